"""LEMNB, Figure 3, for all test records at once.

C_i of (18) is quadratic in the test record, so each sum over training records in (21) to (30) follows from a few
moments of the bootstrap sample. The iteration then runs on three numbers per record and trial: the prior p1 and the
confounding means m0 and m1, where m = 1 / λH.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import comb
from typing import Any

import numpy as np

from uptake.methods.interface import Prediction, expit
from uptake.methods.paper.naive_bayes import mean_floors
from uptake.methods.paper.records import Classifier, distinct_rows, two_classes
from uptake.network.training import Powers, Records

_TERMS = 14  # of the polynomial that stands for the sigmoid
_BOX_CELLS = 1 << 17  # points times queries, up to which `furthest` compares all pairs
CASES = ("largest", "average", "smallest")
_CELLS = 24_000  # trials times records in one block, so that its arrays stay in the processor's cache
_RECORDS = 50_000


# Averaging (42) over the hidden confounding power H, whose density is (43). Given H, the log-odds are
# `offset - (λH1 - λH0) H`. Every argument has one value per test record.


def _polynomial() -> np.ndarray:
    """c such that Σ c_k x^k is within 1e-10 of 1 / (1 + x) on 0..1 (Cohen, Rodriguez Villegas and Zagier's)."""
    chebyshev = np.array([_TERMS * comb(_TERMS + m, 2 * m) * 4**m / (_TERMS + m) for m in range(_TERMS + 1)])
    return (-1.0) ** np.arange(_TERMS) * np.cumsum(chebyshev[::-1])[::-1][1:] / chebyshev.sum()


def _falling(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """log J and log (1 - J), for J the mean of sigmoid(a - v) over v exponential with rate b.

    On each side of v = a the sigmoid is replaced by a polynomial in exp(-|a - v|), which integrates exactly.
    The leading exponential is factored out, so that both tails keep their relative accuracy.
    """
    c, k = _polynomial()[:, None], np.arange(1.0, _TERMS + 1)[:, None]
    share = c * b / (b + k)
    yes, no = np.empty(len(a)), np.empty(len(a))
    low = a <= 0
    yes[low] = a[low] + np.log(np.polynomial.polynomial.polyval(np.exp(a[low]), share[:, low], tensor=False))
    no[low] = np.log1p(-np.exp(yes[low]))
    a, b, at_zero = a[~low], b[~low], share[:, ~low].sum(axis=0)
    lead, gap = np.minimum(b, 1) * a, np.maximum(np.abs(k - b) * a, 1e-300)
    before = a * b * (c * np.exp(lead - np.minimum(b, k) * a) * -np.expm1(-gap) / gap).sum(axis=0)
    no[~low] = np.log(before + np.exp(lead - a * b) * (1 - at_zero)) - lead
    yes[~low] = np.log(-np.expm1(-a * b) - before * np.exp(-lead) + np.exp(-a * b) * at_zero)
    return yes, no


def integrated_log_odds(offset: np.ndarray, prior: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """The log-odds of the expected probability. `prior` and `rate` are (class, records)."""
    slope = rate[1] - rate[0]
    sign = np.where(slope < 0, -1.0, 1.0)
    parts = [
        np.log(p) + _falling(sign * offset, r / np.maximum(np.abs(slope), 1e-14 * r))
        for p, r in zip(prior, rate, strict=True)
    ]
    yes, no = np.logaddexp(*parts)
    return sign * (yes - no)


def sampled_log_odds(
    offset: np.ndarray, prior: np.ndarray, rate: np.ndarray, tolerance: float, rng: np.random.Generator
) -> np.ndarray:
    """The same by Figure 5: draw H until a record's running mean stops moving."""
    yes, no = np.full(len(offset), -np.inf), np.full(len(offset), -np.inf)
    active, count = np.arange(len(offset)), 0
    while len(active):
        count += 1
        h = rng.exponential(1 / rate[(rng.random(len(active)) < prior[1, active]).astype(int), active])
        z = offset[active] - (rate[1, active] - rate[0, active]) * h
        before = yes[active]
        yes[active] = np.logaddexp(before, -np.logaddexp(0, -z))
        no[active] = np.logaddexp(no[active], -np.logaddexp(0, z))
        active = active[np.abs(1 - np.exp(before - yes[active]) * count / max(count - 1, 1)) > tolerance]
    return yes - no


# Figure 3.


def furthest(points: np.ndarray, queries: np.ndarray) -> np.ndarray:
    """For each query q, the largest |p - q|² - |q|² over the points. Both are (dimensions, count).

    That quantity is linear in q. So within a box of queries, a point can be dropped if it loses to the winner at the
    box's centre even in its block best corner. The queries are split until few points are left.
    """
    result = np.empty(queries.shape[1])
    waiting = [(np.vstack([-2 * points, np.square(points).sum(axis=0)]), np.arange(queries.shape[1]))]
    while waiting:
        planes, rows = waiting.pop()
        block = queries.take(rows, axis=1)
        low, high = block.min(axis=1), block.max(axis=1)
        at_centre = np.r_[(low + high) / 2, 1] @ planes
        best = at_centre.argmax()
        keep = at_centre + (high - low) / 2 @ np.abs(planes[:-1] - planes[:-1, best, None]) > at_centre[best]
        keep[best] = True
        planes, widest = planes.compress(keep, axis=1), (high - low).argmax()
        left = block[widest] < (low[widest] + high[widest]) / 2
        if planes.shape[1] * len(rows) <= _BOX_CELLS or planes.shape[1] <= 8 or not left.any():
            result[rows] = (planes[:-1].T @ block + planes[-1, :, None]).max(axis=0)
        else:
            waiting += [(planes, rows[left]), (planes, rows[~left])]
    return result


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
            score[block] = sampled_log_odds(*arguments, *sampling) if sampling else integrated_log_odds(*arguments)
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
        return Prediction(score, expit(score), chosen)


def fit(training: Records, settings: Settings, rng: np.random.Generator) -> Lemnb:
    x, adopted = two_classes(training, 4 if settings.connectedness else 3)
    draws = [draw(adopted, settings.bootstraps, settings.trials, rng) for _ in range(settings.repeats)]
    runs = [Run(x, adopted, drawn, settings.as_printed, 3) for drawn in draws]
    return Lemnb(runs, (settings.tolerance, rng) if settings.inference == "sampling" else None)
