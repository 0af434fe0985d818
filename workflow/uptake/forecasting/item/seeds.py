"""A forecast's seeds: those that would add most to the spread, or the user's own, each with what it would add."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from uptake.engine.results import Result, Results
from uptake.explain.timing import timing_of
from uptake.forecasting.exclusions import EXCLUDED, HELD_OUT
from uptake.forecasting.item.projection import Projection
from uptake.forecasting.item.spread import Spread
from uptake.network.distances import SUMS
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY

# The numbers of the user's own seeds. Reading them is ingest's work, so the rule's script or `forecast` puts them.
OWN_SEEDS: Result[list[int]] = Result(lambda results: [], "cache/seeds/own.json")
NO_EFFECT = (
    "The data show no effect of adopter neighbours beyond what likeness explains, so seeding cannot be expected to "
    "bring further adopters."
)


def choose_seeds(spread: Spread, count: int, horizon: int, allowed: np.ndarray) -> list[int]:
    """The seeds' places among the non-adopters. Those who are not `allowed` as seeds still count as adopters."""
    n, source, target = len(spread.rest), spread.source, spread.target
    exposure = spread.exposure.copy()
    course = spread.adopted_by(slice(None), exposure, horizon)
    unseeded, chance = course[-1], course[-1].copy()
    # Seeding someone gains only the weeks in which they would not have been an adopter anyway.
    needed = 1 - course[:-1].sum(axis=0) / horizon

    def raised(ties: np.ndarray) -> np.ndarray:
        who = target[ties]
        return np.asarray(spread.adopted_by(who, exposure[:, who] + spread.step[:, ties], horizon)[-1] - chance[who])

    gain = raised(np.arange(len(target)))
    # Someone won over wins others in turn, in what is left of the horizon: on average under half of it.
    worth = 1 + (horizon - 1) / (2 * horizon) * np.bincount(source, gain, n).clip(0)
    seeds: list[int] = []
    taken = np.zeros(n, bool)
    for _ in range(min(count, allowed.sum())):
        # A seed is no further adopter, so what earlier seeds gained through it is lost.
        value = needed * np.bincount(source, gain * np.where(taken, 0, worth)[target], n) - (chance - unseeded) * worth
        best = int(np.where(taken | ~allowed, -np.inf, value).argmax())
        seeds.append(best)
        taken[best] = True
        ties = np.arange(*spread.starts[best : best + 2])
        reached = target[ties]
        exposure[:, reached] += spread.step[:, ties]
        chance[reached] = spread.adopted_by(reached, exposure[:, reached], horizon)[-1]
        overlapping = np.flatnonzero(np.isin(target, reached))
        gain[overlapping] = raised(overlapping)
    return seeds


def gains_of(spread: Spread, seeds: Sequence[int], horizon: int) -> np.ndarray:
    """The further adopters that each seed adds to the seeds before it, along paths of any length."""
    unseeded = sum(spread.course(horizon), np.zeros(len(spread.rest)))
    further = [
        sum(week.sum() for week in spread.course(horizon, seeds[:count])) - np.delete(unseeded, seeds[:count]).sum()
        for count in range(1, len(seeds) + 1)
    ]
    return np.diff(further, prepend=0.0)


def _own_seeds(results: Results, at_risk: np.ndarray, allowed: np.ndarray) -> list[int]:
    """Their places among the non-adopters. One that can be no seed is left out, and only counted."""
    given = np.array(results.get(OWN_SEEDS), int)
    is_withheld, may_be = (results.get(EXCLUDED) | results.get(HELD_OUT))[given], np.isin(given, at_risk[allowed])
    for flags, why in ((is_withheld, "excluded or held out"), (~may_be & ~is_withheld, "not at risk")):
        if flags.any():
            results.warn(f"Of the `seeds`, {flags.sum():,} of {len(given):,} are left out, being {why}.")
    return list(np.searchsorted(at_risk, given[may_be]).tolist())


def seed_table(results: Results, now: int, made: Projection, allowed: np.ndarray) -> pd.DataFrame:
    """`allowed` flags the non-adopters who may be seeds. A seed gains adopters only through its ties."""
    study, at_risk, count = results.get(STUDY), results.get(SUMS, now).at_risk, results.setting("seeds")
    is_wanted = study.has_ties and count != 0
    with_influence = is_wanted and timing_of(study, results.get(SNAPSHOT, now), now).shows_influence
    spread, horizon = made.spread.with_slopes(made.influence.beyond_likeness(with_influence)), len(made.demand.expected)
    seeds = (
        _own_seeds(results, at_risk, allowed)
        if count is None
        else choose_seeds(spread, count * is_wanted, horizon, allowed)
    )
    table = {
        "rank": 1 + np.arange(len(seeds)),
        "entity": study.names(at_risk[seeds]),
        "expected_gain": gains_of(spread, seeds, horizon),
    }
    return pd.DataFrame(table).assign(caveat="" if with_influence else NO_EFFECT)
