"""A discrete-time hazard model: one row per entity at risk per past week, and a ridge logistic regression.

An entity with the terms z adopts in week w with the log-odds a_w + b'z. The slopes b are fitted to past weeks, and
next week's a is set so that the probabilities sum to the `Level`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uptake.features.basis import Basis
from uptake.features.samples import Candidates, Samples
from uptake.methods.interface import Model, NoScores, Prediction, Reasons, expit
from uptake.methods.level import Level, intercept_for, open_level
from uptake.methods.logistic import fit_logistic
from uptake.methods.reasons import Group, held_up, linear_reasons
from uptake.network.sampling import StackedWeeks, stacked_weeks, weeks_to_fit
from uptake.network.weeks import WINDOW

_RIDGE = 40.0
_BLOCK = 512


@dataclass(frozen=True)
class Settings:
    half_life: float
    sample: int


@dataclass
class Hazard(Model[Candidates]):
    training: Samples
    basis: Basis
    slopes: np.ndarray
    fitted_weeks: Sequence[int]  # places in the training weeks

    def relative_log_odds(self, values: np.ndarray) -> np.ndarray:
        """b'z. Rows are summed one by one, so that twins get the same score."""
        blocks = (self.basis.terms(values[i : i + _BLOCK]) for i in range(0, len(values), _BLOCK))
        return np.concatenate([np.empty(0), *(np.einsum("ij,j->i", terms, self.slopes) for terms in blocks)])

    def score(self, candidates: Candidates) -> Prediction:
        relative = self.relative_log_odds(candidates.values)
        level = self._level(relative)
        log_odds = relative + intercept_for(relative, level.expected)
        return Prediction(log_odds, expit(log_odds), vars(level))

    def explain(self, candidates: Candidates) -> Reasons:
        features, weeks = self.training
        held = held_up(features, (Group(t, weeks[t].values, weeks[t].adopted) for t in self.fitted_weeks))
        return linear_reasons(features, held, self.basis, self.slopes, candidates)

    def _level(self, relative: np.ndarray) -> Level:
        past = [week for week in self.training.weeks if week.at_risk][-WINDOW:]
        adopters = np.array([week.adopters for week in past])
        usual = intercept_for(relative, min(adopters.mean() + 0.25, len(relative) / 2))
        expected = [week.stands_for @ expit(self.relative_log_odds(week.values) + usual) for week in past]
        expected.append(expit(relative + usual).sum())
        # The model has seen the past weeks' adopters, which inflates what it expects of those weeks. So the exposure
        # is the geometric mean of what it expects and of the number at risk.
        at_risk = [*(week.at_risk for week in past), len(relative)]
        exposure = np.sqrt(np.array(expected) * at_risk).clip(1e-12)
        return open_level(adopters, exposure, np.array([week.openness for week in past]), len(relative))


def training_rows(
    training: Samples, settings: Settings, rng: np.random.Generator
) -> tuple[list[int], StackedWeeks, Basis]:
    """The places of the weeks to learn from, their rows, and the terms that those suggest."""
    weeks = weeks_to_fit(training.weeks, settings.half_life)
    if not weeks:
        raise NoScores("no past week has both adopters and non-adopters")
    rows = stacked_weeks(training.weeks, weeks, settings.half_life, settings.sample, rng)
    # Both classes weigh the same in the scaling, or a feature that only adopters have would be clipped away.
    return weeks, rows, Basis(training.features, rows.values, rows.class_weight)


def fit(training: Samples, settings: Settings, rng: np.random.Generator) -> Hazard:
    weeks, rows, basis = training_rows(training, settings, rng)
    terms = basis.terms(rows.values)
    slopes = fit_logistic(terms, rows.adopted, rows.weight, rows.week, rows.log_odds, basis.prior, _RIDGE)
    return Hazard(training, basis, slopes.astype(np.float32), weeks)
