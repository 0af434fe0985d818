"""An entity's ties, its exposure to adopters through them, and the paper's powers."""

from functools import partial

import numpy as np

from uptake.features.exposure import Exposure, Network
from uptake.features.feature import (
    ACTIVITY,
    ATTRIBUTES,
    NETWORK,
    EntityFeature,
    Features,
    ItemFeature,
    ItemWeek,
    Split,
    SplitBy,
    Transform,
)
from uptake.features.wording import HIGHER_OR_LOWER, MORE_OR_FEWER, MORE_OR_LESS, Wording, counting, percent
from uptake.network.distances import Sums
from uptake.network.snapshot import Rules, Snapshot
from uptake.network.state import State, empty_recencies

EXPOSURE_PRIOR = 0.1  # until the data speak, adopter neighbours help


def _strength_to_adopters(week: ItemWeek) -> np.ndarray:
    return np.asarray(week.adopter.astype(float) @ week.snapshot.strength)


def _exposed(week: ItemWeek) -> Exposure:
    network = Network(week.snapshot.strength)
    adopters, recent = week.adopter.astype(float) @ network.ties, week.recent_adopter @ network.ties
    return network.exposure(slice(None), adopters, recent, week.once(_strength_to_adopters))


def _influence(week: ItemWeek) -> np.ndarray:
    """In units of the mean tie's strength."""
    strengths = week.snapshot.strength.data
    return np.asarray(week.once(_strength_to_adopters) / (strengths.mean() if strengths.any() else 1))


def _for_everyone(week: ItemWeek, of_non_adopters: np.ndarray) -> np.ndarray:
    values = np.zeros(week.snapshot.n)
    values[week.sums.at_risk] = of_non_adopters
    return values


def _centred(values: np.ndarray) -> np.ndarray:
    spread = values.std() if len(values) else 0
    return (values - values.mean()) / spread if spread > 1e-9 * np.abs(values).max(initial=0) else 0 * values


_exposure = partial(
    ItemFeature,
    topic="exposure",
    subject="",
    groups={NETWORK},
    counts_adopter_neighbours=True,
    attribute=None,
    moves_with="exposure",
)
ADOPTER_NEIGHBOURS = _exposure(
    name="adopter_neighbours",
    compute=lambda week: week.once(_exposed).adopter_neighbours,
    transform=Transform.LOG,
    prior_slope=EXPOSURE_PRIOR,
    wording=Wording(
        "They have {value} who adopted, {more} than {others}.", MORE_OR_FEWER, fades=False, value=counting("contact")
    ),
    split=Split(SplitBy.COUNT, "adopter contacts"),
)
ADOPTER_SHARE = _exposure(
    name="adopter_share",
    compute=lambda week: week.once(_exposed).adopter_share,
    transform=Transform.PLAIN,
    prior_slope=EXPOSURE_PRIOR,
    wording=Wording(
        "Of their contacts, {value} have adopted, a {more} share than for {others}.",
        HIGHER_OR_LOWER,
        fades=False,
        value=percent,
    ),
    split=None,
)
RECENT_NEIGHBOURS = _exposure(
    name="recent_neighbours",
    compute=lambda week: week.once(_exposed).recent_neighbours,
    transform=Transform.LOG,
    prior_slope=EXPOSURE_PRIOR,
    wording=Wording("They have {more} contacts who adopted of late than {others}.", MORE_OR_FEWER, fades=True),
    split=None,
)
STRENGTH_SHARE = _exposure(
    name="strength_share",
    compute=lambda week: week.once(_exposed).strength_share,
    transform=Transform.PLAIN,
    prior_slope=EXPOSURE_PRIOR,
    wording=Wording(
        "Of their tie strength, {value} is with adopters, a {more} share than for {others}.",
        HIGHER_OR_LOWER,
        fades=False,
        value=percent,
    ),
    split=None,
)
# A forecast of later weeks moves these four along as neighbours adopt.
EXPOSURE = (ADOPTER_NEIGHBOURS, ADOPTER_SHARE, RECENT_NEIGHBOURS, STRENGTH_SHARE)


def exposure_of(snapshot: Snapshot, item: int, sums: Sums) -> np.ndarray:
    """(EXPOSURE features, non-adopters). They need none of the state's recencies, which are slow to restore."""
    week = ItemWeek(State(snapshot, empty_recencies(snapshot.rules)), item, sums)
    return np.array(_exposed(week), float)[:, sums.at_risk]


_DEGREE = EntityFeature(
    topic="degree",
    name="degree",
    subject="",
    compute=lambda week: week.snapshot.ties.sum(axis=0),
    groups={NETWORK},
    transform=Transform.CURVED,
    prior_slope=0,
    counts_adopter_neighbours=False,
    attribute=None,
    wording=Wording("They have {value}, {more} than {others}.", MORE_OR_FEWER, fades=False, value=counting("contact")),
    split=Split(SplitBy.COUNT, "contacts"),
    moves_with="degree",
)

_likeness = partial(
    ItemFeature,
    subject="",
    transform=Transform.PLAIN,
    prior_slope=0,
    counts_adopter_neighbours=False,
    attribute=None,
    split=None,
)
_POWERS = (
    _exposure(
        name="influence",
        compute=_influence,
        transform=Transform.LOG,
        prior_slope=0,
        wording=Wording("They have {more} ties to adopters than {others}.", ("stronger", "weaker"), fades=False),
        split=None,
    ),
    _exposure(
        name="connectedness",
        compute=lambda week: _for_everyone(week, week.sums.connectedness),
        transform=Transform.PLAIN,
        prior_slope=0,
        wording=Wording(
            "Among their contacts who adopted, {value} of pairs are tied, a {more} share than for {others}.",
            HIGHER_OR_LOWER,
            fades=False,
            value=percent,
        ),
        split=None,
    ),
    _likeness(
        topic="equivalence",
        name="equivalence",
        compute=lambda week: _for_everyone(week, _centred(-week.sums.y)),
        groups={NETWORK},
        wording=Wording(
            "Their place in the network is {more} like the adopters' than for {others}.", MORE_OR_LESS, fades=False
        ),
        moves_with="equivalence",
    ),
    _likeness(
        topic="similarity",
        name="similarity",
        compute=lambda week: _for_everyone(week, _centred(-week.sums.d)),
        groups={ACTIVITY, ATTRIBUTES},
        wording=Wording(
            "Their attributes are {more} like the adopters' than those of {others}.", MORE_OR_LESS, fades=False
        ),
        moves_with="similarity",
    ),
)


def features(rules: Rules) -> Features:
    return [*EXPOSURE, _DEGREE, *_POWERS]
