"""What a method that learns from every item is fitted on and asked about."""

import numpy as np

from uptake.features.pair_samples import PairSample, PairSamples, sampled_pairs
from uptake.features.pairs import Pairs
from uptake.network.risk import Counts
from uptake.stages.results import Results


def pair_sample_of(results: Results, week: int, seed: int) -> PairSample:
    """The features as of the week before, with this week's outcomes. It knows no item under study."""
    state, rng = results.state(week - 1), np.random.default_rng([seed, week, 2])
    entities, items, adopted = sampled_pairs(state.snapshot, results.study.adoptions(week, week), rng)
    values = Pairs(state).values(entities, items) if len(items) else np.empty((0, 0), np.float32)
    return PairSample(items, adopted, values)


def pair_training_and_values(results: Results, now: int) -> tuple[PairSamples, np.ndarray]:
    """The second has the features of the item under study with each of its non-adopters."""
    study, pairs, at_risk = results.study, Pairs(results.state(now)), results.sums(now).at_risk
    weeks = [results.pair_sample(week) for week in range(1, now + 1)]
    counts = Counts(study.counts.at_risk[: now + 1], study.counts.adopters[:now])
    return PairSamples(pairs.features, weeks, study.item, counts), pairs.values(
        at_risk, np.full(len(at_risk), study.item)
    )
