"""What a method that learns from every item is fitted on and asked about."""

import numpy as np

from uptake.engine.results import Result, Results, record
from uptake.features.pooled import Pairs
from uptake.features.samples import Candidates, PairSamples, candidates_of
from uptake.network.distances import SUMS
from uptake.network.sampling import PairSample, sampled_pairs
from uptake.network.state import state_at
from uptake.network.study import STUDY


def _pair_sample(results: Results, week: int) -> PairSample:
    """Pooled's features as of the week before, with this week's outcomes. It knows no item under study."""
    study, state = results.get(STUDY), state_at(results, week - 1)
    rng = np.random.default_rng([results.setting("seed"), week, 2])
    entities, items, adopted = sampled_pairs(state.snapshot, study.adoptions(week, week), rng)
    if not len(items):
        return PairSample(items, adopted, np.empty((0, 0), np.float32))
    return PairSample(items, adopted, Pairs(state, study.item_profiles).values(entities, items))


PAIR_SAMPLE = Result(_pair_sample, "cache/pairs/{week}.arrow", **record(PairSample))


def pair_samples_up_to(results: Results, now: int) -> list[PairSample]:
    return [results.get(PAIR_SAMPLE, week) for week in range(1, now + 1)]


def training_and_candidates(results: Results, now: int) -> tuple[PairSamples, Candidates]:
    """The candidates have the features of the item under study with each of its non-adopters."""
    study, weeks, at_risk = results.get(STUDY), pair_samples_up_to(results, now), results.get(SUMS, now).at_risk
    pairs = Pairs(state_at(results, now), study.item_profiles)
    counts = study.counts.up_to(now)._replace(at_risk=study.counts.at_risk[: now + 1])
    # An item that has no adopter in the whole study still has a number, by which its attributes are found.
    items = study.item_numbers([study.summary.item or ""]).repeat(len(at_risk))
    training = PairSamples(pairs.features, weeks, study.item, counts)
    return training, candidates_of(results, now, pairs.values(at_risk, items))
