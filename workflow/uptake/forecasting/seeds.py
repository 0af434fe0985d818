"""Pick, one at a time, the non-adopters whose adoption now adds the most further adopters within the horizon."""

from collections.abc import Sequence

import numpy as np

from uptake.forecasting.spread import Spread

NO_EFFECT = "The data show no effect of adopter neighbours, so seeding cannot be expected to bring further adopters."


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
