"""Score the forecasts that were issued, of one item or of a catalogue, by today's data. See docs/running.md."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from uptake._errors import UptakeError
from uptake.engine.results import Result, StoredResults
from uptake.evaluation.measures import top_size
from uptake.forecasting import campaign
from uptake.forecasting.campaign import Campaign, Comparison, joined_arms
from uptake.forecasting.records import Record, arms_of, by_subject, edge_of, keep, may_have_passed, records_in, zone_of
from uptake.ingest.calendar import Calendar
from uptake.ingest.settings import IngestSettings
from uptake.methods.totals import TOTAL_COLUMNS
from uptake.network.labels import LABELS
from uptake.network.study import STUDY, CleanTables

_OF_A_FORECAST = ["expected", "low", "high"]
COLUMNS = ["week", "begins", "ends", "item", "method", *_OF_A_FORECAST, "actual", "listed", "top", "top_expected"]
COLUMNS += ["top_adopted", "issued", "logs_ended", "forecasts", "record", "note"]
CATALOGUE_COLUMNS = ["week", "begins", "ends", "item", *_OF_A_FORECAST, "actual", "top", "top_expected", "top_adopted"]
_OF_EVERYONE = [*TOTAL_COLUMNS, "total_actual"]  # the first three are empty if an earlier release issued the forecast
COLUMNS += _OF_EVERYONE
CATALOGUE_COLUMNS += _OF_EVERYONE
CATALOGUE_CAMPAIGN_COLUMNS = ["week", "begins", "ends", *campaign.COLUMNS]
_LISTED_AGAIN = (
    "A later list of this week had another control group or none; if the held out were contacted from it, the effect "
    "of contact looks smaller than it is."
)
Score = dict[str, Any]


class NotScored(Exception):
    """Today's data cannot say how a forecast fared. The message says why."""


class Outcomes:
    """Who adopted what, by one set of clean tables."""

    def __init__(self, study: CleanTables) -> None:
        self.study, self._joined = study, study.profiles(0, study.periods).joined

    @cached_property
    def _entities(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.study.names(np.arange(len(self._joined))))}

    @cached_property
    def _adoptions(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Per item, its adopters and their weeks."""
        names, (week, entity, item, _) = self.study.item_names, self.study.adoptions(0, self.study.periods)
        rows = np.split(np.argsort(item, kind="stable"), np.bincount(item, minlength=len(names)).cumsum()[:-1])
        return {name: (entity[of_item], week[of_item]) for name, of_item in zip(names, rows, strict=True)}

    def weeks_of(self, forecast: Record) -> range | None:
        """The whole weeks that make up exactly the forecast's span, if there are such."""
        edges = [edge_of(self.study.summary, week) for week in range(1, self.study.summary.last_week + 2)]
        begins, ends = forecast.subject["begins"], forecast.subject["ends"]
        return range(edges.index(begins) + 1, edges.index(ends) + 1) if begins in edges and ends in edges else None

    def score(self, item: str, top: Sequence[str], weeks: range) -> Score:
        """The adopters in these weeks: those who were present before, all, and those at the top of the item's list."""
        if item not in self._adoptions:
            raise NotScored("its item is no longer in the data")
        known = [self._entities[name] for name in top if name in self._entities]
        if (unknown := len(top) - len(known)) > len(top) / 2:
            raise NotScored("most of the ids at the top of its list are no longer in the data")
        adopters, adopted = self._adoptions[item]
        in_top, in_time = np.isin(adopters, known), (adopted >= weeks.start) & (adopted < weeks.stop)
        at_risk = (self._joined[adopters] < weeks.start) & (self.study.left[adopters] >= weeks.start)
        earlier = int((in_top & (adopted < weeks.start)).sum())
        notes = [f"The data no longer have {unknown:,} of the top."] if unknown else []
        notes += [f"The data now show that {earlier:,} of the top had adopted before the week."] if earlier else []
        return {
            "actual": int((in_time & at_risk).sum()),
            "total_actual": int(in_time.sum()),
            "top_adopted": int((in_time & in_top).sum()),
            "note": " ".join(notes),
        }

    def compare(self, members: pd.DataFrame, weeks: range) -> Score:
        """The `Comparison` of a trial's members at the end of these weeks."""
        _, entity, item, _ = self.study.adoptions(0, weeks.stop - 1)
        entities = pd.Index(list(self._entities)).get_indexer(members["entity"])
        items = pd.Index(self.study.item_names).get_indexer(members["item"])
        known, count = (entities >= 0) & (items >= 0), len(self._joined)
        if known.sum() < len(members) / 2:
            raise NotScored("most of the ids that it compares are no longer in the data")
        adopted = known & np.isin(items * count + entities, item.astype(np.int64) * count + entity)
        return campaign.compare(members, adopted)._asdict()


def _calendar_around(forecast: Record, today: CleanTables) -> Calendar:
    """One whose third week is the forecast's, since a study needs two before that."""
    moments = (datetime.fromisoformat(forecast.subject[edge]) for edge in ("begins", "ends"))
    begins, ends = (moment.astimezone(zone_of(today.summary)).replace(tzinfo=None) for moment in moments)
    months = 12 * (ends.year - begins.year) + ends.month - begins.month
    in_months = months and Calendar(begins, months=months).begins(2) == ends
    calendar = Calendar(begins, months=months) if in_months else Calendar(begins, (ends - begins) // timedelta(hours=1))
    return replace(calendar, start=calendar.begins(-1))


def _by_its_own_weeks(
    results: StoredResults, forecast: Record, score: Callable[[Outcomes, range], Score]
) -> Score | None:
    """Read the logs once more, with weeks that begin as the forecast's did. None if they do not cover it yet."""
    from uptake.ingest.ingest import ingest  # it is slow to import, and the weeks seldom move

    calendar = _calendar_around(forecast, results.get(STUDY))
    moved: dict[str, Any] = {"item": None, "start": str(calendar.start), "period": calendar.period, "periods": None}
    with tempfile.TemporaryDirectory(prefix="moved-", dir=results.root / "cache") as scratch:
        try:
            ingest(
                IngestSettings.from_json(results.setting("ingest") | moved),
                Path(scratch, "clean"),
                Path(scratch, "parsed"),
            )
        except UptakeError as error:
            raise NotScored(f"the weeks have moved, and the logs cannot be read by its dates ({error})") from None
        outcomes = Outcomes(CleanTables(Path(scratch, "clean")))
        return score(outcomes, weeks) if (weeks := outcomes.weeks_of(forecast)) else None


def _scored(
    results: StoredResults,
    forecast: Record,
    kind: str,
    score: Callable[[Outcomes, range], Score],
    is_whole: Callable[[Score], bool] = lambda kept: True,
) -> tuple[Score | None, str]:
    """The forecast's score, which is None until its week has passed, and why it is not of today's data, if it is not.

    Each new score is kept as a record of this kind, for a time when the data can no longer give it. A kept
    score that is not `is_whole` is the last resort.
    """
    today, summary = results.get(_OUTCOMES), results.get(STUDY).summary
    if not may_have_passed(forecast, summary):
        return None, ""
    subject = {"forecast": forecast.path.name, "issued": forecast.issued}
    kept = next((record for record in reversed(results.get(_RECORDS, kind)) if record.subject == subject), None)
    try:
        if isinstance(forecast.subject["ends"], int) != (summary.start is None):
            raise NotScored("the study has changed between dates and week numbers")
        if forecast.subject.get("simulated", summary.simulated) != summary.simulated:
            raise NotScored("the study has changed between simulated and observed data")
        weeks = today.weeks_of(forecast)
        found = score(today, weeks) if weeks else None
        if not weeks and not (kept and is_whole(kept.about)):
            found = _by_its_own_weeks(results, forecast, score)
        if kept and found is None:
            raise NotScored("the weeks have moved, and none now cover exactly its dates")
    except NotScored as cause:
        if kept:
            return kept.about, f"This is the score of {kept.issued[:10]}; since then {cause}."
        return {}, f"It cannot be scored, since {cause}."
    if found and not (kept and kept.about == found):
        keep(results.root, kind, forecast.path.name.partition("-")[2], subject, found, {})
    return found, ""


def _forecasts_by_week(results: StoredResults, kind: str) -> list[list[Record]]:
    """The records of each subject, in the order of issue. The earliest week comes first."""
    groups = by_subject(results.get(_RECORDS, kind))
    return sorted(groups, key=lambda group: (isinstance(ends := group[0].subject["ends"], str), ends))


def _judged(results: StoredResults, forecast: Record, kind: str, members: pd.DataFrame) -> Comparison | None:
    """A comparison that was kept may have fewer members, if it took only the last of a week's lists."""
    score, note = _scored(
        results,
        forecast,
        kind,
        lambda data, weeks: data.compare(members, weeks),
        lambda kept: kept["contacted"] + kept["held_out"] >= len(members),
    )
    if note and not score:
        results.warn(f"The control group of the forecast in {forecast.path}: {note}")
    return Comparison(**score) if score else None


def _campaign_so_far(results: StoredResults, so_far: Campaign, group: Sequence[Record], kind: str) -> dict[str, Any]:
    """The campaign's columns once a week's forecasts are added to it. Comparisons are kept as records of this kind.

    Each seed is a trial of its own, and the one that was used last goes on.
    """
    by_seed: dict[int, list[Record]] = {}
    for forecast in group:
        if "arms" in forecast.tables:
            by_seed[forecast.about["seed"]] = [*by_seed.pop(forecast.about["seed"], []), forecast]
    row: dict[str, Any] = {}
    for i, forecasts in enumerate(by_seed.values()):
        arms = joined_arms([(forecast.about, arms_of(forecast)) for forecast in forecasts])
        judge = partial(_judged, results, forecasts[-1], kind)
        row = so_far.add_week(forecasts[-1].about, arms, judge, is_same_week=i > 0) or row
    if "arms" not in group[-1].tables:
        so_far.pause()
    return row


def _lists_the_held_out(group: Sequence[Record]) -> bool:
    """Whether one of a week's forecasts follows another with a control group, and has none or that of another seed."""
    seeds = [forecast.about.get("seed") for forecast in group]
    return any(earlier is not None and later != earlier for earlier, later in pairwise(seeds))


def _row(results: StoredResults, forecast: Record) -> dict[str, Any] | None:
    ranking, item = forecast.table("ranking", "entity", "probability"), forecast.subject["item"]
    top = ranking.slice(0, top_size(len(ranking))).to_pandas()
    score, note = _scored(results, forecast, "scores", lambda data, weeks: data.score(item, list(top["entity"]), weeks))
    if score is None:
        return None
    row = forecast.table("demand").to_pylist()[0] | forecast.context | forecast.about
    row |= {"item": item, "issued": forecast.issued, "record": forecast.path.name, "listed": len(ranking)}
    return row | {"top": len(top), "top_expected": top["probability"].sum()} | score | ({"note": note} if note else {})


def _track_record(results: StoredResults) -> dict[str, list[Any]]:
    """Each item has a campaign of its own. Its columns are there only if a forecast has had a control group."""
    groups, rows = _forecasts_by_week(results, "forecasts"), []
    campaigns: dict[str, Campaign] = defaultdict(Campaign)
    for group in groups:
        if row := _row(results, group[-1]):
            so_far = _campaign_so_far(results, campaigns[row["item"]], group, "campaign-scores")
            if so_far and _lists_the_held_out(group):
                row["note"] = f"{row.get('note', '')} {_LISTED_AGAIN}".strip()
            rows.append(row | {"forecasts": len(group)} | so_far)
    columns = COLUMNS + campaign.COLUMNS * any(each.trials for each in campaigns.values())
    return {name: [row.get(name, "") for row in rows] for name in columns}


def _catalogue_rows(results: StoredResults, forecast: Record) -> pd.DataFrame | None:
    table, tops = forecast.table("demand").to_pandas(), forecast.table("ranking").to_pandas().groupby("item")
    listed = tops["entity"].agg(list)

    def score(data: Outcomes, weeks: range) -> Score:
        """An item that the data no longer name may have been renamed, and then its adopters are unknown."""
        columns: Score = {"actual": [], "total_actual": [], "top_adopted": []}
        for item in table["item"]:
            try:
                found = data.score(item, listed.get(item, []), weeks)
            except NotScored:
                found = {}
            for name, column in columns.items():
                column.append(found.get(name))
        return columns

    scores, note = _scored(results, forecast, "catalogue-scores", score)
    if note:
        results.warn(f"The forecast in {forecast.path}: {note}")
    if not scores:
        return None
    promised = {"top": tops.size(), "top_expected": tops["probability"].sum()}
    table = table.assign(
        **{name: column.reindex(table["item"], fill_value=0).to_numpy() for name, column in promised.items()}
    )
    return table.assign(**forecast.about, **{name: pd.array(column, "Int64") for name, column in scores.items()})


def _catalogue_track_record(results: StoredResults) -> pd.DataFrame:
    """A row per week and item. Of a week's forecasts, the last that has the item counts."""
    weeks = []
    for group in _forecasts_by_week(results, "catalogue"):
        if tables := [rows for forecast in group[::-1] if (rows := _catalogue_rows(results, forecast)) is not None]:
            table = pd.concat(tables).drop_duplicates("item").reindex(columns=CATALOGUE_COLUMNS)
            weeks.append(table.astype(dict.fromkeys(["total_low", "total_high", "total_actual"], "Int64")))
    scored = pd.concat(weeks, ignore_index=True) if weeks else pd.DataFrame(columns=CATALOGUE_COLUMNS)
    return results.get(LABELS).items.added_to(scored, "item")


def _catalogue_campaign(results: StoredResults) -> dict[str, list[Any]]:
    """A row per week with a control group, for all items together. One item's top is too short to tell anything."""
    so_far, rows = Campaign(), []
    for group in _forecasts_by_week(results, "catalogue"):
        has_passed = may_have_passed(group[-1], results.get(STUDY).summary)
        if has_passed and (row := _campaign_so_far(results, so_far, group, "catalogue-campaign-scores")):
            rows.append(group[-1].about | row)
            if _lists_the_held_out(group):
                results.warn(f"The forecast in {group[0].path}: {_LISTED_AGAIN}")
    return {name: [row.get(name, "") for row in rows] for name in CATALOGUE_CAMPAIGN_COLUMNS}


_OUTCOMES = Result(lambda results: Outcomes(results.get(STUDY)))
_RECORDS = Result(lambda results, kind: records_in(results.root, kind))
TRACK_RECORD = Result(_track_record, "track_record.csv")
CATALOGUE_TRACK_RECORD = Result(_catalogue_track_record, "catalogue_track_record.csv")
CATALOGUE_CAMPAIGN = Result(_catalogue_campaign, "catalogue_campaign.csv")
