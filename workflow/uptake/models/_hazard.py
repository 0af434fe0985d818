"""A discrete-time hazard model: one row per entity at risk per past week, and a ridge logistic regression."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from uptake.models._level import WINDOW, Level, intercept_for, next_level
from uptake.models._logistic import fit_logistic
from uptake.models._week import NoScores, Prediction, Week, sigmoid
from uptake.network._facts import Fact, facts_of
from uptake.network._risk import weekly_outcomes
from uptake.store.files import read_json

_RIDGE = 40.0
_EXPOSURE_PRIOR = 0.1  # log-odds per standard deviation: until the data speak, adopter neighbours help
_CLIP = 3.5  # standard deviations
_UNLOGGED = ["adopter_share", "strength_share", "connectedness", "equivalence", "similarity"]
_UNLOGGED += ["rate", "recent_rate", "affinity", "best_affinity"]
_CURVED = ("value", "since", "degree", "total")
_MOST_ADOPTERS = 1000  # sampled from one week
_LEVEL_ROWS = 10_000  # sampled from one week
_BLOCK = 512


class Basis:
    """Facts to terms: each fact standardised on a log scale, and for some its square and whether it is zero."""

    def __init__(self, facts: Sequence[Fact], raw: np.ndarray, weight: np.ndarray) -> None:
        self.logged = np.array([fact.name not in _UNLOGGED for fact in facts])
        varying = np.ptp(raw, axis=0) > 0
        self.curved = np.flatnonzero(varying & [fact.name in _CURVED for fact in facts])
        self.zeroed = self.curved[(raw[:, self.curved] == 0).any(axis=0)]
        self.plain = np.flatnonzero(varying)
        self.fact = np.r_[self.plain, self.zeroed, self.curved]  # of each term
        first = self._first_order(raw)
        weight = (weight / weight.sum()).astype(np.float32)
        self.centre = weight @ first
        self.scale = 1 / np.sqrt(weight @ np.square(first - self.centre)).clip(1e-6)

    def _first_order(self, raw: np.ndarray) -> np.ndarray:
        plain = raw.take(self.plain, axis=1)
        logged = np.log(1 + np.abs(plain))  # several times faster than log1p
        plain = self.logged[self.plain] * np.sign(plain) * logged + ~self.logged[self.plain] * plain
        return np.hstack([plain, raw.take(self.zeroed, axis=1) == 0])

    def terms(self, raw: np.ndarray) -> np.ndarray:
        z = ((self._first_order(raw) - self.centre) * self.scale).clip(-_CLIP, _CLIP)
        return np.hstack([z, np.square(z.take(np.searchsorted(self.plain, self.curved), axis=1)) / 2])


@dataclass
class Hazard:
    facts: list[Fact]
    basis: Basis
    slopes: np.ndarray

    def pull(self, raw: np.ndarray) -> np.ndarray:
        """Log-odds but for the intercept. Rows are summed one by one, so that twins get the same score."""
        blocks = (self.basis.terms(raw[i : i + _BLOCK]) for i in range(0, len(raw), _BLOCK))
        return np.concatenate([np.empty(0), *(np.einsum("ij,j->i", terms, self.slopes) for terms in blocks)])

    def exposure_pull(self, values: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
        """The part of `pull` that is due to the EXPOSURE facts, which come first and have one term each."""
        basis, total = self.basis, np.zeros(len(values[0]))
        for term, fact in enumerate(basis.plain[basis.plain < len(values)]):
            value = np.log1p(values[fact]) if basis.logged[fact] else values[fact]
            total += self.slopes[term] * ((value - basis.centre[term]) * basis.scale[term]).clip(-_CLIP, _CLIP)
        return total


def weekly_facts(week: Week, t: int) -> np.ndarray:
    return np.asarray(np.load(week.folder.features(t), mmap_mode="r"))


def _some(rows: np.ndarray, most: int, rng: np.random.Generator) -> np.ndarray:
    return rows if len(rows) <= most else np.sort(rng.choice(rows, most, replace=False))


def fit(week: Week, settings: Mapping[str, Any]) -> tuple[Hazard, np.ndarray, Level]:
    """The model, the log-odds of each non-adopter at T, and next week's level."""
    folder, now, rng = week.folder, week.now, week.rng(settings)
    outcomes = weekly_outcomes(folder, range(1, now + 1))  # outcomes[t] follows the facts of week t
    usable = [t for t, outcome in enumerate(outcomes) if outcome.any() and not outcome.all()]
    if not usable:
        raise NoScores("no past week has both adopters and non-adopters")
    weeks = [t for t in usable if usable[-1] - t <= 4 * settings["half_life"]]
    raws, labels, offsets = [], [], []
    for t in weeks:
        cases = _some(np.flatnonzero(outcomes[t]), _MOST_ADOPTERS, rng)
        controls = _some(np.flatnonzero(~outcomes[t]), max(settings["sample"], 2 * len(cases)), rng)
        raws.append(weekly_facts(week, t)[np.r_[cases, controls]])
        labels.append(np.r_[np.ones(len(cases)), np.zeros(len(controls))])
        offsets.append(np.log(len(cases) / len(controls)))
    raw, label = np.concatenate(raws), np.concatenate(labels)
    group = np.repeat(np.arange(len(weeks)), [len(each) for each in labels])
    facts = facts_of(read_json(folder.account))
    # Both classes weigh the same in the scaling, or a fact that only adopters have would be clipped away.
    basis = Basis(facts, raw, np.where(label, 1 / label.sum(), 1 / (1 - label).sum()))
    prior = np.array([_EXPOSURE_PRIOR * (facts[i].topic == "exposure") for i in basis.fact])
    recency = 0.5 ** ((weeks[-1] - np.array(weeks)) / settings["half_life"])
    slopes = fit_logistic(basis.terms(raw), label, recency[group], group, np.array(offsets), prior, _RIDGE)
    model = Hazard(facts, basis, slopes.astype(np.float32))
    pull = model.pull(weekly_facts(week, now)).astype(float)
    level = _level(week, model, pull, outcomes, rng)
    return model, pull + intercept_for(pull, level.expected), level


def _level(week: Week, model: Hazard, pull: np.ndarray, outcomes: list[np.ndarray], rng: np.random.Generator) -> Level:
    past = [t for t in range(week.now) if len(outcomes[t])][-WINDOW:]
    adopters = np.array([outcomes[t].sum() for t in past])
    usual = intercept_for(pull, min(adopters.mean() + 0.25, len(pull) / 2))
    pressure = []
    for t in past:
        rows = _some(np.arange(len(outcomes[t])), _LEVEL_ROWS, rng)
        pressure.append(len(outcomes[t]) * sigmoid(model.pull(weekly_facts(week, t)[rows]) + usual).mean())
    pressure.append(sigmoid(pull + usual).sum())
    # The model has seen the past weeks' adopters, which inflates their pull, so it shares the say with the head count.
    heads = [*(len(outcomes[t]) for t in past), len(pull)]
    return next_level(adopters, np.sqrt(np.array(pressure) * heads).clip(1e-12), len(pull))


def predict(week: Week, settings: Mapping[str, Any]) -> Prediction:
    _, log_odds, level = fit(week, settings)
    return Prediction(log_odds, sigmoid(log_odds), vars(level))
