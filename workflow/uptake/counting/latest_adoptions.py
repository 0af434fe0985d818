"""What the latest adoptions say of each item beyond its weekly counts: their times, and what else its adopters take."""

import numpy as np

from uptake.counting.change_points import EDGES, counts_by_span, latest_stretch
from uptake.network.events import Adoptions
from uptake.network.fading import fading

_WEEKS = round(EDGES[-1])  # that are looked at
_WITHIN_A_WEEK, _FAST, _SLOW = 0.3, 0.7, 4.0  # half-lives in weeks
RATE_HALF_LIFE = 2.0  # weeks, of an item's smoothed share of all adoptions
OLD = 60  # weeks, for an item that is older or was there before week 1
_MOMENT = 0.05  # weeks; it keeps a time above zero


class _Latest:
    """The adoptions of those weeks, of so many items."""

    def __init__(self, adoptions: Adoptions, t: int, items: int) -> None:
        latest = adoptions.where(slice(np.searchsorted(adoptions.week, t - _WEEKS, side="right"), None))
        self._entity, self._item = latest.entity.astype(np.intp), latest.item.astype(np.intp)
        self._age, self._items = latest.ages(t), items
        self._weight = fading(self._age.astype(float), _SLOW)
        self._adopters = self._per_item(self._weight)
        self._share_of_entity = self._weight / np.bincount(self._entity, self._weight)[self._entity]
        self._weight_of_others = self._per_item(self._weight * (1 - self._share_of_entity))

    def _per_item(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._item, values, self._items)

    def _faded_counts(self, half_life: float) -> np.ndarray:
        return self._per_item(fading(self._age, half_life))

    def faded(self, half_life: float) -> np.ndarray:
        """Each item's adopters, scaled to the same sum over all items whatever the half-life."""
        counts = self._faded_counts(half_life)
        return np.asarray(counts * len(self._item) / _WEEKS / max(counts.sum(), 1e-30))

    def change(self) -> tuple[np.ndarray, np.ndarray]:
        """Each item's share since its last sudden change, over its smoothed share, and the weeks since that change."""
        share, weeks = latest_stretch(counts_by_span(self._item, self._age, self._items))
        smoothed = self._faded_counts(RATE_HALF_LIFE)
        return share * (smoothed.sum() + 0.1) / (smoothed + 0.1), weeks

    def quiet(self) -> np.ndarray:
        """The time since each item's last adoption."""
        since = np.full(self._items, _WEEKS, np.float32)
        np.minimum.at(since, self._item, self._age)
        return since

    def of_other_items(self, values: np.ndarray) -> np.ndarray:
        """Per item, the mean of this value over what else its adopters took, less its mean over all adoptions.

        It is shrunk toward 0 by one adopter's worth.
        """
        centred = values - values @ self._adopters / max(self._adopters.sum(), 1e-30)
        own = self._share_of_entity * centred[self._item]
        others = np.bincount(self._entity, own)[self._entity] - own
        return np.asarray(self._per_item(self._weight * others) / (self._weight_of_others + 1))


def latest_features(adoptions: Adoptions, t: int) -> np.ndarray:
    """(items so far and one more for any yet to come, features), all above 0, from the adoptions up to the week t.

    The first is how many times its smoothed share an item has had since its last sudden change. The others are the
    time since that change, since its first and since its last adoption; how much of its latest count came at the very
    end; and how large, how rising and how old the other items of its adopters are.
    """
    items = int(adoptions.item.max(initial=-1)) + 2
    latest = _Latest(adoptions, t, items)
    age = np.zeros(items, np.float32)
    np.maximum.at(age, adoptions.item, np.where(adoptions.week < 1, np.float32(OLD), adoptions.ages(t).clip(max=OLD)))
    fast, slow = latest.faded(_FAST), latest.faded(_SLOW)
    of_items = np.log(slow + 0.1), np.log((fast + 0.3) / (slow + 0.3)), np.log(age + 2)
    company = [np.exp(latest.of_other_items(values)) for values in of_items]
    times = age + _MOMENT, latest.quiet() + _MOMENT
    rise = (latest.faded(_WITHIN_A_WEEK) + 0.5) / (fast + 0.5)  # it sees a drift, which is no sudden change
    return np.column_stack([*latest.change(), *times, rise, *company]).astype(np.float32)
