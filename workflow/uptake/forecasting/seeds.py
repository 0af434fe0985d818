"""Pick, one at a time, the non-adopters whose adoption now adds the most further adopters within the horizon."""

import numpy as np

from uptake.forecasting.spread import Spread


def choose_seeds(spread: Spread, count: int, horizon: int) -> list[tuple[int, float]]:
    """Each seed's place among the non-adopters, and what it adds to the seeds before it."""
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
    seeds: list[tuple[int, float]] = []
    taken = np.zeros(n, bool)
    for _ in range(min(count, n)):
        # A seed is no further adopter, so what earlier seeds gained through it is lost.
        value = needed * np.bincount(source, gain * np.where(taken, 0, worth)[target], n) - (chance - unseeded) * worth
        best = int(np.where(taken, -np.inf, value).argmax())
        seeds.append((best, float(value[best])))
        taken[best] = True
        ties = spread.ties_from(np.array([best]))
        reached = target[ties]
        exposure[:, reached] += spread.step[:, ties]
        chance[reached] = spread.adopted_by(reached, exposure[:, reached], horizon)[-1]
        overlapping = np.flatnonzero(np.isin(target, reached))
        gain[overlapping] = raised(overlapping)
    return seeds
