"""What has passed and will not go on: a burst within a day or a moment, and weeks out of stock that have ended.

Each function gives (items, the tally's weeks): how many times its normal count an item had for that reason. It is also
given the lifts of the plans, and finds only what those do not explain.
"""

import numpy as np

from uptake.counting.tally import Tally
from uptake.network.events import Adoptions

_USUAL_WEEKS, _LEAST_WEEKS = 6, 3  # before a week, which say what is usual, and of which an item must have lived
_LEAST_USUAL = 8  # adopters a week; by chance, a week then has none three times in 10,000
_LONGEST_SILENCE = 8  # weeks
_WEEKS = 10  # the latest, in which bursts are looked for
_DAYS, _MOMENTS = 7, 1000  # of a week
_TIMES_THE_USUAL, _LEAST_BURST = 4, 20


def times_out_of_stock(tally: Tally, lifts: np.ndarray) -> np.ndarray:
    """0 in the silent weeks of a steady item, once it sells again; and a share in a week beside them."""
    shares = np.ones(lifts.shape, np.float32)
    items = np.flatnonzero(tally.adopters[:-1] >= _LEAST_WEEKS * _LEAST_USUAL)
    weeks = tally.open_weeks - tally.first
    exposure = lifts[np.ix_(items, weeks)] * tally.openness[weeks]
    counts = tally.weekly(items)[:, weeks]
    begins = (counts[:, 1:] == 0) & (counts[:, :-1] > 0) & (exposure[:, 1:] > 0)
    rates = counts / exposure.clip(0.01)
    # Most silences are of items that sell too little for one to say anything.
    rows, befores = np.nonzero(begins)
    windows = befores[:, None] + np.arange(-_USUAL_WEEKS, 0)
    high = (rates[rows[:, None], windows.clip(0)] >= _LEAST_USUAL) & (windows >= 0)
    may_be_steady = (befores >= _LEAST_WEEKS) & (2 * high.sum(axis=1) >= befores.clip(max=_USUAL_WEEKS))
    for row, before in zip(rows[may_be_steady], befores[may_be_steady], strict=True):
        own = rates[row]
        earlier, selling = own[:before][-_USUAL_WEEKS:], np.flatnonzero(own[before + 1 :][: _LONGEST_SILENCE + 1])
        if not len(selling) or (usual := np.median(earlier)) < _LEAST_USUAL:
            continue
        back = before + 1 + selling[0]
        if np.quantile(earlier, 0.25) >= usual / 2 and own[back : back + 2].max() >= usual / 4:
            around = np.arange(before, back + 1)
            shares[items[row], weeks[around]] = np.where(own[around] < 0.6 * usual, own[around] / usual, 1)
    return shares


def _surplus(counts: np.ndarray, per_week: int, later: int) -> np.ndarray:
    """From (rows, stretches of time): in each that was a burst, what it had above the usual.

    A burst is far above every other stretch of the weeks before, and above those since, of which so many have passed.
    """
    surplus = np.zeros(counts.shape)
    lived, settled = _LEAST_WEEKS * per_week, counts.shape[1] - later
    for row, at in zip(*np.nonzero(counts[:, lived:settled] >= _LEAST_BURST), strict=True):
        own, at = counts[row], at + lived
        # A sale may spill over into the stretch beside it.
        before, since = own[at - lived : at - 1], own[at + 2 :][:per_week]
        is_steady = own[at - lived : at].reshape(_LEAST_WEEKS, -1).any(axis=1).all()
        if is_steady and len(since) and own[at] >= _TIMES_THE_USUAL * max(before.max(), since.max()):
            surplus[row, at] = own[at] - before[before > 0].mean() if before.any() else 0
    return surplus


def bursts_that_are_over(tally: Tally, adoptions: Adoptions, lifts: np.ndarray) -> np.ndarray:
    """An item's sale of one day, and an import of old orders that lifts all items in one day or at one moment."""
    first = max(tally.now - _WEEKS, 0) + 1
    week, _, item, elapsed = adoptions.where(slice(np.searchsorted(adoptions.week, first), None))
    weeks, ratios = tally.now - first + 1, np.ones(lifts.shape, np.float32)
    day, moment = (
        (week - first) * parts + ((elapsed + 1e-3) * parts).astype(int).clip(0, parts - 1)
        for parts in (_DAYS, _MOMENTS)
    )
    if len(np.unique(day % _DAYS)) < 3:  # logs that are dated by the week do not show what is over
        return ratios
    kept, of_all = np.ones(len(item)), np.zeros(len(item), int)

    def cut_bursts(
        adoptions: np.ndarray | slice, rows: np.ndarray, stretch: np.ndarray, per_week: int, later: int
    ) -> None:
        size = weeks * per_week
        counts = np.bincount(rows * size + stretch, kept[adoptions], (rows.max(initial=0) + 1) * size).reshape(-1, size)
        kept[adoptions] *= 1 - (_surplus(counts, per_week, later) / counts.clip(1e-9))[rows, stretch]

    cut_bursts(slice(None), of_all, moment, _MOMENTS, later=0)
    of_large = np.flatnonzero(np.bincount(item)[item] >= _LEAST_BURST)
    cut_bursts(of_large, np.unique(item[of_large], return_inverse=True)[1], day[of_large], _DAYS, later=3)
    cut_bursts(slice(None), of_all, day, _DAYS, later=3)
    if len(cut := np.flatnonzero(kept < 1)):
        lost = np.zeros(lifts.shape)
        np.add.at(lost, (item[cut], week[cut] - tally.first), 1 - kept[cut])
        cells = np.nonzero((lost > 0) & (lifts < 1.2))
        counts = tally.everyone[cells]
        ratios[cells] = counts / (counts - lost[cells]).clip(0.1)
    return ratios
