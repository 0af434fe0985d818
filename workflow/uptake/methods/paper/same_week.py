"""Training sets that compare entities within one week, so that the date cannot tell adopters from the others.

Figure 1 records adopters at their own earlier weeks and non-adopters at the latest, while the powers grow with the
number of adopters. Here every earlier week gives its adopters and some of its non-adopters, on that week's own scale.
"""

from collections.abc import Sequence

import numpy as np

from uptake.methods.ranks import without_round_off
from uptake.network.distances import Sums
from uptake.network.sampling import sampled_rows
from uptake.network.training import Powers, Records

OTHERS = 400  # non-adopters from each week


def _exponential_ranks(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Of these rows, -log(1 - r), with r the share of all values below one's own, and half of those equal to it.

    That is exponential, as LEMNB assumes. Values that are all equal say nothing, and give 0.
    """
    values = without_round_off(values)
    ordered = np.sort(values)
    if ordered[0] == ordered[-1]:
        return np.zeros(len(rows))
    ranks = (ordered.searchsorted(values[rows], "left") + ordered.searchsorted(values[rows], "right")) / 2
    return np.asarray(-np.log1p(-ranks / len(values)))


def relative_powers(sums: Sums, rows: np.ndarray) -> Powers:
    """Of these rows of a week's non-adopters, against all of them. A smaller sum of distances is a higher power."""
    influence = sums.x[rows] / (sums.x.mean() or 1)
    equivalence, similarity = (_exponential_ranks(-distances, rows) for distances in (sums.y, sums.d))
    return Powers(influence, equivalence, similarity, sums.connectedness[rows])


def same_week_sets(weekly: Sequence[Sums], adopted: np.ndarray, seed: int) -> tuple[Records, Powers]:
    """The training set and the test set's powers for week T + 1, from the sums of weeks 0 to T.

    `adopted` has each entity's week of adoption, of which none after T is looked at.
    """
    powers, outcomes = [Powers(*np.empty((len(Powers._fields), 0)))], [np.empty(0, bool)]
    for week, sums in enumerate(weekly[:-1], 1):
        adopts = adopted[sums.at_risk] == week
        if adopts.any() and not adopts.all():
            rows = sampled_rows(adopts, OTHERS, np.random.default_rng([seed, week, 4]))
            powers.append(relative_powers(sums, rows))
            outcomes.append(adopts[rows])
    training = Records(Powers(*np.hstack(powers)), np.concatenate(outcomes))
    return training, relative_powers(weekly[-1], np.arange(len(weekly[-1].at_risk)))
