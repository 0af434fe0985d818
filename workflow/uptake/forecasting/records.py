"""Records: what was once issued, kept for good.

A record is a folder of `record.json` and any tables. No stage declares it and no receipt lists it, so neither Snakemake
nor uptake ever deletes one. It appears whole, by one rename, which cannot replace another record.

By the time that a forecast is scored, the weeks and the entities may have been numbered anew, and another item may be
under study. So its record names its items, its entities' ids and the two moments between which its week lies.
"""

import json
import re
import shutil
import uuid
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import pyarrow as pa

from uptake._errors import UptakeError
from uptake.files.columnar import read_parquet, write_parquet
from uptake.files.plain import read_json, sync, write_json
from uptake.study.calendar import Calendar, parse_period, week_dates
from uptake.study.summary import Summary

FORMAT = 1
FOLDER = "track-record"
CATALOGUE_TOP = 10  # entities that are kept of each item's list
Edge = str | int  # a moment in UTC, or the number of the week that begins then if the data's times are week numbers
_NAME = re.compile(r"(\d{4,})-.+")
_REMEDY = "restore it, or move it out of that folder."


@dataclass(frozen=True)
class Record:
    path: Path
    issued: str  # when, in UTC
    subject: dict[str, Any]  # what it is of; of a subject's records, the last is scored
    about: dict[str, Any]  # what it says, besides its tables
    context: dict[str, Any]  # circumstances, which do not make two records differ
    tables: list[str]

    def table(self, name: str, *columns: str) -> pa.Table:
        """The named columns, or all."""
        try:
            return read_parquet(self.path / f"{name}.parquet", *columns)
        except (OSError, pa.ArrowInvalid):
            raise UptakeError(f"the record {self.path} has no readable {name}.parquet; {_REMEDY}") from None


def _read(path: Path) -> Record:
    try:
        stored = read_json(path / "record.json")
        if (version := stored["format_version"]) <= FORMAT:
            return Record(path, *(stored[key] for key in ("issued", "subject", "about", "context", "tables")))
    except FileNotFoundError:
        raise UptakeError(f"the record {path} has no record.json; {_REMEDY}") from None
    except (ValueError, KeyError, TypeError):
        raise UptakeError(f"the record {path} has a damaged record.json; {_REMEDY}") from None
    raise UptakeError(f"the record {path} has format {version}, and this uptake reads up to {FORMAT}; upgrade uptake.")


def _numbered(folder: Path) -> list[tuple[int, Path]]:
    return sorted((int(name[1]), path) for path in folder.glob("*/") if (name := _NAME.fullmatch(path.name)))


def records_in(root: Path, kind: str) -> list[Record]:
    """Of the study in `root`, in the order of issue. Whatever is not named like a record is passed over."""
    return [_read(path) for _, path in _numbered(root / FOLDER / kind)]


def by_subject(records: Iterable[Record]) -> list[list[Record]]:
    """Each subject's records, in the order of issue."""
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(json.dumps(record.subject, sort_keys=True), []).append(record)
    return list(groups.values())


def _pairs(forecast: Record, name: str) -> Any:
    """A table as a data frame with the column item, which the record of one item does not repeat."""
    pairs = forecast.table(name).to_pandas()
    return pairs if "item" in pairs else pairs.assign(item=forecast.subject["item"])


def arms_of(forecast: Record) -> Any:
    """The data frame of a forecast with a control group: item, entity, probability and held_out."""
    return _pairs(forecast, "arms")


def contacts_of(forecast: Record) -> Any:
    """The item, entity and probability of those to contact, or None if an earlier release issued the forecast."""
    return _pairs(forecast, "contacts") if "contacts" in forecast.tables else None


def _says_the_same(record: Record, about: Mapping[str, Any], tables: Mapping[str, pa.Table]) -> bool:
    same_form = record.about == about and record.tables == list(tables)
    return same_form and all(record.table(name).equals(table) for name, table in tables.items())


def keep(
    root: Path,
    kind: str,
    name: str,
    subject: Mapping[str, Any],
    about: Mapping[str, Any],
    tables: Mapping[str, pa.Table],
    context: Mapping[str, Any] | None = None,
    issued: datetime | None = None,
) -> Record:
    """Add a record under the next number, unless the last of its subject says the same. Returns the one that counts.

    The mappings must come back from JSON as they are, so they hold lists and no tuples.
    """
    folder = root / FOLDER / kind
    earlier = [record for record in records_in(root, kind) if record.subject == subject]
    if earlier and _says_the_same(earlier[-1], about, tables):
        return earlier[-1]
    number = 1 + max((number for number, _ in _numbered(folder)), default=0)
    partial, path = folder / f".uptake-{uuid.uuid4().hex}.partial", folder / f"{number:04}-{name}"
    content = {"format_version": FORMAT, "issued": f"{issued or datetime.now(UTC):%Y-%m-%d %H:%M:%S}"}
    content |= {"subject": subject, "about": about, "context": context or {}, "tables": list(tables)}
    try:
        write_json(partial / "record.json", content)
        for stem, table in tables.items():
            write_parquet(partial / f"{stem}.parquet", table, compression="zstd")
        partial.rename(path)
        for changed in (folder, folder.parent, root):
            sync(changed)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    return _read(path)


def zone_of(summary: Summary) -> ZoneInfo:
    return ZoneInfo(summary.settings["tables"]["adoptions"]["timezone"])


def edge_of(summary: Summary, week: int) -> Edge:
    """When a week begins, in terms that outlast a change of `start`, `period` or `timezone`."""
    if summary.start is None:
        return week
    begins = Calendar(datetime.fromisoformat(summary.start), *parse_period(summary.period)).begins(week)
    return begins.replace(tzinfo=zone_of(summary)).astimezone(UTC).isoformat()


def _next_week(summary: Summary) -> tuple[dict[str, Edge], dict[str, Any]]:
    """Its edges, and its number and dates as the tables give them."""
    week = summary.last_week + 1
    begins, ends = week_dates(summary, week)
    edges = {"begins": edge_of(summary, week), "ends": edge_of(summary, week + 1)}
    return edges, {"week": week, "begins": begins, "ends": ends}


def keep_item_forecast(
    root: Path,
    frames: Mapping[str, Any],
    method: str,
    summary: Summary,
    issued: datetime | None = None,
    design: Mapping[str, Any] | None = None,
) -> Record:
    """`frames` are the data frames of the forecast for the week after the data. With a control group, `design` is
    the setting `control_group`, and the frames include its `arms`."""
    tables = {name: pa.Table.from_pandas(frame, preserve_index=False) for name, frame in frames.items()}
    edges, dates = _next_week(summary)
    subject = {"item": summary.item, "simulated": summary.simulated} | edges
    context = dates | {"logs_ended": summary.span[1]}
    about = {"method": method, **(design or {})}
    return keep(root, "forecasts", f"week-{dates['week']}", subject, about, tables, context, issued)


def keep_catalogue_forecast(
    root: Path, tables: Mapping[str, pa.Table], summary: Summary, design: Mapping[str, Any] | None = None
) -> Record:
    """Among the `tables`, `ranking` has the first `CATALOGUE_TOP` of each item's list. With a control group, `design`
    is the setting `control_group` with the `offers`, and the tables include its `arms`."""
    edges, dates = _next_week(summary)
    return keep(root, "catalogue", f"week-{dates['week']}", edges, {**dates, **(design or {})}, tables)


def keep_unrecorded_forecast(root: Path, is_format_1: bool) -> None:
    """Format 1 kept no records, and the next run may replace the last forecast that it issued.

    The data beside the forecast say of which item and dates it is. Format 1 also left a forecast of earlier data in
    place, which only the files' times can show.
    """
    described, ranking, data = (
        root / name for name in ("forecast/summary.json", "forecast/ranking.parquet", "data/summary.json")
    )
    if (root / FOLDER / "forecasts").exists() or not all(file.exists() for file in (described, ranking, data)):
        return
    about, summary, issued = read_json(described), Summary.from_json(read_json(data)), described.stat().st_mtime
    if about["week"] == summary.last_week + 1 and not (is_format_1 and issued < data.stat().st_mtime):
        import pandas as pd  # every run comes here, and only one goes this far

        frames = {"ranking": pd.read_parquet(ranking), "demand": pd.DataFrame(about["demand"])}
        keep_item_forecast(root, frames, about["method"], summary, datetime.fromtimestamp(issued, UTC))


def may_have_passed(forecast: Record, summary: Summary) -> bool:
    """Whether its week ends before the week after the data does. The forecast of that week itself has not."""
    ends: Any = forecast.subject["ends"]
    return isinstance(ends, int) != (summary.start is None) or ends < edge_of(summary, summary.last_week + 2)


def due_records(root: Path, kind: str, summary: Callable[[], Summary]) -> list[tuple[str, str]]:
    """What tells apart the forecasts that a track record has to score. Without any, `summary` is not asked for."""
    records = records_in(root, kind)
    return [(record.path.name, record.issued) for record in records if may_have_passed(record, summary())]
