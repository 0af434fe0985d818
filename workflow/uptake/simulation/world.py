"""A simulated population, its ties, and the process by which it adopts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from uptake.simulation.presets import PRESETS

RECENCY = 0.5  # what is left each week of the effect of a neighbour's adoption
_CIRCLE = 20  # the mean size of a circle of friends
_WEEKLY_SHOCK = 0.2  # the standard deviation of a week's log adoption rate


def _standard(values: np.ndarray) -> np.ndarray:
    return np.asarray((values - values.mean()) / (values.std() or 1))


class World:
    """Circles of friends give clustering, traits shared within a circle homophily, and sociability skewed degrees."""

    def __init__(self, settings: Mapping[str, Any], seed: int) -> None:
        self.settings, self.seed, self.preset = settings, seed, PRESETS[settings["like"]]
        self.n, self.periods = settings["entities"] or self.preset.entities, settings["periods"]
        rng, n = self.rng(0), self.n
        self.circle = circle = np.sort(rng.integers(max(n // _CIRCLE, 2), size=n))

        def trait(shared: float) -> np.ndarray:
            return np.sqrt(shared) * rng.normal(size=circle.max() + 1)[circle] + np.sqrt(1 - shared) * rng.normal(
                size=n
            )

        self.age, self.gender, self.taste, self.hidden = trait(0.6), trait(0.3) > 0, trait(0.4), trait(0.3)
        self.sociability = rng.lognormal(0, 0.9, n)
        self.source, self.target = self._pairs(circle, rng)
        self.intensity = rng.lognormal(0, 1.2, len(self.source))
        later = rng.random(len(self.source)) < 0.2
        self.born = np.where(later, rng.integers(1, self.periods + 1, len(later)), 1)
        self.earlier = np.zeros(n, bool)  # who has adopted before week 1
        self.joined = np.zeros(n, int)  # each is at risk from the week after

    def rng(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, len(self.preset.behaviours), *stream])

    def _pairs(self, circle: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        wanted = round(self.n * self.preset.degree / 2)
        edge = np.r_[0, np.cumsum(self.sociability)]

        def pick(low: Any, high: Any) -> np.ndarray:
            return (np.searchsorted(edge, rng.uniform(low, high, 2 * wanted), side="right") - 1).clip(0, self.n - 1)

        a = pick(0, edge[-1])
        inside = rng.random(len(a)) < 0.8
        first, last = (np.searchsorted(circle, circle[a], side) for side in ("left", "right"))
        b = pick(np.where(inside, edge[first], 0), np.where(inside, edge[last], edge[-1]))
        keys = (np.minimum(a, b) * self.n + np.maximum(a, b))[a != b]
        keys = keys[np.sort(np.unique(keys, return_index=True)[1])[:wanted]]
        keys = np.union1d(
            keys, rng.choice(np.arange(1, self.n), int(self.settings["hub"] * (self.n - 1)), replace=False)
        )
        return keys // self.n, keys % self.n

    def weighted(self, values: np.ndarray, week: int) -> csr_array:
        live = self.born <= week
        half = csr_array((values[live], (self.source[live], self.target[live])), shape=(self.n, self.n))
        return half + half.T

    def log_odds(self, adopted: np.ndarray, week: int) -> np.ndarray:
        """Each entity's log-odds of adopting in `week`, given the adoption weeks so far, before the week's level."""
        done = (adopted < week).astype(float)
        return self.log_odds_given(done, np.where(done, RECENCY ** np.maximum(week - 1 - adopted, 0), 0), week)

    def log_odds_given(self, done: np.ndarray, recent: np.ndarray, week: int) -> np.ndarray:
        """`done` is 1 for an adopter, and `recent` is the same faded by RECENCY for each week since."""
        ties, weights = (
            self.weighted(np.ones(len(self.born)), week - 1),
            self.weighted(self.intensity, week - 1),
        )
        # Both the number of neighbours who have adopted, the latest most, and their share of one's attention.
        influence = np.log1p(ties @ recent) + (weights @ done) / np.maximum(weights.sum(axis=1), 1e-12)
        degree = ties.sum(axis=1)
        equivalence = (ties @ (ties @ done) - degree * done) / np.maximum(ties @ degree - degree, 1)
        activity = _standard(np.log(self.sociability))  # it raises an entity's ties and its every behaviour
        traits = np.array([self.age, 2.0 * self.gender - 1, self.taste, activity])
        # The item is made for young enthusiasts. From there the typical adopter drifts with those who adopt.
        typical = (traits @ done + 50 * np.array([-1, 0, 1, 0])) / (done.sum() + 50)
        similarity = _standard(-np.abs(traits - typical[:, None]).sum(axis=0))
        forces = {
            "influence": influence,
            "equivalence": equivalence,
            "similarity": similarity,
            "confounder": self.hidden,
            "activity": activity,
        }
        return np.asarray(sum(self.settings[name] * force for name, force in forces.items()))

    def adopt(self) -> Iterator[tuple[int, float, np.ndarray, np.ndarray]]:
        """Week by week: the week, its level, the true probabilities, and the adoption weeks so far."""
        adopted, rng = np.where(self.earlier, 0, np.inf), self.rng(1)
        shocks = rng.lognormal(0, _WEEKLY_SHOCK, self.periods)
        rates = np.minimum((self.settings["rate"] or self.preset.rate) * shocks / shocks.mean(), 0.9)
        for week, rate in enumerate(rates, 1):
            relative, at_risk = self.log_odds(adopted, week), np.isinf(adopted) & (self.joined < week)
            level = float(np.log(rate) - relative.mean())
            for _ in range(8 * at_risk.any()):  # so that the expected share of adopters is the week's rate
                level += float(np.log(rate / expit(level + relative[at_risk]).mean()))
            probability = np.where(at_risk, expit(level + relative), np.nan)
            adopted[rng.random(self.n) < probability] = week
            yield week, level, probability, adopted

    def continued(self, adopted: np.ndarray, levels: Sequence[float], draws: np.ndarray) -> np.ndarray:
        """Adoption weeks after going on past the last week, with one row of uniform `draws` per level."""
        adopted = adopted.copy()
        for week, (level, uniform) in enumerate(zip(levels, draws, strict=True), self.periods + 1):
            adopted[np.isinf(adopted) & (uniform < expit(level + self.log_odds(adopted, week)))] = week
        return adopted

    def other_items(self, count: int = 8) -> Iterator[tuple[int, np.ndarray]]:
        """Items launched through the first half of the study, which spread by taste and from neighbours."""
        ties = self.weighted(np.ones(len(self.born)), 1)
        for item in range(count):
            rng, adopted = self.rng(2, item), np.full(self.n, np.inf)
            base = np.log((self.settings["rate"] or self.preset.rate) / 2) + rng.normal(0, 0.5) * self.taste
            for week in range(1 + item * self.periods // (2 * count), self.periods + 1):
                chance = expit(base + self.settings["influence"] * np.log1p(ties @ np.isfinite(adopted)))
                adopted[np.isinf(adopted) & (rng.random(self.n) < chance)] = week
            yield item, adopted
