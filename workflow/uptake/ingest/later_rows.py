"""Read further rows of a study's adoptions or interactions, in the way that its own rows were read."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

import pyarrow as pa

from uptake._errors import UptakeError
from uptake.ingest.frames import store_frame
from uptake.ingest.side_tables import side_table, without_folder
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.draft import dated_adoptions
from uptake.ingest.tables.numbering import moment_sql
from uptake.ingest.tables.parsing import NoRows, Parsed
from uptake.ingest.tables.reading import THE_ITEM, read_adoptions, read_interactions
from uptake.ingest.tables.summing import ties_by_ids
from uptake.study.calendar import Calendar, clock_of
from uptake.study.summary import Summary


class Forms(NamedTuple):
    """How a study's rows are written, with all that its findings have settled. JSON holds it."""

    tables: dict[str, dict[str, Any]]
    start: str | None
    period: str
    item: str | None
    has_items: bool  # whether the adoptions have a column for them
    levels: dict[str, list[str]] | None = None  # with `item_level`, the columns item and level

    @classmethod
    def of(cls, summary: Summary, levels: pa.Table) -> Self:
        """A few rows may not show which of day and month comes first, or which mark is the decimal one."""
        tables = {}
        for name in {"adoptions", "interactions"} & set(summary.tables):
            keys, formats = dict(summary.settings["tables"][name]), summary.tables[name].formats
            keys["time_format"] = keys["time_format"] or formats.get("time", "").removesuffix("dates").strip() or None
            keys["decimal"] = keys["decimal"] or ("," if formats.get("numbers") == "decimal comma" else ".")
            tables[name] = keys | {"on_bad_rows": "stop", "header": None}
        has_items = "item" in summary.tables["adoptions"].columns
        of_items = levels.to_pydict() if len(levels) else None
        return cls(dict(sorted(tables.items())), summary.start, summary.period, summary.item, has_items, of_items)


@contextmanager
def _table(frame: object, name: str, forms: Forms) -> Iterator[Table]:
    """The block ends early if no row counts."""
    keys = forms.tables[name]
    with tempfile.TemporaryDirectory(prefix="uptake-") as folder, without_folder(folder), suppress(NoRows):
        store_frame(frame, Path(folder, name), name, keys["directed"])
        with side_table(name, keys | {"path": name, "base": folder}) as table:
            yield table


def _refuse_other_times(parsed: Parsed, calendar: Calendar) -> None:
    if (parsed.formats["time"] == "weeks") != (calendar.start is None):
        known = "dates" if calendar.start else "week numbers"
        raise UptakeError(f"the model was fitted on {known}; give the later {parsed.name} that kind of time too.")


def later_adoptions(frame: object, forms: Forms) -> pa.Table | None:
    """Each pair's entity, item and first moment, or None if no row counts."""
    calendar = clock_of(forms.start, forms.period)
    with _table(frame, "adoptions", forms) as table:
        if forms.has_items and "item" not in table.layout.roles:
            raise UptakeError("the later adoptions have no column of items; give them the columns that the fit had.")
        if forms.levels:
            table.db.register("item_levels", pa.table(forms.levels))
        _refuse_other_times(read_adoptions(table, bool(forms.levels)), calendar)
        rows, first = dated_adoptions(table, calendar, forms.item or THE_ITEM), moment_sql(calendar, "min(time)")
        return table.db.sql(
            f"SELECT id AS entity, item, {first}::DOUBLE AS time FROM {rows} GROUP BY ALL"
        ).to_arrow_table()
    return None


def later_ties(frame: object, forms: Forms) -> pa.Table | None:
    """Each pair's source, target and weight, or None if no row counts."""
    if "interactions" not in forms.tables:
        raise UptakeError("the model was fitted without `interactions`, and so cannot use any; fit it again with them.")
    with _table(frame, "interactions", forms) as table:
        return ties_by_ids(read_interactions(table))
    return None
