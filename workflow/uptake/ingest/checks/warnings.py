"""All of ingest's warnings, in the order of how much their cause could change the forecast."""

from collections.abc import Iterable
from enum import IntEnum, auto


class Harm(IntEnum):
    """What the cause of a warning could do, the worst first."""

    KNOWS_THE_FUTURE = auto()  # the backtest flatters, and the ranking is worse than it need be
    WRONG_WEEK = auto()  # another week is forecast than the user thinks
    WRONG_ADOPTERS = auto()  # rows count that are no adoptions, or an item is split
    WRONG_LEVEL = auto()  # some weeks' counts mislead
    WRONG_ENTITIES = auto()  # an entity is split, or is at risk when it should not be
    WRONG_FEATURES = auto()  # a table other than the adoptions may be misread, or lacks rows
    LITTLE = auto()  # it has been dealt with, or touches only the evaluation


class Warnings:
    def __init__(self) -> None:
        self._found: list[tuple[Harm, str]] = []

    def add(self, harm: Harm, sentences: str | Iterable[str]) -> None:
        self._found += [(harm, sentence) for sentence in ([sentences] if isinstance(sentences, str) else sentences)]

    def of(self, harm: Harm) -> tuple[str, ...]:
        return tuple(sentence for its_harm, sentence in self._found if its_harm is harm)

    def in_order(self) -> tuple[str, ...]:
        return tuple(sentence for _, sentence in sorted(self._found, key=lambda found: found[0]))
