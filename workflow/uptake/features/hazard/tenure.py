"""For how long an entity has been there."""

import numpy as np

from uptake.features.feature import EntityFeature, Features, Transform, Week
from uptake.features.wording import EARLIER_OR_LATER, Wording, ago
from uptake.network.snapshot import Rules
from uptake.network.state import NEVER


def _weeks_since_joining(week: Week) -> np.ndarray:
    joined = week.snapshot.profiles.joined
    return np.where(joined > 0, np.minimum(week.snapshot.t - joined, NEVER), NEVER)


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
                "It joined {value}, {more} than {others}.",
                EARLIER_OR_LATER,
                fades=False,
                value=lambda weeks: "early on" if weeks >= NEVER else ago(weeks),
            ),
            split=None,
            moves_with="tenure",
        )
    ]
