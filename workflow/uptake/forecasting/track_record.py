"""Score the forecasts that were issued, of one item or of a catalogue, by today's data. See docs/running.md."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import pandas as pd

from uptake.engine.results import Result, StoredResults
from uptake.evaluation.measures import top_size
from uptake.forecasting import campaign
from uptake.forecasting.campaign import Campaign, Comparison, joined_arms
from uptake.forecasting.outcomes import CONTACTED, NotScored, Outcomes, Score, Span
from uptake.forecasting.records import Record, arms_of, by_subject, contacts_of, keep, may_have_passed, records_in
from uptake.methods.totals import TOTAL_COLUMNS
from uptake.network.labels import LABELS
from uptake.network.study import STUDY

_OF_A_FORECAST = ["expected", "low", "high"]
COLUMNS = ["week", "begins", "ends", "item", "method", *_OF_A_FORECAST, "actual", "listed", "top", "top_expected"]
COLUMNS += ["top_adopted", "issued", "logs_ended", "forecasts", "record", "note"]
CATALOGUE_COLUMNS = ["week", "begins", "ends", "item", *_OF_A_FORECAST, "actual", "top", "top_expected", "top_adopted"]
_OF_EVERYONE = [*TOTAL_COLUMNS, "total_actual"]  # the first three are empty if an earlier release issued the forecast
COLUMNS += _OF_EVERYONE
CATALOGUE_COLUMNS += _OF_EVERYONE
CONTACT_COLUMNS = ["contacts", "contacts_expected", "contacts_adopted", "contacts_reached"]
CATALOGUE_CAMPAIGN_COLUMNS = ["week", "begins", "ends", *campaign.COLUMNS, *campaign.REACH_COLUMNS]
_LISTED_AGAIN = (
    "A later list of this week had another control group or none; if the held out were contacted from it, the effect "
    "of contact looks smaller than it is."
)


def _scored(
    results: StoredResults, forecast: Record, kind: str, score: Callable[[Outcomes, Span], Score]
) -> tuple[Score | None, str]:
    """The forecast's score, which is None until its week has passed, and why it is not of today's data, if it is not.

    Each new score is kept as a record of this kind, for a time when the data can no longer give it.
    """
    today, summary = results.get(_OUTCOMES), results.get(STUDY).summary
    if not may_have_passed(forecast, summary):
        return None, ""
    subject = {"forecast": forecast.path.name, "issued": forecast.issued}
    kept = next((record for record in reversed(results.get(_RECORDS, kind)) if record.subject == subject), None)
    try:
        if forecast.subject.get("simulated", summary.simulated) != summary.simulated:
            raise NotScored("the study has changed between simulated and observed data")
        span = today.span_of(forecast)
        found = score(today, span) if span else None
        if kept and found is None:
            raise NotScored("the logs have come to end before its week does")
    except NotScored as cause:
        if kept:
            return kept.about, f"This is the score of {kept.issued[:10]}; since then {cause}."
        return {}, f"It cannot be scored, since {cause}."
    if found and not (kept and kept.about == found):
        keep(results.root, kind, forecast.path.name.partition("-")[2], subject, found, {})
    return found, ""


def _forecasts_by_week(results: StoredResults, kind: str) -> list[list[Record]]:
    """The records of each subject, in the order of issue. The earliest week comes first.

    An item goes by today's name, so that its track record and its campaign go on after it is renamed.
    """
    renamed = results.get(STUDY).summary.renamed
    groups = by_subject(
        replace(record, subject=record.subject | {"item": renamed[item]})
        if (item := record.subject.get("item", "")) in renamed
        else record
        for record in results.get(_RECORDS, kind)
    )
    return sorted(groups, key=lambda group: (isinstance(ends := group[0].subject["ends"], str), ends))


def _with_todays_items(results: StoredResults, table: pd.DataFrame) -> pd.DataFrame:
    renamed = results.get(STUDY).summary.renamed
    return table.assign(item=[renamed.get(item, item) for item in table["item"]]) if renamed else table


def _judged(results: StoredResults, forecast: Record, kind: str, members: pd.DataFrame) -> Comparison | None:
    score, note = _scored(results, forecast, kind, lambda data, span: data.compare(members, span))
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
        arms = joined_arms([(each.about, _with_todays_items(results, arms_of(each))) for each in forecasts])
        arms = arms.assign(entered=forecasts[-1].subject["begins"])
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
    contacts = contacts_of(forecast)

    def scores(data: Outcomes, span: Span) -> Score:
        of_contacts = {} if contacts is None else data.score_contacts(contacts, span).sum().astype(int).to_dict()
        return data.score(item, list(top["entity"]), span) | of_contacts

    score, note = _scored(results, forecast, "scores", scores)
    if score is None:
        return None
    row = forecast.table("demand").to_pylist()[0] | forecast.context | forecast.about
    row |= {
        "item": item,
        "issued": forecast.issued,
        "record": forecast.path.name,
        "listed": len(ranking),
        "contacts": "",
    }
    if contacts is not None:
        row |= {"contacts": len(contacts), "contacts_expected": contacts["probability"].sum()}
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
    has_trials = any(each.trials for each in campaigns.values())
    columns = COLUMNS + campaign.COLUMNS * has_trials + CONTACT_COLUMNS + campaign.REACH_COLUMNS * has_trials
    return {name: [row.get(name, "") for row in rows] for name in columns}


def _catalogue_rows(results: StoredResults, forecast: Record) -> pd.DataFrame | None:
    table, tops = forecast.table("demand").to_pandas(), forecast.table("ranking").to_pandas().groupby("item")
    listed, contacts = tops["entity"].agg(list), contacts_of(forecast)

    def score(data: Outcomes, span: Span) -> Score:
        """An item that the data no longer name may go by a name that no `rename` gives, so its adopters are unknown."""
        columns: Score = {"actual": [], "total_actual": [], "top_adopted": []}
        for item in table["item"]:
            try:
                found = data.score(item, listed.get(item, []), span)
            except NotScored:
                found = {}
            for name, column in columns.items():
                column.append(found.get(name))
        if contacts is not None:
            columns |= data.score_contacts(contacts, span).reindex(table["item"], fill_value=0).to_dict("list")
        return columns

    scores, note = _scored(results, forecast, "catalogue-scores", score)
    if note:
        results.warn(f"The forecast in {forecast.path}: {note}")
    if not scores:
        return None
    promised = {"top": tops.size(), "top_expected": tops["probability"].sum()}
    if contacts is not None:
        chances = contacts.groupby("item")["probability"]
        promised |= {"contacts": chances.size(), "contacts_expected": chances.sum()}
    table = table.assign(
        **{name: column.reindex(table["item"], fill_value=0).to_numpy() for name, column in promised.items()}
    )
    outcomes = {name: pd.array(column, "Int64") for name, column in scores.items()}
    return _with_todays_items(
        results, table.assign(**{name: forecast.about[name] for name in ("week", "begins", "ends")}, **outcomes)
    )


def _catalogue_track_record(results: StoredResults) -> pd.DataFrame:
    """A row per week and item. Of a week's forecasts, the last that has the item counts."""
    weeks, columns = [], CATALOGUE_COLUMNS + CONTACT_COLUMNS
    counts = ["total_low", "total_high", "total_actual", "contacts", "contacts_adopted", "contacts_reached"]
    for group in _forecasts_by_week(results, "catalogue"):
        if tables := [rows for forecast in group[::-1] if (rows := _catalogue_rows(results, forecast)) is not None]:
            table = pd.concat(tables).drop_duplicates("item").reindex(columns=columns)
            weeks.append(table.astype(dict.fromkeys(counts, "Int64")))
    scored = pd.concat(weeks, ignore_index=True) if weeks else pd.DataFrame(columns=columns)
    labelled = results.get(LABELS).items.added_to(scored, "item")
    return labelled[sorted(labelled, key=lambda name: name in CONTACT_COLUMNS)]  # a released table gains last columns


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


def _outcomes(results: StoredResults) -> Outcomes:
    return Outcomes(results.get(STUDY), results.get(CONTACTED) if results.setting("contacted") else None)


_OUTCOMES = Result(_outcomes)
_RECORDS = Result(lambda results, kind: records_in(results.root, kind))
TRACK_RECORD = Result(_track_record, "track_record.csv")
CATALOGUE_TRACK_RECORD = Result(_catalogue_track_record, "catalogue_track_record.csv")
CATALOGUE_CAMPAIGN = Result(_catalogue_campaign, "catalogue_campaign.csv")
