"""What the user's own mailings have done to the data, and what is said of the next one.

Adoptions that contact brought are no demand of their own, so the counts and the calibration leave them out. Of a week's
A adopters among the contacted, these would have adopted anyway:

    E * level * (c + k) / (e + k)

E is what the forecast expected of the contacted. The level is how far everyone else exceeded the forecast in that week.
The last factor says how far the top of a list does so beyond that: c of the held out have adopted in all weeks so far,
where e were expected at each week's level. A week in which A falls short is set off against later weeks.
"""

from collections.abc import Iterator, Sequence
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from uptake.counting.tally import BROUGHT
from uptake.engine.results import Results, StoredResults
from uptake.forecasting.campaign import SUGGESTED_HOLDOUT, weeks_needed
from uptake.forecasting.records import Record, arms_of, edge_of, may_have_passed, records_in
from uptake.network.labels import LABELS
from uptake.network.study import STUDY, CleanTables
from uptake.network.weeks import with_dates

_KINDS = ("forecasts", "catalogue")
_PRIOR_HELD_OUT, _PRIOR_OTHERS = 5, 10  # adopters who are taken to have come just as forecast; the first is k


def _mailed_weeks(results: StoredResults) -> Iterator[tuple[int, list[Record]]]:
    """Each past week that had a control group, with its forecasts. One of another calendar is passed over."""
    summary = results.get(STUDY).summary
    by_edges: dict[tuple[Any, Any], list[Record]] = {}
    for record in (record for kind in _KINDS for record in records_in(results.root, kind)):
        if "arms" in record.tables and record.subject.get("simulated", summary.simulated) == summary.simulated:
            by_edges.setdefault((record.subject["begins"], record.subject["ends"]), []).append(record)
    for week in range(1, summary.last_week + 1) if by_edges else ():
        if records := by_edges.get((edge_of(summary, week), edge_of(summary, week + 1))):
            yield week, records


def _expected_of_items(forecast: Record) -> pd.DataFrame:
    demand = forecast.table("demand").to_pandas()
    return demand if "item" in demand else demand[:1].assign(item=forecast.subject["item"])


def _known_adoptions(study: CleanTables, week: int) -> pd.DataFrame:
    """The entity and the item of the week's adoptions by those who could be listed, and each one's `row` among all."""
    new, known = study.adoptions(week, week), len(study.profiles(0, week - 1).joined)
    rows = len(study.adoptions(0, week - 1).week) + np.arange(len(new.week))
    names = {"entity": study.names(new.entity), "item": np.array(study.item_names, object)[new.item]}
    return pd.DataFrame(names | {"row": rows})[new.entity < known]


def _brought_rows(study: CleanTables, weeks: Sequence[tuple[int, list[Record]]]) -> np.ndarray:
    brought: list[int] = []
    further, held_came, held_expected = 0.0, _PRIOR_HELD_OUT, float(_PRIOR_HELD_OUT)
    for week, forecasts in weeks:
        arms, items = (
            pd.concat(map(table_of, forecasts)).replace({"item": study.summary.renamed})
            for table_of in (arms_of, _expected_of_items)
        )
        arms = arms.sort_values("held_out", kind="stable").drop_duplicates(["item", "entity"])
        items, adoptions = items.drop_duplicates("item", keep="last"), _known_adoptions(study, week)
        arms = arms.merge(adoptions, how="left", on=["item", "entity"])
        contacted, held = arms[~arms["held_out"]], arms[arms["held_out"]]
        adopters, expected = contacted.dropna().sort_values("probability")["row"], contacted["probability"].sum()

        others = adoptions["item"].isin(items["item"]).sum() - len(adopters)
        level = (others + _PRIOR_OTHERS) / (max(items["expected"].sum() - expected, 0) + _PRIOR_OTHERS)
        held_came += held["row"].count()
        held_expected += level * held["probability"].sum()
        further += len(adopters) - expected * level * held_came / held_expected

        # Nobody knows which of the adopters were brought, so they are taken at even steps down the list.
        count = int(np.clip(round(further) - len(brought), 0, len(adopters)))
        brought += adopters.iloc[((np.arange(count) + 0.5) * len(adopters) / max(count, 1)).astype(int)].tolist()
    return np.sort(np.array(brought, int))


def allow_for_mailings(results: StoredResults, *_: int) -> None:
    """The first step of a job that forecasts. No week's share of what it finds depends on a later week."""
    results.put(BROUGHT, _brought_rows(results.get(STUDY), list(_mailed_weeks(results))))


def contact_table(results: Results, pairs: pd.DataFrame) -> pd.DataFrame:
    """`contacts.csv`, from each pair's entity, item, probability and reason."""
    summary, labels = results.get(STUDY).summary, results.get(LABELS)
    week = with_dates(pd.DataFrame({"week": [summary.last_week + 1]}), summary)
    table = pairs[["entity", "item", "probability", "reason"]].merge(week, how="cross")
    return labels.items.added_to(labels.entities.added_to(table, "entity"), "item", "item_label")


def about_mailing(results: StoredResults, contacts: pd.DataFrame, kind: str, items: Sequence[int]) -> dict[str, Any]:
    """What the pages and the terminal say of a list to contact about these items, whose records are of this kind."""
    study, design = results.get(STUDY), results.setting("control_group")
    expected, share = float(contacts["probability"].sum()), design["holdout"] if design else SUGGESTED_HOLDOUT
    past = [record for record in records_in(results.root, kind) if may_have_passed(record, study.summary)]
    brought = study.adoptions(0, study.summary.last_week).where(results.get(BROUGHT))
    return {
        "contacts": len(contacts),
        "entities": contacts["entity"].nunique(),
        "expected": expected,
        "is_planned": bool(design or results.setting("contacts")),
        "holdout": design and design["holdout"],
        "weeks_needed": ceil(weeks_needed(expected, share)) if expected else None,
        "is_first": not any("arms" in record.tables for record in past),
        "follows_lists_without_holdout": any("arms" not in record.tables for record in past),
        "brought": int(np.isin(brought.item, items).sum()),
    }
