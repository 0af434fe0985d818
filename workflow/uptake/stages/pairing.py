"""What a method that learns from every item is fitted on and asked about."""

import numpy as np

from uptake.features.pooled import Pairs
from uptake.features.samples import PairSamples
from uptake.network.events import Counts
from uptake.network.sampling import PairSample, sampled_pairs
from uptake.stages.results import Results


def pair_sample_of(results: Results, week: int, seed: int) -> PairSample:
    """The features as of the week before, with this week's outcomes. It knows no item under study."""
    state, rng = results.state(week - 1), np.random.default_rng([seed, week, 2])
    entities, items, adopted = sampled_pairs(state.snapshot, results.study.adoptions(week, week), rng)
    if not len(items):
        return PairSample(items, adopted, np.empty((0, 0), np.float32))
    return PairSample(items, adopted, Pairs(state, results.study.item_profiles).values(entities, items))


def pair_training_and_values(results: Results, now: int) -> tuple[PairSamples, np.ndarray]:
    """The second has the features of the item under study with each of its non-adopters."""
    study, at_risk = results.study, results.sums(now).at_risk
    pairs, weeks = Pairs(results.state(now), study.item_profiles), list(map(results.pair_sample, range(1, now + 1)))
    counts = Counts(study.counts.at_risk[: now + 1], study.counts.adopters[:now])
    # An item that has no adopter in the whole study still has a number, by which its attributes are found.
    items = study.item_numbers([study.summary.item or ""]).repeat(len(at_risk))
    return PairSamples(pairs.features, weeks, study.item, counts), pairs.values(at_risk, items)
