"""Each item's first adopters per week, newcomers included, and how far each week was open for business."""

import numpy as np
from scipy.sparse import csr_array

from uptake.engine.results import Result
from uptake.methods.level import telling_weeks
from uptake.network.events import Adoptions
from uptake.network.fading import fading, fading_weeks
from uptake.network.study import CleanTables

WEEKS = 52  # the latest weeks, which are counted one by one
RECENT = 4  # an item with an adopter in so many of the latest weeks is alive
_NO_ROWS = np.empty(0, int)
# The rows of the study's adoptions that the user's own mailings have brought. Only a job that forecasts puts any.
BROUGHT = Result(lambda results: _NO_ROWS)


def unprompted(adoptions: Adoptions, brought: np.ndarray) -> Adoptions:
    """The adoptions without these rows, which may lie beyond them."""
    return adoptions.where(~np.isin(np.arange(len(adoptions.week)), brought)) if len(brought) else adoptions


class Tally:
    """Up to the end of week `now`. The last row stands for any item that has no adopter yet.

    `joined` and `left` have a week per entity that has joined by `now`. `openness` has a share of normal business
    for each week from 1 to the one after `now`. The rows `brought` of the adoptions are in no week's count.
    """

    def __init__(
        self,
        adoptions: Adoptions,
        joined: np.ndarray,
        left: np.ndarray,
        openness: np.ndarray,
        brought: np.ndarray = _NO_ROWS,
    ) -> None:
        week, entity, item, _ = adoptions
        self.now, self.entities = len(openness) - 1, len(joined)
        self.first, self.items = max(self.now - WEEKS, 0) + 1, int(item.max(initial=-1)) + 1
        self.adopters = np.bincount(item, minlength=self.items + 1)
        self.earlier = np.bincount(item[week < self.first], minlength=self.items + 1)
        self.launch = np.full(self.items + 1, np.inf)  # the week of the first adoption
        np.minimum.at(self.launch, item, week.astype(float))
        staying = left > self.now
        self._at_risk = staying.sum() - np.bincount(item[staying[entity]], minlength=self.items + 1)
        self._joined = np.sort(joined)

        self.openness, self.coming_openness = openness[self.first - 1 : -1], float(openness[-1])
        self.open_weeks = self.first + np.flatnonzero(telling_weeks(self.openness))
        self.alive = np.unique(item[week > self.now - RECENT])

        # Each of these is (items, weeks from `first`).
        self.adoptions = adoptions = unprompted(adoptions, brought)
        counted = adoptions.where(adoptions.week >= self.first)
        self.everyone = self._summed(counted, np.ones(len(counted.week), np.int32))
        # An entity is at risk from the week after joining up to that of leaving. Anyone else counts as a newcomer.
        at_risk = (joined[counted.entity] < counted.week) & (counted.week <= left[counted.entity])
        self.known = self._summed(counted, at_risk.astype(np.int32))
        # Here an entity's adoptions of a week together count as one, so that a single large order weighs little.
        cells = counted.entity.astype(np.int64) * WEEKS + counted.week - self.first
        _, basket, sizes = np.unique(cells, return_inverse=True, return_counts=True)
        self.baskets = self._summed(counted, 1 / sizes[basket])

        self.of_all_items = self.everyone.sum(axis=0)
        self.of_alive_items = self._of_alive_items(adoptions.where(adoptions.week >= self.first - RECENT))

    def _summed(self, adoptions: Adoptions, weights: np.ndarray) -> csr_array:
        shape = self.items + 1, self.now - self.first + 1
        return csr_array((weights, (adoptions.item, adoptions.week - self.first)), shape=shape)

    def _of_alive_items(self, adoptions: Adoptions) -> np.ndarray:
        """(weeks from `first`,): the adoptions of items that were alive at the end of the week before."""
        span = WEEKS + 2 * RECENT + 1  # so that no item's first week is near another's last
        cells, counts = np.unique(
            adoptions.item.astype(np.int64) * span + adoptions.week - self.first + RECENT, return_counts=True
        )
        was_alive = np.diff(cells, prepend=-span) <= RECENT
        return np.bincount(cells % span, counts * was_alive, span)[RECENT : RECENT + len(self.openness)]

    def row_of(self, items: np.ndarray) -> np.ndarray:
        return np.where((items >= 0) & (items < self.items), items, self.items)

    def weekly(self, items: np.ndarray, among: csr_array | None = None) -> np.ndarray:
        """(items, weeks from `first`), of `everyone` or of another of the tally's matrices."""
        return np.asarray((self.everyone if among is None else among)[self.row_of(items)].toarray())

    def at_risk(self, items: np.ndarray) -> np.ndarray:
        return np.asarray(self._at_risk[self.row_of(items)])

    def share_at_risk(self, item: int) -> np.ndarray:
        """(weeks from `first` to the coming one): the share of the entities that had not adopted as each began."""
        weeks, items = np.arange(self.first, self.now + 2), np.array([item])
        adopters = np.cumsum(np.r_[self.earlier[self.row_of(items)], self.weekly(items)[0]])
        everyone = np.searchsorted(self._joined, weeks).clip(1)
        return np.asarray((everyone - adopters).clip(1) / everyone)

    def faded(self, among: csr_array, last: int, half_life: float) -> np.ndarray:
        """Per row, the sum of the weeks up to the last, in which a week counts half after `half_life` weeks."""
        ago = last - np.arange(self.first, self.now + 1)
        return np.asarray(among @ np.where(ago < 0, 0, fading(ago.clip(0), half_life)))

    def moving_average(self, items: np.ndarray, half_life: float) -> np.ndarray:
        """Of each item's weeks since its launch. A tenth of a week with one adopter keeps it above zero."""
        rows, weights = self.row_of(items), fading(np.arange(len(self.openness)), half_life)
        lived = (self.now + 1 - self.launch[rows]).clip(0, len(weights)).astype(int)
        adopters = self.faded(self.everyone, self.now, half_life)[rows]
        return np.asarray((adopters + 0.1) / (np.r_[0, np.cumsum(weights)][lived] + 0.1))

    def plain_average(self, items: np.ndarray, half_life: float) -> np.ndarray:
        """The moving average of all weeks, those before an item's launch included. It suits items that soon fade."""
        adopters = self.faded(self.everyone, self.now, half_life)[self.row_of(items)]
        return np.asarray((adopters + 0.1) / (fading_weeks(len(self.openness), half_life).sum() + 0.1))


def drawn(items: np.ndarray, weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """So many of these items, in order. The more one weighs, the likelier it is drawn."""
    luck = rng.exponential(size=items.max(initial=-1) + 1)[items]
    return np.sort(items[np.argsort(luck / weights, kind="stable")[:count]])


def tally_of(study: CleanTables, now: int, brought: np.ndarray = _NO_ROWS) -> Tally:
    joined = study.profiles(0, now).joined
    return Tally(study.adoptions(0, now), joined, study.left[: len(joined)], study.openness(1, now + 1, now), brought)
