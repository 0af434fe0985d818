"""How the catalogue's counts would have fared in the latest weeks, and how its issued forecasts did."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from uptake.forecasting.catalogue.counts import Counts
from uptake.network.weeks import evaluation_weeks
from uptake.stages.item_backtests import tally_of
from uptake.stages.results import Study

_WEEKS = 8


def replayed_counts(study: Study, names: Sequence[str], seed: int) -> pd.DataFrame:
    """The backtest's counts, which are cheap enough to give for items that are not in it."""
    items, tables = study.item_numbers(names), []
    for week in evaluation_weeks(study.summary.last_week, _WEEKS):
        own, tally, new = study.launches[items] < week, tally_of(study, week - 1), study.adoptions(week, week)
        adopters = np.bincount(new.item[new.entity < tally.entities], minlength=items.max() + 1)[items[own]]
        columns = {"item": np.array(names, object)[own], "week": week, "adopters": adopters}
        tables.append(pd.DataFrame(columns | Counts(tally, seed).demand(items[own])._asdict()))
    return (
        pd.concat(tables) if tables else pd.DataFrame(columns=["item", "week", "adopters", "expected", "low", "high"])
    )


def scored_lists(study: Study, weeks: range, demand: pd.DataFrame, top: pd.DataFrame) -> pd.DataFrame:
    """Per item of an issued forecast, what was expected and what came in these weeks, in all and at the top."""
    joined, new = study.profiles(0, weeks[-1]).joined, study.adoptions(weeks[0], weeks[-1])
    new = new.where(joined[new.entity] < weeks[0])
    items, entities = np.array(study.item_names, object), study.names(np.arange(len(joined)))
    came = pd.DataFrame({"item": items[new.item], "entity": entities[new.entity], "adopted": 1})
    tops = top.merge(came, "left").groupby("item")
    found = {
        "actual": came.groupby("item").size(),
        "top": tops.size(),
        "top_expected": tops["probability"].sum(),
        "top_adopted": tops["adopted"].count(),
    }
    table = demand[["item", "expected", "low", "high"]]
    table = table.assign(
        **{name: column.reindex(table["item"], fill_value=0).to_numpy() for name, column in found.items()}
    )
    # An item that the data no longer name may have been renamed, and then its adopters are unknown.
    unknown = ~table["item"].isin(items)
    return table.assign(**{name: table[name].astype("Int64").mask(unknown) for name in ("actual", "top_adopted")})
