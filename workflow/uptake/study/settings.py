"""All that ingest needs to know of a study. It travels to a job as JSON."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

Column = int | str  # a position from 1, a name, or "auto"
Wanted = Sequence[str] | Mapping[str, Any]  # what `where` asks of a column: one of these values, or to pass these tests
Where = Mapping[str, Wanted]
Columns = Column | list[Column] | None
SPACE = " \t\r\n\u00a0\u202f\u200b\ufeff\u3000"  # is no part of an id or of an item's name


def cleaned(text: str) -> str:
    """An id or an item's name, such as one in the config, as the tables have it. `clean_id` does the same in SQL."""
    return unicodedata.normalize("NFC", text.strip(SPACE))


@dataclass(frozen=True)
class TableSettings:
    """One table's keys as the config spells them, completed from the study's. A key that it lacks has its default."""

    path: str
    base: str  # the folder in which `path` starts
    timezone: str  # the study's, in which weeks begin
    written_in: str  # the zone of this table's times that have no offset
    on_bad_rows: str
    directed: bool  # the study's
    counts_from: str | None  # the study's start, if this table's times are seconds
    sheet: str | None
    header: bool | None
    separator: str | None
    encoding: str | None
    decimal: str | None
    time_format: str | None
    where: Where | None
    placeholders: Sequence[str] | None
    split: str | Literal[False] | None
    id_prefix: str | None
    id_case: str | None
    source: Columns = None
    target: Columns = None
    entity: Columns = None
    item: Columns = None
    time: Columns = None
    weight: Columns = None
    direction: Columns = None
    joined: Columns = None
    left: Columns = None
    label: Columns = None
    order: Columns = None
    until: Columns = None
    week: Columns = None
    score: Columns = None
    empty_weight: float | None = None
    never: Sequence[str] = ()
    rename: Mapping[str, str] | None = None
    renewals: Where | None = None
    launch: bool = False
    shrinks: bool = False
    planned_ahead: bool = False
    covers: str | None = None
    unlisted: Where | None = None
    nominal: Sequence[Column] = ()
    latest: Sequence[Column] = ()
    ignore: Sequence[Column] = ()
    keep: Sequence[Column] = ()
    several: Mapping[str, str] | None = None

    def column(self, role: str) -> Column | tuple[Column, ...] | None:
        """What the config says of the column that plays a role. Several that are read together are a tuple."""
        given: Column | list[Column] | None = getattr(self, role)
        return tuple(given) if isinstance(given, list) else given


@dataclass(frozen=True)
class IngestSettings:
    item: str | None
    start: str | None
    period: str | None
    periods: int | None
    directed: bool
    simulated: bool
    tables: Mapping[str, TableSettings]
    until: str | None = None
    closed: Sequence[str] = ()  # ranges of days, each like "2024-12-24 to 2024-12-26"
    at_risk_from: str | None = None
    item_level: str | None = None

    def to_json(self) -> dict[str, Any]:
        """The plain content that `json.dump` takes."""
        tables = {
            name: {key: value for key, value in vars(table).items() if value != ()}
            for name, table in self.tables.items()
        }
        return vars(self) | {"tables": tables}

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> Self:
        return cls(**{**content, "tables": {name: TableSettings(**keys) for name, keys in content["tables"].items()}})
