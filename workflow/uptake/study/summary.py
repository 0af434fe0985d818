"""What ingest understood of a study's tables: the content of `data/summary.json`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal, Self

from uptake._errors import UptakeError, shown

CLEAN_TABLES = ("entities", "profiles", "interactions", "adoptions", "activity")
CLEAN_FILES = (
    "summary.json",
    *(
        f"{table}.parquet"
        for table in (
            *CLEAN_TABLES,
            "items",
            "levels",
            "plans",
            "latest_news",
            "latest_ties",
            "labels",
            "unlisted",
            "moments",
        )
    ),
)
UNAVAILABLE = " off sale"  # in the clean plans, a name that no column of the user's can have
Kind = Literal["number", "category", "total", "latest"]


@dataclass(frozen=True)
class Attribute:
    name: str
    kind: Kind  # number or category in the profiles; total or latest in the activity


@dataclass(frozen=True)
class TableSummary:
    files: tuple[str, ...]
    format: str
    header: bool
    columns: Mapping[str, str]  # per role, the user's name of its column
    unused_columns: tuple[str, ...]
    formats: Mapping[str, str]  # how times, numbers and ids were read
    rows_read: int
    rows_kept: int
    rows_dropped: Mapping[str, int]  # per reason


@dataclass(frozen=True)
class Summary:
    simulated: bool
    item: str | None  # None if there are several and the study names none; the counts of adopters are then of all
    directed: bool
    start: str | None  # when week 1 begins, or None if the times are week numbers
    period: str
    periods: int
    last_week: int  # the last week that the logs reach, at most `periods`
    first_tie_week: int | None  # at most 1, or None for a fixed network or none
    span: tuple[str, ...]  # the first time and the last
    entities: int
    other_items: int
    adopters_before_week_1: int
    adopters_on_joining: int
    adopters_per_week: tuple[int, ...]  # from week 1
    attributes: tuple[Attribute, ...]  # those of the profiles, then those of the activity, in their stored order
    tables: Mapping[str, TableSummary]
    warnings: tuple[str, ...]  # the sentences of the findings
    settings: Mapping[str, Any]  # a record for the reader: the study's keys, less its paths
    inputs: Mapping[str, str]  # each file's SHA-256
    item_attributes: tuple[Attribute, ...] = ()
    hindsight: tuple[str, ...] = ()  # the first of the warnings: those of columns that know the future
    logs_begin: Mapping[str, str] = field(default_factory=dict)  # the first time of each dated table
    openness: tuple[float, ...] = ()  # from week 1, each week's share of normal business; empty if all are 1
    # If days are `closed`: as known at the end of each week from 0, the usual business of Monday to Sunday.
    weekdays: tuple[Sequence[float], ...] = ()
    findings: tuple[Mapping[str, Any], ...] = ()  # each as `uptake check --json` gives it
    renamed: Mapping[str, str] = field(default_factory=dict)  # the last name of each item under `rename`
    logs_reach: str | None = None  # the last time up to which the adoptions are known, which may be after the last week
    plan_weeks: tuple[int, ...] = ()  # the first week that the plans name and the last, if there are plans
    latest_plans: tuple[str, ...] = ()  # the names of those that keep their last value

    @property
    def notes(self) -> list[str]:
        """The sentences among the warnings that nobody need read before acting."""
        return [finding["sentence"] for finding in self.findings if not finding["read_first"]]

    @property
    def to_read_first(self) -> list[str]:
        """The other sentences among the warnings."""
        return [warning for warning in self.warnings if warning not in self.notes]

    @property
    def has_ties(self) -> bool:
        return "interactions" in self.tables

    @property
    def has_weekly_tables(self) -> bool:
        """Whether anything is known of the entities besides their adoptions."""
        return bool({"interactions", "profiles", "activity"} & set(self.tables))

    def to_json(self) -> dict[str, Any]:
        """The plain content that `json.dump` takes."""
        return asdict(self, dict_factory=lambda pairs: {k: list(v) if isinstance(v, tuple) else v for k, v in pairs})

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> Self:
        """From what `json.load` gives. Keys that only earlier releases wrote are ignored."""
        nested = {
            "attributes": [Attribute(**entry) for entry in content["attributes"]],
            "item_attributes": [Attribute(**entry) for entry in content.get("item_attributes", ())],
            "tables": {name: TableSummary(**_with_tuples(entry)) for name, entry in content["tables"].items()},
        }
        plain = {key.name: content[key.name] for key in fields(cls) if key.name in content}
        return cls(**_with_tuples(plain | nested))


def no_item(study: str, summary: Summary) -> UptakeError:
    """For a result that is about one item."""
    return UptakeError(
        f"the study {shown(study)} has {summary.other_items:,} items and no `item`, but this result is about one item; "
        "set `item` to its name, or ask for the catalogue, which covers them all."
    )


def _with_tuples(content: Mapping[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in content.items()}
