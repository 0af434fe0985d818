"""A forecast's three tables: who adopts, how many, and whom to seed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from uptake.forecasting.demand import demand
from uptake.forecasting.seeds import choose_seeds
from uptake.forecasting.spread import Spread
from uptake.models.interface import sigmoid
from uptake.models.level import Level


@dataclass(frozen=True)
class Forecast:
    """The files of these names in `forecast/`."""

    ranking: pd.DataFrame
    demand: pd.DataFrame
    seeds: pd.DataFrame


class Ranked(NamedTuple):
    """What the ranking method says of the non-adopters."""

    names: np.ndarray
    score: np.ndarray
    log_odds: np.ndarray  # of adopting next week
    reasons: dict[str, np.ndarray]  # by column
    level: Level


class Outlook(NamedTuple):
    """How far a forecast looks."""

    horizon: int
    seeds: int
    simulations: int


def forecast_of(week: int, ranked: Ranked, spread: Spread, outlook: Outlook, rng: np.random.Generator) -> Forecast:
    order = np.argsort(-ranked.score, kind="stable")
    ranking = pd.DataFrame(
        {
            "rank": 1 + np.arange(len(order)),
            "entity": ranked.names[order],
            "probability": sigmoid(ranked.log_odds[order]),
        }
    )
    ranking = ranking.assign(**{name: column[order] for name, column in ranked.reasons.items()})
    picks = choose_seeds(spread, outlook.seeds, outlook.horizon)
    seeds = [(rank, ranked.names[place], gain) for rank, (place, gain) in enumerate(picks, 1)]
    return Forecast(
        ranking,
        demand(spread, ranked.level, week, outlook.horizon, outlook.simulations, rng),
        pd.DataFrame(seeds, columns=["rank", "entity", "expected_gain"]),
    )
