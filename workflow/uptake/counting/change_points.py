"""Each item's share of all adoptions right now, if that share is steady between sudden changes.

A moving average is slow to see that a promotion has begun or ended, unless it is so short that it follows chance. Here
the evidence decides how far back to look. The latest weeks are cut into spans, and at the edge between two spans the
share may have changed. A stretch of spans between two changes has one share s, whose prior is a gamma distribution with
the shape k around the item's mean share m. If all items had x adoptions in the stretch, the item's n are Poisson with
the mean s x. So the stretch's likelihood, but for a factor that all ways of cutting have in common, is

    Gamma(n + k) / Gamma(k) * (k / m)^k / (x + k / m)^(n + k),

and s is estimated by (n + k) / (x + k / m). The sum over all ways of cutting is built up from the earliest span on.
"""

from typing import NamedTuple

import numpy as np

# Each span's far edge, in weeks ago. The last week has one for each of its days.
EDGES = np.array([*np.arange(1, 8) / 7, 1.5, 2, 3, 4, 8])
SHAPE, ODDS_OF_A_CHANGE = 0.5, 0.05
_ROUNDING = 1e-4  # an adoption on an edge, such as one with a date and no time, belongs to the later span


class LatestStretch(NamedTuple):
    """Per item, the geometric mean over all ways of cutting, which are weighted by their posterior."""

    share: np.ndarray
    length: np.ndarray  # in weeks


def counts_by_span(item: np.ndarray, age: np.ndarray, items: int) -> np.ndarray:
    """(spans, items), the latest span first, from each adoption's item and its age in weeks."""
    span = np.searchsorted(EDGES[:-1], age - _ROUNDING)
    return np.bincount(span * items + item, minlength=len(EDGES) * items).reshape(len(EDGES), items)


def latest_stretch(counts: np.ndarray) -> LatestStretch:
    """From `counts_by_span`."""
    spans, of_all = len(counts), counts.sum(axis=1, keepdims=True)
    prior = SHAPE * (of_all.sum() + 1) / (counts.sum(axis=0) + 0.5)  # k / m
    # For each n, Gamma(n + k) / Gamma(k) is k (k + 1) ... (k + n - 1).
    log_gamma = np.r_[0, np.cumsum(np.log(SHAPE + np.arange(counts.sum(axis=0).max())))]
    of_a_stretch = np.log(ODDS_OF_A_CHANGE) + SHAPE * np.log(prior)
    # Row i is the log-likelihood of the span i and all earlier ones, if a stretch ends with that span.
    earlier = np.zeros((spans + 1, counts.shape[1]))
    for last in reversed(range(spans)):
        # There is a row for each span with which that stretch may have begun.
        own, log_exposure = np.cumsum(counts[last:], axis=0), np.log(np.cumsum(of_all[last:], axis=0) + prior)
        ways = of_a_stretch + log_gamma[own] - (own + SHAPE) * log_exposure + earlier[last + 1 :]
        best = ways.max(axis=0)
        weights = np.exp(ways - best)
        earlier[last] = best + np.log(weights.sum(axis=0))
    # The loop's last pass was for the latest span, so its arrays describe the stretch that is going on.
    weights /= weights.sum(axis=0)
    logs = np.log(own + SHAPE) - log_exposure, np.log(EDGES)[:, None]
    return LatestStretch(*(np.exp((weights * values).sum(axis=0)) for values in logs))
