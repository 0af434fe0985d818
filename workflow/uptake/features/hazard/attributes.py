"""The user's own columns: each number as it is, and each category by how readily its members adopt."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from uptake.features.feature import (
    ACTIVITY,
    ATTRIBUTES,
    EntityFeature,
    Feature,
    ItemFeature,
    ItemWeek,
    Split,
    SplitBy,
    Transform,
    Week,
)
from uptake.features.wording import HIGHER_OR_LOWER, MORE_OR_LESS, Wording
from uptake.network.snapshot import Rules, filled

_PRIOR_ADOPTERS = 5  # how many adopters' worth of evidence it takes to move a group's rate halfway


def rate_lift(adopters: np.ndarray, exposed: np.ndarray) -> np.ndarray:
    """The log of each group's adoption rate over everyone's, shrunk toward 0 where few were expected."""
    overall = adopters.sum() / max(exposed.sum(), 1)
    return np.asarray(np.log((adopters + _PRIOR_ADOPTERS) / (exposed * overall + _PRIOR_ADOPTERS)))


def _number(week: Week, place: int) -> np.ndarray:
    """The profiles' numbers come first, and then the activity's latest values."""
    snapshot = week.snapshot
    activity = zip(snapshot.rules.activity, snapshot.activity, strict=True)
    latest = [values for column, values in activity if column.kind == "latest"]
    return filled([*snapshot.profiles.numbers, *latest][place])


def _rate(week: ItemWeek, place: int, recent: bool) -> np.ndarray:
    codes = week.snapshot.categories[place]
    adopted = week.recent_adopter if recent else week.adopter.astype(float)
    return np.asarray(rate_lift(np.bincount(codes, adopted), np.bincount(codes, adopted + ~week.adopter))[codes])


def category_rates(name: str, place: int) -> tuple[ItemFeature, ItemFeature]:
    """Over all weeks, and of late. `place` is the column's among the categories."""
    rate = partial(
        ItemFeature,
        topic="category",
        subject=name,
        groups={ATTRIBUTES},
        transform=Transform.PLAIN,
        prior_slope=0,
        counts_adopter_neighbours=False,
        attribute="category",
        moves_with="category",
    )
    return (
        rate(
            name="rate",
            compute=partial(_rate, place=place, recent=False),
            wording=Wording(
                "Their {subject} is {value}, a group that adopts {more} readily than those of {others}.",
                MORE_OR_LESS,
                fades=False,
            ),
            split=Split(SplitBy.CATEGORY, name),
        ),
        rate(
            name="recent_rate",
            compute=partial(_rate, place=place, recent=True),
            wording=Wording(
                "Their {subject} is {value}, a group that of late adopts {more} readily than those of {others}.",
                MORE_OR_LESS,
                fades=False,
            ),
            split=None,
        ),
    )


def features(rules: Rules) -> Iterator[Feature[Any]]:
    for place, column in enumerate(rules.of_kind("number", "latest")):
        yield EntityFeature(
            topic="number",
            name="value",
            subject=column.name,
            compute=partial(_number, place=place),
            groups={ACTIVITY if column.kind == "latest" else ATTRIBUTES},
            transform=Transform.CURVED,
            prior_slope=0,
            counts_adopter_neighbours=False,
            attribute="number",
            wording=Wording("Their {subject} is {value}, {more} than for {others}.", HIGHER_OR_LOWER, fades=False),
            split=Split(SplitBy.VALUE, column.name),
            moves_with="number",
        )
    for place, column in enumerate(rules.of_kind("category")):
        yield from category_rates(column.name, place)
