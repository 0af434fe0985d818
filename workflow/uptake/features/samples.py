"""What a model of features is fitted on, and what it is asked about."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from uptake.engine.results import Result, Results, record
from uptake.features.feature import Features
from uptake.features.hazard import feature_table, hazard_features
from uptake.network.distances import SUMS
from uptake.network.events import Counts
from uptake.network.sampling import PairSample, Sample, Sampling, rows_to_keep
from uptake.network.state import state_at
from uptake.network.study import STUDY
from uptake.study.calendar import Calendar


class Samples(NamedTuple):
    """All that a method learns from one item, up to week T."""

    features: Features
    weeks: Sequence[Sample]  # from week 1


class Candidates(NamedTuple):
    """The non-adopters to be scored."""

    values: np.ndarray  # (non-adopters, features)
    categories: Mapping[str, np.ndarray]  # per nominal attribute, each one's code
    category_names: Mapping[str, Sequence[str | None]]  # per nominal attribute, the text of each code
    missing: Mapping[str, np.ndarray] = {}  # per numeric attribute, flags of the values that are only filled in
    calendar: Calendar | None = None  # by which a reason speaks of time


class PairSamples(NamedTuple):
    """All that a method learns from across items, up to week T."""

    features: Features
    weeks: Sequence[PairSample]  # from week 1
    item: int  # that it is asked about
    counts: Counts  # of that item; only those at risk go on to week T + 1
    shared: Any = None  # Pooled's model of all items, if one that was fitted earlier is to serve


def _sample(results: Results, week: int) -> Sample:
    """Hazard's features as of the week before, with this week's outcomes."""
    study, sums, sampling = results.get(STUDY), results.get(SUMS, week - 1), Sampling(**results.setting("sampling"))
    adopted = study.adopted[sums.at_risk] == week
    rows = rows_to_keep(adopted, sampling.others, np.random.default_rng([sampling.seed, week, 1]))
    values = feature_table(state_at(results, week - 1), study.item, sums, rows)
    return Sample(len(adopted), int(adopted.sum()), values, adopted[rows])


SAMPLE = Result(_sample, "cache/features/{week}.arrow", **record(Sample))


def samples_up_to(results: Results, now: int) -> Samples:
    """Each week gets its openness only here, since a later week may show that a gap in it was a stop."""
    shares = results.get(STUDY).openness(1, now, now).tolist()
    weeks = [results.get(SAMPLE, week)._replace(openness=share) for week, share in enumerate(shares, 1)]
    return Samples(hazard_features(results.get(STUDY).rules), weeks)


def candidates_of(results: Results, now: int, values: np.ndarray) -> Candidates:
    """The non-adopters at the end of this week, whose features have these values."""
    study, at_risk = results.get(STUDY), results.get(SUMS, now).at_risk
    codes = study.profiles(0, now).categories[:, at_risk]
    return Candidates(values, dict(zip(study.category_names, codes, strict=True)), study.category_names)


def training_and_candidates(results: Results, now: int) -> tuple[Samples, Candidates]:
    training, study, sums = samples_up_to(results, now), results.get(STUDY), results.get(SUMS, now)
    # In a small study, next week's sample has kept the features of all non-adopters.
    values = results.get(SAMPLE, now + 1).values if now < study.periods else None
    if values is None or len(values) != len(sums.at_risk):
        values = feature_table(state_at(results, now), study.item, sums)
    return training, candidates_of(results, now, values)
