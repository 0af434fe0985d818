"""A method as a job gets it: what the registry says of it, with the settings that a config gives it."""

from collections.abc import Mapping
from enum import StrEnum, auto
from typing import Any, NamedTuple, Self


class Needs(StrEnum):
    """What a method is fitted on, and then asked about."""

    POWERS = auto()  # Figure 1's training `Records`; the test set's `Powers`
    AHA_POWERS = auto()  # the same with Appendix G's distance
    SAME_WEEK_POWERS = auto()  # the same, but each week's adopters stand beside that week's non-adopters
    NEIGHBOURS = auto()  # nothing; the `Sums` of week T
    OTHER_ITEMS = auto()  # the `Snapshot` of week T and the item; the non-adopters' numbers
    FEATURES = auto()  # every past week's `Samples`; the `Candidates` at T
    PAIRS = auto()  # every past week's `PairSamples`, of all items; the `Candidates` at T


class Choice(NamedTuple):
    id: str
    label: str
    module: str
    needs: Needs
    needs_ties: bool
    calibrated: bool
    settings: Mapping[str, Any]
    seed: int | None  # only for a method that uses it, so that no other reruns when it changes

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> Self:
        return cls(**{**content, "needs": Needs(content["needs"])})
