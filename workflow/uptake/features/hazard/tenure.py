"""For how long an entity has been there, and whether that is just the time at which others have adopted."""

import numpy as np

from uptake.features.feature import EntityFeature, Features, ItemFeature, ItemWeek, Transform, Week
from uptake.features.wording import EARLIER_OR_LATER, MORE_OR_LESS, Wording, ago
from uptake.network.snapshot import Rules, Snapshot
from uptake.network.state import NEVER

_LONGEST = 60  # weeks since joining, up to which each is looked at by itself
_LEAST_DUE, _SPREADS = 10, 5


def _weeks_since_joining(week: Week) -> np.ndarray:
    joined = week.snapshot.profiles.joined
    return np.where(joined > 0, np.minimum(week.snapshot.t - joined, NEVER), NEVER)


def coming_tenure(week: Week) -> np.ndarray:
    """Each one's weeks since joining in the coming week. It is 0 if that is unknown or long ago."""
    joined = week.snapshot.profiles.joined
    return np.where((joined > 0) & (week.snapshot.t - joined < _LONGEST), week.snapshot.t + 1 - joined, 0)


def lifts_by_tenure(snapshot: Snapshot, adoptions: np.ndarray, which: np.ndarray, items: int) -> np.ndarray:
    """(items, weeks since joining): the logarithm of how many times more adopt then than at any other time.

    It is 0 unless that is far more than chance, as at the end of a trial. `which` has each adoption's item.
    """
    joined, size = snapshot.profiles.joined, _LONGEST + 1
    since = joined[snapshot.adoptions.entity[adoptions]]
    tenure = snapshot.adoptions.week[adoptions] - since
    counts = (since > 0) & (tenure > 0) & (tenure < size)
    found = np.bincount(which[counts] * size + tenure[counts], minlength=items * size).reshape(items, size)
    lived = np.cumsum(np.bincount((snapshot.t - joined[joined > 0]).clip(max=_LONGEST), minlength=size)[::-1])[::-1]
    lived[0] = 0
    others = (found.sum(axis=1, keepdims=True) - found + 1) / (lived.sum() - lived).clip(1)
    expected = lived * np.where(lived < lived.sum(), others, np.inf).clip(max=1)
    is_plain = (found >= _LEAST_DUE) & (found > 2 * expected + _SPREADS * np.sqrt(expected))
    return np.asarray(np.where(is_plain, np.log((found + 1) / (expected + 1)), 0), np.float32)


def _due(week: ItemWeek) -> np.ndarray:
    own = np.flatnonzero(week.snapshot.adoptions.item == week.item)
    return np.asarray(lifts_by_tenure(week.snapshot, own, 0 * own, 1)[0, coming_tenure(week)])


DUE = ItemFeature(
    topic="due",
    name="due",
    subject="",
    compute=_due,
    groups=set(),
    transform=Transform.PLAIN,
    prior_slope=0.3,
    counts_adopter_neighbours=False,
    attribute=None,
    wording=Wording(
        "Their time since joining is one at which entities adopt {more} often than that of {others}.",
        MORE_OR_LESS,
        fades=False,
    ),
    split=None,
    moves_with="tenure",
)


def features(rules: Rules) -> Features:
    return [
        EntityFeature(
            topic="tenure",
            name="tenure",
            subject="",
            compute=_weeks_since_joining,
            groups=set(),
            transform=Transform.LOG,
            prior_slope=0,
            counts_adopter_neighbours=False,
            attribute=None,
            wording=Wording(
                "They joined {value}, {more} than {others}.",
                EARLIER_OR_LATER,
                fades=False,
                value=lambda weeks: "early on" if weeks >= NEVER else ago(weeks),
            ),
            split=None,
            moves_with="tenure",
        ),
        *[DUE] * rules.dates_joining,
    ]
