"""How often an entity's other items have led others to this one."""

from functools import partial

import numpy as np

from uptake.features.feature import OTHER_ITEMS, Features, ItemFeature, ItemWeek, Split, SplitBy, Transform
from uptake.features.hazard.attributes import rate_lift
from uptake.features.wording import MORE_OR_LESS, Wording
from uptake.network.fading import fading
from uptake.network.snapshot import Rules

ALIKE_ITEMS = Split(SplitBy.ALIKE_ITEMS, "other items like the adopters'")
_HALF_LIFE = 6  # weeks


def _other_adoptions(week: ItemWeek) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of each adoption of another item: its week, its entity, and that item's lift."""
    adoptions = week.snapshot.adoptions
    when, who, item, _ = adoptions.where(adoptions.item != week.item)
    # Of those who took another item before this one, how many went on to adopt?
    before = when < week.adopted[who]
    followed = np.bincount(item[before], week.adopter[who[before]], item.max(initial=0) + 1)
    return when, who, rate_lift(followed, np.bincount(item[before], minlength=len(followed)))[item]


def _affinity(week: ItemWeek) -> np.ndarray:
    _, who, lift = week.once(_other_adoptions)
    n = week.snapshot.n
    return np.asarray(np.bincount(who, lift, n) / np.sqrt(np.bincount(who, minlength=n).clip(1)))


def _best_affinity(week: ItemWeek) -> np.ndarray:
    when, who, lift = week.once(_other_adoptions)
    best = np.zeros(week.snapshot.n)
    np.maximum.at(best, who, lift * fading(week.snapshot.t - when, _HALF_LIFE))
    return best


def features(rules: Rules) -> Features:
    affinity = partial(
        ItemFeature,
        topic="items",
        subject="",
        groups={OTHER_ITEMS},
        transform=Transform.PLAIN,
        prior_slope=0,
        counts_adopter_neighbours=False,
        attribute=None,
        moves_with="items",
    )
    return [
        affinity(
            name="affinity",
            compute=_affinity,
            wording=Wording(
                "Their other items lead to this one {more} often than those of {others}.", MORE_OR_LESS, fades=False
            ),
            split=ALIKE_ITEMS,
        ),
        affinity(
            name="best_affinity",
            compute=_best_affinity,
            wording=Wording(
                "Their recent items lead to this one {more} often than those of {others}.", MORE_OR_LESS, fades=False
            ),
            split=None,
        ),
    ]
