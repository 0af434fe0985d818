"""What is kept of a week for the methods that learn from features."""

import numpy as np

from uptake.features.hazard import feature_table
from uptake.network.sampling import Sample, Sampling, rows_to_keep
from uptake.stages.results import Results


def sample_of(results: Results, week: int, sampling: Sampling) -> Sample:
    """The features as of the week before, with this week's outcomes."""
    sums = results.sums(week - 1)
    adopted = results.study.adopted[sums.at_risk] == week
    rows = rows_to_keep(adopted, sampling.others, np.random.default_rng([sampling.seed, week, 1]))
    values = feature_table(results.state(week - 1), results.study.item, sums, rows)
    return Sample(len(adopted), int(adopted.sum()), values, adopted[rows])
