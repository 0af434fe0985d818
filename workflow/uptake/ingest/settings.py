"""All that ingest needs to know of a study. It travels to a job as JSON."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, Self

Column = int | str  # a position from 1, a name, or "auto"
Wanted = Sequence[str] | Mapping[str, Any]  # what `where` asks of a column: one of these values, or to pass these tests
SPACE = " \t\r\n\u00a0\u202f\u200b\ufeff\u3000"  # is no part of an id or of an item's name


def cleaned(text: str) -> str:
    """An id or an item's name, such as one in the config, as the tables have it. `clean_id` does the same in SQL."""
    return unicodedata.normalize("NFC", text.strip(SPACE))


@dataclass(frozen=True)
class TableSettings(Mapping[str, Any]):
    """One table's keys, completed from the study's. As a mapping, it has the keys as the config spells them."""

    path: str
    sheet: str | None
    header: bool | None
    separator: str | None
    encoding: str | None
    decimal: str | None
    time_format: str | None
    timezone: str  # the study's, in which weeks begin
    columns: Mapping[str, Column | tuple[Column, ...] | None]  # per role
    lists: Mapping[str, tuple[Column, ...]]  # those of never, nominal, latest and ignore that the table has
    base: str  # the folder in which `path` starts
    written_in: str  # the zone of this table's times that have no offset
    on_bad_rows: str
    directed: bool  # the study's
    where: Mapping[str, Wanted] | None
    placeholders: Sequence[str] | None
    split: str | Literal[False] | None
    id_prefix: str | None
    id_case: str | None
    empty_weight: float | None = None
    counts_from: str | None = None  # the study's start, if this table's times are seconds

    def to_json(self) -> dict[str, Any]:
        content: dict[str, Any] = {}
        for name in (field.name for field in fields(self)):
            if name == "lists":
                content |= {key: list(values) for key, values in self.lists.items()}
            elif name == "columns":
                content |= {role: list(at) if isinstance(at, tuple) else at for role, at in self.columns.items()}
            else:
                content[name] = getattr(self, name)
        return content

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> Self:
        plain_keys = {field.name: content[field.name] for field in fields(cls) if field.name in content}
        others = {key: tuple(v) if isinstance(v, list) else v for key, v in content.items() if key not in plain_keys}
        lists = {key: value for key, value in others.items() if key in ("never", "nominal", "latest", "ignore")}
        return cls(**plain_keys, columns={key: value for key, value in others.items() if key not in lists}, lists=lists)

    def __getitem__(self, key: str) -> Any:
        return self.to_json()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.to_json())

    def __len__(self) -> int:
        return len(self.to_json())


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
    at_risk_from: str = "start"

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"tables": {name: table.to_json() for name, table in self.tables.items()}}

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> Self:
        tables = {name: TableSettings.from_json(table) for name, table in content["tables"].items()}
        return cls(**{**content, "tables": tables})
