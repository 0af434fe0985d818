"""A forecast's three tables: who adopts, how many, and whom to seed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from uptake.forecasting.item.demand import Demand
from uptake.forecasting.item.influence import Influence
from uptake.forecasting.item.spread import NO_EFFECT, Spread, choose_seeds, gains_of


@dataclass(frozen=True)
class Forecast:
    """The files of these names in `forecast/`."""

    ranking: pd.DataFrame
    demand: pd.DataFrame
    seeds: pd.DataFrame


class Outlook(NamedTuple):
    """How far a forecast looks."""

    horizon: int
    seeds: int
    simulations: int


class Projection(NamedTuple):
    """The numbers of a forecast. The arrays have one value per non-adopter."""

    score: np.ndarray
    probability: np.ndarray  # of adopting next week
    within_horizon: np.ndarray
    demand: Demand
    influence: Influence
    spread: Spread


def _ranking(
    made: Projection, names: np.ndarray, reasons: Mapping[str, np.ndarray], listed: np.ndarray
) -> pd.DataFrame:
    order = np.argsort(-made.score, kind="stable")
    order = order[listed[order]]
    columns = {"entity": names, "probability": made.probability, **reasons}
    columns["probability_within_horizon"] = made.within_horizon
    return pd.DataFrame({"rank": 1 + np.arange(len(order))} | {name: own[order] for name, own in columns.items()})


def _seeds(made: Projection, names: np.ndarray, listed: np.ndarray, count: int) -> pd.DataFrame:
    spread, horizon = made.spread, len(made.demand.expected)
    seeds = choose_seeds(spread, count, horizon, listed)
    table = {
        "rank": 1 + np.arange(len(seeds)),
        "entity": names[seeds],
        "expected_gain": gains_of(spread, seeds, horizon),
    }
    return pd.DataFrame(table).assign(caveat="" if made.influence.is_shown(spread.usual_change()) else NO_EFFECT)


def forecast_of(
    week: int, made: Projection, names: np.ndarray, reasons: Mapping[str, np.ndarray], listed: np.ndarray, seeds: int
) -> Forecast:
    """Only the non-adopters who are flagged as `listed` are ranked or seeded."""
    demand = pd.DataFrame({"week": week + np.arange(len(made.demand.expected))} | made.demand._asdict())
    return Forecast(_ranking(made, names, reasons, listed), demand, _seeds(made, names, listed, seeds))
