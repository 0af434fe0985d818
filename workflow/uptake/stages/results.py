"""What a stage may ask for. A job loads it from a results folder, and the Python API holds it in memory."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from uptake.evaluation.scores import WeekScores
from uptake.ingest.summary import Summary
from uptake.methods.interface import Prediction
from uptake.network.distances import Sums
from uptake.network.events import Adoptions, Counts, Events, ItemProfiles, Profiles
from uptake.network.sampling import PairSample, Sample
from uptake.network.snapshot import Rules, Snapshot
from uptake.network.state import State
from uptake.network.training import Sets


class Study(Protocol):
    """The clean tables."""

    @property
    def summary(self) -> Summary: ...

    @property
    def rules(self) -> Rules: ...

    @property
    def periods(self) -> int: ...

    @property
    def has_ties(self) -> bool:
        """Whether the study has interactions. If not, every snapshot's network is empty."""

    @property
    def item(self) -> int:
        """The number of the item under study."""

    @property
    def adopted(self) -> np.ndarray:
        """Each entity's week of adopting that item, which is infinite for a non-adopter."""

    @property
    def counts(self) -> Counts: ...

    @property
    def category_names(self) -> Mapping[str, Sequence[str | None]]: ...

    @property
    def item_names(self) -> Sequence[str]: ...

    @property
    def launches(self) -> np.ndarray:
        """Each item's week of first adoption, which is infinite if it has none."""

    @property
    def item_profiles(self) -> ItemProfiles: ...

    def item_numbers(self, names: Sequence[str]) -> np.ndarray: ...

    def names(self, entities: np.ndarray) -> np.ndarray:
        """The ids of distinct entities in rising order."""

    def profiles(self, first: int, last: int) -> Profiles:
        """Of those who join from the first week to the last."""

    def adoptions(self, first: int, last: int) -> Adoptions: ...

    def events(self, week: int) -> Events: ...


class Results(Protocol):
    """`t` is a week that has ended, and `week` one that is predicted."""

    @property
    def study(self) -> Study: ...

    def snapshot(self, t: int) -> Snapshot: ...

    def state(self, t: int) -> State: ...

    def sums(self, t: int) -> Sums: ...

    def aha_sums(self, t: int) -> Sums: ...

    def sample(self, week: int) -> Sample: ...

    def pair_sample(self, week: int) -> PairSample: ...

    def sets(self, week: int) -> Sets: ...

    def prediction(self, week: int, method: str) -> Prediction: ...

    def scores(self, week: int) -> WeekScores: ...
