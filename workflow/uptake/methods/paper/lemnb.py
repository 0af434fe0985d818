"""LEMNB, Figure 3, for all test records at once.

C_i of (18) is quadratic in the test record, so each sum over training records in (21) to (30) follows from a few
moments of the bootstrap sample. The iteration then runs on three numbers per record and trial: the prior p1 and the
confounding means m0 and m1, where m = 1 / λH.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from uptake.methods.interface import Prediction, sigmoid
from uptake.methods.paper import confounder
from uptake.methods.paper.furthest import furthest
from uptake.methods.paper.naive_bayes import mean_floors
from uptake.methods.paper.records import Classifier, distinct_rows, two_classes
from uptake.network.training import Powers, Records

CASES = ("largest", "average", "smallest")
_CELLS = 24_000  # trials times records in one block, so that its arrays stay in the processor's cache
_RECORDS = 50_000


@dataclass(frozen=True)
class Draws:
    rows: np.ndarray  # (M, records): the bootstrap samples
    epsilon: np.ndarray  # (case, N), signed: each mean of (39) to (41) is scaled by 1 + epsilon


def draw(adopted: np.ndarray, bootstraps: int, trials: int, rng: np.random.Generator) -> Draws:
    samples: list[np.ndarray] = []
    while len(samples) < bootstraps:
        rows = rng.integers(len(adopted), size=len(adopted))
        if 0 < adopted[rows].sum() < len(rows):
            samples.append(rows)
    return Draws(np.array(samples), rng.uniform([[0.0], [-0.005], [-0.01]], [[0.01], [0.005], [0.0]], (3, trials)))


class _Sample:
    """One bootstrap sample, reduced to its records and their moments per class."""

    def __init__(self, training: np.ndarray, adopted: np.ndarray, rows: np.ndarray) -> None:
        times = np.bincount(rows, minlength=len(training))
        x, adopted, times = training[times > 0], adopted[times > 0], times[times > 0]
        self.centre = x.mean(axis=0)
        z = x - self.centre
        self.points = np.ascontiguousarray(z.T)
        # (class, 1 + powers, records): how often each record counts, alone and times each power.
        weights = np.array([np.vstack([times * member, x.T * (times * member)]) for member in (~adopted, adopted)])
        self.totals = weights.sum(axis=2)
        self.first, self.second = weights @ z, weights @ np.square(z).sum(axis=1)

    def slack(self, test: np.ndarray) -> np.ndarray:
        """(class, 1 + powers, test records): Σ (Cmax - C_i), alone and times each power."""
        q = np.ascontiguousarray((test - self.centre).T)
        far = furthest(self.points, q)  # Cmax less |q|², which is in every C_i too and cancels
        return np.maximum(self.totals[..., None] * far - self.second[..., None] + 2 * self.first @ q, 0)


class Run:
    """Figure 3 for one set of draws. `case_powers` leading powers set the cases (39) to (41)."""

    def __init__(
        self,
        training: np.ndarray,
        adopted: np.ndarray,
        draws: Draws,
        as_printed: bool = False,
        case_powers: int | None = None,
    ) -> None:
        self.used, self.as_printed = np.asarray(training.any(axis=0)), as_printed
        self.prior = adopted.mean()
        if not self.used.any():
            return
        training = training[:, self.used]
        self.floors = mean_floors(training, adopted)
        first, outcome = training[draws.rows[0]], adopted[draws.rows[0]]
        means = np.maximum([first[~outcome].mean(axis=0), first[outcome].mean(axis=0)], self.floors)
        means = means[:, : self.used[:case_powers].sum() or None]
        cases = np.column_stack([means.max(axis=1), means.mean(axis=1), means.min(axis=1)])
        self.start = (cases[:, :, None] * (1 + draws.epsilon)).reshape(2, -1, 1)
        self.prior = outcome.mean()
        self.samples = [_Sample(training, adopted, rows) for rows in draws.rows[1:]]

    def log_odds(
        self, test: np.ndarray, sampling: tuple[float, np.random.Generator] | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each test record's log-odds of adopting, and the index of the case it chose."""
        if not self.used.any():
            return np.full(len(test), np.log(self.prior / (1 - self.prior))), np.ones(len(test), int)
        distinct, place = distinct_rows(test[:, self.used])
        score, case = np.empty(len(distinct)), np.empty(len(distinct), int)
        step = max(1, _CELLS // self.start.shape[1])
        for start in range(0, len(distinct), _RECORDS):
            block = slice(start, start + _RECORDS)
            q = distinct[block]
            slacks = [sample.slack(q) for sample in self.samples]
            fits = [self._fit([slack[..., i : i + step] for slack in slacks]) for i in range(0, len(q), step)]
            theta, case[block] = (np.concatenate(parts, axis=-1) for parts in zip(*fits, strict=True))
            prior, rates, hidden = theta[:, 0], theta[:, 1:-1], theta[:, -1]
            joint = np.log(theta).sum(axis=1) - (rates * q.T).sum(axis=1)  # (42), but for exp(-λH H)
            arguments = (joint[1] - joint[0], prior, hidden)
            score[block] = confounder.sampled(*arguments, *sampling) if sampling else confounder.integrated(*arguments)
        return score[place], case[place]

    def _fit(self, slacks: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """θ as (class, [prior, rates, λH], records), and the case. Working arrays are (3 N trials, records)."""
        p1, m = self.prior, list(self.start)
        for sample, slack in zip(self.samples, slacks, strict=True):
            n = sample.totals[:, 0]
            shift = p1 * (m[1] - m[0])
            crossed = m[1] - shift  # p1 m0 + p0 m1
            # What the confounder adds to the expected weight (17) of a record of class a is 2 m_other crossed.
            extra = [crossed * m[1], crossed * m[0]]
            weight = [extra[a] * (2 * n[a]) + slack[a, 0] for a in (0, 1)]
            p1 = weight[1] / (weight[0] + weight[1])
            # The weighted mean of H in each class, which maximises (20). The gap is p1 m1 + p0 m0 - 2 m_a.
            gap = (shift - m[0], m[0] - m[1] - crossed)
            target = [((2 * n[a]) * gap[a] * m[a] / weight[a] + 1) * m[a] for a in (0, 1)]
            update = target
            if self.as_printed:
                update = [target[a] - 2 * n[a] * m[a] * m[1 - a] * (2 * m[a] - m[1 - a]) / weight[a] for a in (0, 1)]
            m = [new if new.min() > 0 else np.where(new > 0, new, old) for new, old in zip(update, m, strict=True)]

        by_case = np.repeat(np.eye(3), self.start.shape[1] // 3, axis=1)

        def over_trials(values: np.ndarray) -> np.ndarray:
            return np.asarray(by_case @ values)

        likelihood, theta = 0.0, []
        for a in (0, 1):
            parameters, spent = [weight[a] / (weight[0] + weight[1])], target[a] / m[a] + len(self.floors[a])
            for power, floor in enumerate(self.floors[a], 1):
                total = extra[a] * (2 * sample.totals[a, power]) + slack[a, power]
                rate = weight[a] / np.maximum(total, 1e-200) if total.min() <= 0 else weight[a] / total  # (23) to (28)
                if rate.max() > 1 / floor:
                    rate = np.minimum(rate, 1 / floor)
                    spent += total / weight[a] * rate - 1
                parameters.append(rate)
            parameters.append(1 / m[a])
            # (16) at the new estimates. Logarithms are the dear part, so several factors share one.
            logs = sum(np.log(reduce(np.multiply, parameters[i : i + 6])) for i in range(0, len(parameters), 6))
            likelihood += weight[a] * (logs - spent)
            theta.append([over_trials(values) for values in parameters])
        case = over_trials(np.asarray(likelihood)).argmax(axis=0)
        return np.array(theta)[:, :, case, np.arange(len(case))] * (3 / self.start.shape[1]), case


def averaged(runs: Sequence[np.ndarray]) -> np.ndarray:
    """The log-odds of the mean probability of several runs."""
    if len(runs) == 1:
        return runs[0]
    yes, no = (np.logaddexp.reduce(-np.logaddexp(0, sign * np.array(runs))) for sign in (-1, 1))
    return np.asarray(yes - no)


@dataclass(frozen=True)
class Settings:
    bootstraps: int
    trials: int
    repeats: int
    as_printed: bool
    inference: str
    tolerance: float
    connectedness: bool = False  # LEMNB+
    aha: bool = False  # LEMNBA, which differs only in the sets that it is given


@dataclass
class Lemnb(Classifier):
    runs: list[Run]
    sampling: tuple[float, np.random.Generator] | None

    def score(self, candidates: Powers) -> Prediction:
        used = self.runs[0].used
        scores, cases = zip(
            *(run.log_odds(candidates.matrix(len(used)), self.sampling) for run in self.runs), strict=True
        )
        score, counts = averaged(scores), np.bincount(np.concatenate(cases), minlength=3)
        chosen: dict[str, Any] = {"case": CASES[counts.argmax()], "share_of_case": float(counts.max() / counts.sum())}
        if not used.all():
            chosen["left_out"] = " ".join(Powers._fields[i] for i in np.flatnonzero(~used))
        return Prediction(score, sigmoid(score), chosen)


def fit(training: Records, settings: Settings, rng: np.random.Generator) -> Lemnb:
    x, adopted = two_classes(training, 4 if settings.connectedness else 3)
    draws = [draw(adopted, settings.bootstraps, settings.trials, rng) for _ in range(settings.repeats)]
    runs = [Run(x, adopted, each, settings.as_printed, 3) for each in draws]
    return Lemnb(runs, (settings.tolerance, rng) if settings.inference == "sampling" else None)
