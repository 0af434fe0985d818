"""Average (42) over the hidden confounding power H, whose density is (43).

Given H, the log-odds are `offset - (λH1 - λH0) H`. Every argument has one value per test record.
"""

from math import comb

import numpy as np

_TERMS = 14


def _weights() -> np.ndarray:
    """c such that Σ c_k x^k is within 1e-10 of 1 / (1 + x) on 0..1 (Cohen, Rodriguez Villegas and Zagier's)."""
    chebyshev = np.array([_TERMS * comb(_TERMS + m, 2 * m) * 4**m / (_TERMS + m) for m in range(_TERMS + 1)])
    return (-1.0) ** np.arange(_TERMS) * np.cumsum(chebyshev[::-1])[::-1][1:] / chebyshev.sum()


def _falling(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """log J and log (1 - J), for J the mean of sigmoid(a - v) over v exponential with rate b.

    On each side of v = a the sigmoid is replaced by a polynomial in exp(-|a - v|), which integrates exactly.
    The leading exponential is factored out, so that both tails keep their relative accuracy.
    """
    c, k = _weights()[:, None], np.arange(1.0, _TERMS + 1)[:, None]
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


def integrated(offset: np.ndarray, prior: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """The log-odds of the expected probability. `prior` and `rate` are (class, records)."""
    slope = rate[1] - rate[0]
    sign = np.where(slope < 0, -1.0, 1.0)
    parts = [
        np.log(p) + _falling(sign * offset, r / np.maximum(np.abs(slope), 1e-14 * r))
        for p, r in zip(prior, rate, strict=True)
    ]
    yes, no = np.logaddexp(*parts)
    return sign * (yes - no)


def sampled(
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
