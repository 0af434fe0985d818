"""Read further rows of a study's adoptions or interactions, in the way that its own rows were read."""

from typing import Any, NamedTuple, Self

import pyarrow as pa

from uptake._errors import UptakeError
from uptake.ingest.frames import store_frame
from uptake.ingest.loading import Loader
from uptake.ingest.tables.cells import Cells, Table, load_file
from uptake.ingest.tables.draft import dated_adoptions
from uptake.ingest.tables.numbering import moment_sql
from uptake.ingest.tables.parsing import NoRows, Parsed
from uptake.ingest.tables.reading import THE_ITEM, read_adoptions, read_interactions
from uptake.ingest.tables.summing import ties_by_ids
from uptake.study.calendar import Calendar, clock_of
from uptake.study.settings import TableSettings
from uptake.study.summary import Summary


class Forms(NamedTuple):
    """How a study's rows are written, with all that its findings have settled. JSON holds it."""

    tables: dict[str, dict[str, Any]]
    start: str | None
    period: str
    item: str | None
    has_items: bool  # whether the adoptions have a column for them

    @classmethod
    def of(cls, summary: Summary) -> Self:
        """A few rows may not show which of day and month comes first, or which mark is the decimal one."""
        tables = {}
        for name in {"adoptions", "interactions"} & set(summary.tables):
            keys, formats = dict(summary.settings["tables"][name]), summary.tables[name].formats
            keys["time_format"] = keys["time_format"] or formats.get("time", "").removesuffix("dates").strip() or None
            keys["decimal"] = keys["decimal"] or ("," if formats.get("numbers") == "decimal comma" else ".")
            tables[name] = keys | {"on_bad_rows": "stop", "header": None}
        has_items = "item" in summary.tables["adoptions"].columns
        return cls(dict(sorted(tables.items())), summary.start, summary.period, summary.item, has_items)


def _table(loader: Loader, frame: object, name: str, forms: Forms) -> Table:
    file = loader.new_scratch() / name
    file.parent.mkdir()
    spec = TableSettings(**forms.tables[name] | {"path": name, "base": str(file.parent)})
    store_frame(frame, file, name, spec.directed)
    return Table(name, Cells(loader, name, load_file(loader, file, name, spec)), spec, spec)


def _refuse_other_times(parsed: Parsed, calendar: Calendar) -> None:
    if (parsed.formats["time"] == "weeks") != (calendar.start is None):
        known = "dates" if calendar.start else "week numbers"
        raise UptakeError(f"the model was fitted on {known}; give the later {parsed.name} that kind of time too.")


def later_adoptions(loader: Loader, frame: object, forms: Forms) -> pa.Table | None:
    """Each pair's entity, item and first moment, or None if no row counts."""
    table, calendar = _table(loader, frame, "adoptions", forms), clock_of(forms.start, forms.period)
    if forms.has_items and "item" not in table.layout.roles:
        raise UptakeError("the later adoptions have no column of items; give them the columns that the fit had.")
    try:
        _refuse_other_times(read_adoptions(table), calendar)
    except NoRows:
        return None
    rows = dated_adoptions(table, calendar, forms.item or THE_ITEM)
    first = moment_sql(calendar, "min(time)")
    return table.db.sql(
        f"SELECT id AS entity, item, {first}::DOUBLE AS time FROM {rows} GROUP BY ALL ORDER BY ALL"
    ).to_arrow_table()


def later_ties(loader: Loader, frame: object, forms: Forms) -> pa.Table | None:
    """Each pair's source, target and weight, or None if no row counts."""
    if "interactions" not in forms.tables:
        raise UptakeError("the model was fitted without `interactions`, and so cannot use any; fit it again with them.")
    try:
        parsed = read_interactions(_table(loader, frame, "interactions", forms))
    except NoRows:
        return None
    return ties_by_ids(parsed)
