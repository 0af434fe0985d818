"""Pooled's regression and trees, fitted on moments in place of weeks.

With s a candidate's share of the screen and x its signals, its chance of being a list's next member is

    s exp(a + b'z + T(x)).

The model learns to tell each true next member from a few answers that are drawn by the screen, which gives just that
ratio (noise-contrastive estimation). The constant a leaves room for a next member of whom nothing is known yet.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple, Self

import numpy as np

from uptake.features.feature import Term, Transform
from uptake.features.live.questions import Question, best_of
from uptake.features.live.signals import Signal, described, signals_of
from uptake.methods.pooled import Rows, Shared, fit_rows

_OTHERS = 36  # drawn for each question
_TREES, _GROWING = 32, {"eta": 0.28, "max_depth": 6}  # fewer than Pooled's, since each question waits for them
_LEAST_QUESTIONS = 30  # with fewer, the screen ranks alone
_TYPICAL = 3.0  # a signal is scaled to this median, above which its logarithm counts
_CANDIDATES_PER_PLACE, _LEAST_CANDIDATES = 2.4, 64


class Example(NamedTuple):
    """A question with its true answer, which is the first row, and the answers that were drawn beside it."""

    values: np.ndarray  # (rows, signals)
    weight: np.ndarray
    offset: np.ndarray  # the logarithm of how much likelier such an answer is by the screen than by the draw


def example_of(question: Question, answer: int, signals: Sequence[Signal], rng: np.random.Generator) -> Example | None:
    """None if nothing was known of the true answer."""
    if not (screen := question.screen)[answer]:
        return None
    # The top of a list matters most, so the draw favours it more than the screen does.
    chance = screen * np.sqrt(screen)
    ends = np.cumsum(chance)
    drawn = np.searchsorted(ends, ends[-1] * (np.arange(_OTHERS) + rng.random()) / _OTHERS, side="right")
    others, times = np.unique(drawn, return_counts=True)
    rows = np.append(answer, others)
    distinct, place = np.unique(rows, return_inverse=True)
    offset = np.log(screen[rows] / chance[rows] * ends[-1])
    return Example(described(question, distinct, signals)[place], np.append(1.0, times), offset)


@dataclass
class Ranker:
    """For one kind of question."""

    signals: list[str]
    units: np.ndarray  # by which each signal is multiplied
    shared: Shared | None
    constant: float

    @classmethod
    def fitted(cls, signals: list[str], asked: Sequence[Example | None], rng: np.random.Generator) -> Self:
        examples = [example for example in asked if example]
        known_share = (len(examples) + 1) / (len(asked) + 1)
        if len(examples) < _LEAST_QUESTIONS:
            return cls([], np.empty(0, np.float32), None, float(np.log(known_share)))
        values, weight, offset = map(np.concatenate, zip(*examples, strict=True))
        is_true = np.concatenate([np.arange(len(example.weight)) == 0 for example in examples])
        sizes = (np.abs(column[column != 0]) for column in values[:: len(values) // 20_000 + 1].T)
        units = np.array([_TYPICAL / np.median(size) if len(size) else 1 for size in sizes], np.float32)
        values = values * units
        terms = [Term(transform=Transform.LOG, prior_slope=0)] * len(signals)
        shared = fit_rows(terms, Rows(values, is_true, weight, offset), _OTHERS, len(examples), _TREES, rng, **_GROWING)
        some = np.flatnonzero(~is_true)[:: len(values) // 20_000 + 1]
        mean = np.average(np.exp(shared.log_odds(values[some], shared.slopes) + offset[some]), weights=weight[some])
        return cls(signals, units, shared, float(np.log(known_share / mean)))

    def packed(self) -> dict[str, Any]:
        shared = self.shared.packed() | {"sample": np.empty(0)} if self.shared else {}
        return shared | {"signals": self.signals, "units": self.units, "constant": self.constant}

    @classmethod
    def unpacked(cls, stored: dict[str, Any]) -> Self:
        shared = Shared.unpacked(stored) if stored["signals"] else None
        return cls(stored["signals"], stored["units"], shared, stored["constant"])

    def ranked(
        self, questions: Iterable[Question], top: int, left_out: np.ndarray
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each question its likeliest answers, none of which is `left_out`, and their chances."""
        count = max(round(_CANDIDATES_PER_PLACE * top), _LEAST_CANDIDATES)
        answers, screens, values = zip(*(self._candidates(each, count, left_out) for each in questions), strict=True)
        chances = np.concatenate(screens) * np.exp(self.constant)
        if self.shared:  # one call of the trees serves all questions
            chances *= np.exp(self.shared.log_odds(np.concatenate(values) * self.units, self.shared.slopes))
        lists = []
        for who, end in zip(answers, accumulate(map(len, answers)), strict=True):
            own = chances[end - len(who) : end]
            order = np.argsort(-own, kind="stable")[:top]
            lists.append((who[order], own[order] / max(own.sum(), 1)))
        return lists

    def _candidates(
        self, question: Question, count: int, left_out: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The screen's best answers, their shares of it, and their signals."""
        allowed, signals = question.screen.copy(), question.moment.once(signals_of)
        allowed[left_out] = 0
        answers = best_of(allowed, count)
        return answers, allowed[answers], described(question, answers, [signals[name] for name in self.signals])
