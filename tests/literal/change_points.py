"""An item's latest steady stretch, by going through every way of cutting the spans."""

from itertools import pairwise, product

import numpy as np
from scipy.stats import multinomial, nbinom

from uptake.counting.change_points import EDGES, ODDS_OF_A_CHANGE, SHAPE


def latest_stretch(own, of_all):
    """Its share and its length. `own` has the item's count in each span, the latest first, and `of_all` all items'."""
    mean_share = (own.sum() + 0.5) / (of_all.sum() + 1)
    rate = SHAPE / mean_share

    def chance(counts, totals):
        """With one gamma share, their sum is negative binomial, and it is split among the spans by their totals."""
        of_sum = nbinom.pmf(counts.sum(), SHAPE, rate / (rate + totals.sum()))
        return of_sum * (multinomial.pmf(counts, counts.sum(), totals / totals.sum()) if counts.any() else 1)

    stretches = [(low, high) for low in range(len(own)) for high in range(low + 1, len(own) + 1)]
    chances = {(low, high): chance(own[low:high], of_all[low:high]) for low, high in stretches}
    weights, shares, lengths = [], [], []
    for changes in product([False, True], repeat=len(own) - 1):
        cuts = [0, *(np.flatnonzero(changes) + 1), len(own)]
        weights.append(ODDS_OF_A_CHANGE ** sum(changes) * np.prod([chances[stretch] for stretch in pairwise(cuts)]))
        shares.append((own[: cuts[1]].sum() + SHAPE) / (of_all[: cuts[1]].sum() + rate))
        lengths.append(EDGES[cuts[1] - 1])
    return [np.exp(np.average(np.log(values), weights=weights)) for values in (shares, lengths)]
