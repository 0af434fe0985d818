"""Each item's adopters per week, and what that says of the item: whether it is alive, and whether it is taking off."""

import numpy as np
from scipy import special

from uptake.network.events import Adoptions
from uptake.network.study import CleanTables

WEEKS = 52  # the latest weeks, which are counted one by one
RECENT = 4  # an item with an adopter in so many of the latest weeks is alive
_RISE_WEEKS, _USUAL_WEEKS = 2, 8
_LEAST_ADOPTERS, _LEAST_GROWTH, _MOST_CHANCE = 5, 2.0, 0.001


class Tally:
    """Up to the end of week `now`. The last row stands for any item that has no adopter yet."""

    def __init__(self, adoptions: Adoptions, joined: np.ndarray, now: int) -> None:
        week, entity, item = adoptions
        self.now, self.first, self.entities = now, max(now - WEEKS, 0) + 1, len(joined)
        self.items, weeks = int(item.max(initial=-1)) + 1, self.now - self.first + 1
        self.adopters = np.bincount(item, minlength=self.items + 1)
        self.launch = np.full(self.items + 1, np.inf)  # the week of the first adoption
        np.minimum.at(self.launch, item, week.astype(float))
        # Whoever adopts in the week of joining was never at risk, and so was never expected.
        counted = (week >= self.first) & (joined[entity] < week)
        cells = item[counted].astype(np.int64) * weeks + week[counted] - self.first
        self._weekly = np.bincount(cells, minlength=(self.items + 1) * weeks).reshape(-1, weeks).astype(np.int32)
        self.earlier = np.bincount(item[week < self.first], minlength=self.items + 1)
        self.alive = np.unique(item[week > self.now - RECENT])

    def row_of(self, items: np.ndarray) -> np.ndarray:
        return np.where((items >= 0) & (items < self.items), items, self.items)

    def weekly(self, items: np.ndarray, last: int) -> np.ndarray:
        """(items, weeks), from the week `first` to this one."""
        return np.asarray(self._weekly[self.row_of(items), : last - self.first + 1])

    def at_risk(self, items: np.ndarray) -> np.ndarray:
        return np.asarray(self.entities - self.adopters[self.row_of(items)])

    def drawn(self, items: np.ndarray, last: int, count: int, rng: np.random.Generator) -> np.ndarray:
        """So many of these items. The more adopters one has had in the weeks up to `last`, the likelier it is drawn."""
        weekly = self.weekly(items, last)
        weights = (weekly @ 0.5 ** (np.arange(weekly.shape[1])[::-1] / 8) + 0.05) ** 1.5
        luck = rng.exponential(size=items.max(initial=-1) + 1)[items]
        return np.sort(items[np.argsort(luck / weights, kind="stable")[:count]])

    def taking_off(self, items: np.ndarray) -> np.ndarray:
        """Whether the item's share of all adoptions has lately doubled, by more than chance would explain."""

        def split(weekly: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            usual = weekly[..., -_RISE_WEEKS - _USUAL_WEEKS : -_RISE_WEEKS]
            return weekly[..., -_RISE_WEEKS:].sum(axis=-1), usual.sum(axis=-1)

        weekly = self.weekly(items, self.now)
        (late, usual), (all_late, all_usual) = split(weekly), split(self._weekly.sum(axis=0))
        # Against the catalogue's own growth, but never against less than an even pace.
        ratio = max(all_late / max(all_usual, 1), _RISE_WEEKS / np.clip(weekly.shape[1] - _RISE_WEEKS, 1, _USUAL_WEEKS))
        chance = special.bdtrc(late - 1, late + usual, ratio / (1 + ratio))
        rising = (late >= _LEAST_ADOPTERS) & (late >= _LEAST_GROWTH * ratio * usual) & (chance < _MOST_CHANCE)
        return np.asarray(rising & (2 * weekly[:, -1] >= weekly[:, -_RISE_WEEKS:].max(axis=1)) & (all_usual > 0))


def tally_of(study: CleanTables, now: int) -> Tally:
    return Tally(study.adoptions(0, now), study.profiles(0, now).joined, now)
