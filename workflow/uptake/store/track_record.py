"""Keep each forecast that is issued, and score those whose week has passed. docs/track-record.md describes it."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from uptake.evaluation.measures import top_size
from uptake.evaluation.track_record import NotScored, Score, edges_of, score, weeks_between
from uptake.files.parquet import read_parquet, to_numpy
from uptake.files.plain import write_csv
from uptake.ingest.calendar import week_dates
from uptake.ingest.summary import Summary
from uptake.store.folder import Folder
from uptake.store.records import Record, by_subject, keep, records_in
from uptake.store.summary import read_summary

COLUMNS = ["week", "begins", "ends", "item", "method", "expected", "low", "high", "actual"]
COLUMNS += ["listed", "top", "top_expected", "top_adopted", "issued", "logs_ended", "forecasts", "record", "note"]


def keep_forecast(
    folder: Folder, frames: Mapping[str, Any], method: str, summary: Summary, issued: datetime | None = None
) -> Record:
    """`frames` are the data frames of the forecast for the week after the data."""
    tables = {name: pa.Table.from_pandas(frame, preserve_index=False) for name, frame in frames.items()}
    week = summary.last_week + 1
    subject = {"item": summary.item, "simulated": summary.simulated} | edges_of(summary, week)
    begins, ends = week_dates(summary, week)
    context = {"week": week, "begins": begins, "ends": ends, "logs_ended": summary.span[1]}
    return keep(folder.records("forecasts"), f"week-{week}", subject, {"method": method}, tables, context, issued)


class _Data:
    """Today's clean tables, each read when the first forecast needs it."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self.summary = folder, read_summary(folder.data(""))

    @cached_property
    def _entities(self) -> tuple[dict[str, int], np.ndarray]:
        table = read_parquet(self._folder.data("entities.parquet"), "entity", "joined")
        return {name: number for number, name in enumerate(table["entity"].to_pylist())}, table["joined"]

    @cached_property
    def _adoptions(self) -> tuple[dict[str, Any], np.ndarray, list[str]]:
        table = read_parquet(self._folder.data("adoptions.parquet"))
        items = table["item"].combine_chunks().dictionary_encode()
        return table, to_numpy(items.indices), items.dictionary.to_pylist()

    def score(self, subject: Mapping[str, Any], top: Sequence[str], weeks: range) -> Score:
        (numbers, joined), (adoptions, codes, items), item = self._entities, self._adoptions, subject["item"]
        if subject["simulated"] != self.summary.simulated:
            raise NotScored("the study has changed between simulated and observed data")
        adopted = np.full(len(joined), np.inf)
        if item in items:
            own = codes == items.index(item)
            adopted[adoptions["entity"][own]] = adoptions["week"][own]
        elif item != self.summary.item:
            raise NotScored("its item is no longer in the data")
        return score(top, weeks, numbers, joined, adopted)


def _promised(forecast: Record) -> tuple[dict[str, Any], list[str]]:
    """The columns that the forecast itself gives, and the ids at the top of its list."""
    ranking = forecast.table("ranking", "entity", "probability")
    top = ranking.slice(0, top_size(len(ranking)))
    row = forecast.context | forecast.about | forecast.table("demand", "expected", "low", "high").to_pylist()[0]
    row |= {"item": forecast.subject["item"], "issued": forecast.issued, "record": forecast.path.name}
    row |= {"listed": len(ranking), "top": len(top), "top_expected": float(to_numpy(top["probability"]).sum())}
    return row, top["entity"].to_pylist()


def _row(folder: Folder, forecast: Record, data: _Data, scores: list[Record]) -> dict[str, Any] | None:
    """None until its week has passed. The score is kept too, for a time when the data can no longer give it."""
    subject = {"forecast": forecast.path.name, "issued": forecast.issued}
    kept = next((each for each in reversed(scores) if each.subject == subject), None)
    row, top = _promised(forecast)
    try:
        if not (weeks := weeks_between(data.summary, forecast.subject["begins"], forecast.subject["ends"])):
            return None
        found = data.score(forecast.subject, top, weeks)._asdict()
    except NotScored as cause:
        if kept:
            return row | kept.about | {"note": f"This is the score of {kept.issued[:10]}; since then {cause}."}
        return row | {"note": f"It cannot be scored, since {cause}."}
    if not kept or kept.about != found:
        keep(folder.records("scores"), f"week-{row['week']}", subject, found, {})
    return row | found


def write_track_record(folder: Folder) -> None:
    data, scores, rows = _Data(folder), records_in(folder.records("scores")), []
    groups = by_subject(records_in(folder.records("forecasts")))
    for own in sorted(groups, key=lambda own: (type(ends := own[0].subject["ends"]) is str, ends)):
        if row := _row(folder, own[-1], data, scores):
            rows.append([(row | {"forecasts": len(own)}).get(name, "") for name in COLUMNS])
    write_csv(folder.track_record_table, COLUMNS, rows)
