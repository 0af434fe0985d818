"""An entity's habits in adopting, over all items."""

from functools import partial
from math import exp, expm1

import numpy as np
from scipy.sparse import csr_array

from uptake.features.feature import OTHER_ITEMS, Features, Transform
from uptake.features.hazard.events import other_item_measures
from uptake.features.holdings import AllItems, HolderFeature
from uptake.features.wording import EARLIER_OR_LATER, MORE_OR_FEWER, MORE_OR_LESS, Wording, ago, counted, counting
from uptake.network.events import ItemProfiles
from uptake.network.fading import fading
from uptake.network.snapshot import Rules
from uptake.network.state import NEVER, recency_of

_HALF_LIFE, _WITHIN_A_WEEK = 6, 0.3  # half-lives in weeks


def _adoptions(week: AllItems) -> np.ndarray:
    return recency_of(week.snapshot.n, week.holdings.age, week.holdings.entity)


def _popularity(week: AllItems) -> np.ndarray:
    holdings = week.holdings
    return holdings.mean_per_entity(np.log(holdings.adopters[holdings.item]), holdings.faded(_HALF_LIFE))


def _weeks_after_first_adopter(week: AllItems) -> np.ndarray:
    """Of each adoption."""
    return np.asarray(week.holdings.item_age[week.holdings.item] - week.holdings.age)


def _delay(week: AllItems) -> np.ndarray:
    return week.holdings.mean_per_entity(np.log1p(_weeks_after_first_adopter(week)), week.holdings.faded(_HALF_LIFE))


def _pioneer(week: AllItems) -> np.ndarray:
    first = _weeks_after_first_adopter(week) == 0
    return np.bincount(week.holdings.entity, week.holdings.faded(_HALF_LIFE) * first, week.snapshot.n)


def _first_adoption(week: AllItems) -> np.ndarray:
    age = np.full(week.snapshot.n, -1, np.float32)
    np.maximum.at(age, week.holdings.entity, week.holdings.age)
    return np.where(age < 0, NEVER, np.minimum(age, NEVER))


def _exactly_since(week: AllItems) -> np.ndarray:
    """In sevenths of a week, so that the logarithm tells its days apart."""
    since = np.full(week.snapshot.n, NEVER, np.float32)
    np.minimum.at(since, week.holdings.entity, week.holdings.exact_age)
    return 7 * since


def _last_days(week: AllItems) -> np.ndarray:
    weights = fading(week.holdings.exact_age, _WITHIN_A_WEEK) / _WITHIN_A_WEEK
    return np.bincount(week.holdings.entity, weights, week.snapshot.n)


def _was_active(week: AllItems) -> csr_array:
    """(entities, weeks ago), with a 1 where the entity adopted anything."""
    holdings = week.holdings
    shape = week.snapshot.n, int(holdings.age.max(initial=0)) + 1
    adoptions = csr_array((np.ones(len(holdings.age)), (holdings.entity, holdings.weeks_ago)), shape)
    return (adoptions > 0).astype(float)


def _active_weeks(week: AllItems, half_life: float) -> np.ndarray:
    active = week.once(_was_active)
    return np.asarray(active @ fading(np.arange(active.shape[1]), half_life))


_habit = partial(
    HolderFeature,
    topic="habit",
    subject="",
    groups={OTHER_ITEMS},
    prior_slope=0,
    counts_adopter_neighbours=False,
    attribute=None,
    split=None,
    moves_with="other_items",
)
_HABITS = (
    _habit(
        name="popularity",
        compute=_popularity,
        transform=Transform.PLAIN,
        wording=Wording(
            "Their items typically have {value}, {more} than those of {others}.",
            MORE_OR_FEWER,
            fades=False,
            value=lambda logged: counted(exp(logged), "adopter") if logged else "no other adopter",
        ),
    ),
    _habit(
        name="delay",
        compute=_delay,
        transform=Transform.PLAIN,
        wording=Wording(
            "They typically adopt {value} after an item's first adopter, {more} than {others}.",
            ("later", "sooner"),
            fades=False,
            value=lambda logged: counted(expm1(logged), "week"),
        ),
    ),
    _habit(
        name="pioneer",
        compute=_pioneer,
        transform=Transform.LOG,
        wording=Wording("They adopt items in their first week {more} often than {others}.", MORE_OR_LESS, fades=True),
    ),
    _habit(
        name="first_adoption",
        compute=_first_adoption,
        transform=Transform.LOG,
        wording=Wording(
            "They adopted their first item {value}, {more} than {others}.", EARLIER_OR_LATER, fades=False, value=ago
        ),
    ),
    _habit(
        name="active_weeks",
        compute=partial(_active_weeks, half_life=3),
        transform=Transform.LOG,
        wording=Wording(
            "They adopted something in {more} of the last few weeks than {others}.", MORE_OR_FEWER, fades=True
        ),
    ),
    _habit(
        name="active_weeks_ever",
        compute=partial(_active_weeks, half_life=26),
        transform=Transform.LOG,
        wording=Wording(
            "They adopted something in {more} of the past weeks than {others}.", MORE_OR_FEWER, fades=False
        ),
    ),
    _habit(
        name="last_week",
        compute=lambda week: np.bincount(week.holdings.entity, week.holdings.age == 0, week.snapshot.n),
        transform=Transform.LOG,
        wording=Wording(
            "They adopted {value} this week, {more} than {others}.", MORE_OR_FEWER, fades=False, value=counting("item")
        ),
    ),
    # These two sharpen what the reasons already say of the latest adoptions.
    _habit(topic="other_items", name="exactly_since", compute=_exactly_since, transform=Transform.LOG, wording=None),
    _habit(topic="other_items", name="last_days", compute=_last_days, transform=Transform.LOG, wording=None),
)


def features(rules: Rules, item_profiles: ItemProfiles) -> Features:
    return [*other_item_measures(HolderFeature, _adoptions), *_HABITS]
