"""What a model of features is fitted on, and what it is asked about."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from uptake.features.feature import Features
from uptake.network.events import Counts
from uptake.network.sampling import PairSample, Sample


class Samples(NamedTuple):
    """All that a method learns from one item, up to week T."""

    features: Features
    weeks: Sequence[Sample]  # from week 1


class PairSamples(NamedTuple):
    """All that a method learns from across items, up to week T."""

    features: Features
    weeks: Sequence[PairSample]  # from week 1
    item: int  # that it is asked about
    counts: Counts  # of that item; only those at risk go on to week T + 1


class Candidates(NamedTuple):
    """The non-adopters to be scored."""

    values: np.ndarray  # (non-adopters, features)
    categories: Mapping[str, np.ndarray]  # per nominal attribute, each one's code
    category_names: Mapping[str, Sequence[str | None]]  # per nominal attribute, the text of each code
    missing: Mapping[str, np.ndarray] = {}  # per numeric attribute, flags of the values that are only filled in
