"""Learn from every item's past who adopts, and then adapt to the item that is asked about.

With x the features of an entity and an item, z their terms, and T boosted trees, the entity's log-odds are

    a + s T(x) + (1 - s) b'z + OWN_SHARE (c - b)'z.

T and the slopes b are fitted to all items. The slopes c are fitted to this item's own past, with b as their prior, so a
new item has c = b. The trees' share s grows with the evidence. The constant a makes the probabilities sum to the
`Level`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from uptake.features.basis import Basis
from uptake.features.feature import Features
from uptake.features.samples import Candidates, PairSamples
from uptake.methods.interface import Model, NoScores, Prediction, Reasons, expit
from uptake.methods.level import counted_level, intercept_for
from uptake.methods.logistic import fit_logistic
from uptake.methods.reasons import Group, held_up, reasons_by_replacement
from uptake.network.sampling import PairSample

OWN_SHARE = 0.7
_OTHERS_PER_ADOPTER = 3  # by weight, in every item and week, so that only who adopts is learnt and not how many
_MOST_COPIES = 6  # of a row of weight 1, when there are few rows
_TREE_SHARE, _EVIDENCE_FOR_TREES = 0.7, 500  # the most, and the adopters' weight at which the trees get half of it
_RIDGE, _OWN_RIDGE = 30.0, 40.0
_BLOCK = 8192


@dataclass(frozen=True)
class Settings:
    half_life: float
    rows: int
    trees: int


def _weights(sample: PairSample, power: float) -> np.ndarray:
    """The adopters of an item together weigh their number to this power."""
    _, group = np.unique(sample.item, return_inverse=True)
    adopters, others = (np.bincount(group, flags)[group] for flags in (sample.adopted, ~sample.adopted))
    return np.asarray(adopters**power * np.where(sample.adopted, 1 / adopters, _OTHERS_PER_ADOPTER / others))


def _faded_weights(weeks: Sequence[PairSample], power: float, half_life: float) -> list[np.ndarray]:
    last = max(t for t, week in enumerate(weeks) if len(week.item))
    return [_weights(week, power) * 0.5 ** (max(last - t, 0) / half_life) for t, week in enumerate(weeks)]


def _slopes(terms: np.ndarray, adopted: np.ndarray, weight: np.ndarray, prior: np.ndarray, ridge: float) -> np.ndarray:
    week, offset = np.zeros(len(terms), int), -np.log([_OTHERS_PER_ADOPTER]) - weight @ (terms @ prior) / weight.sum()
    return fit_logistic(terms, adopted, weight, week, offset, prior, ridge).astype(np.float32)


@dataclass
class Shared:
    """What holds for every item."""

    basis: Basis
    slopes: np.ndarray
    trees: Any
    tree_share: float

    def log_odds(self, values: np.ndarray, own_slopes: np.ndarray, which: np.ndarray | None = None) -> np.ndarray:
        """Less a constant. With the slopes of several items, `which` says whose each row is."""
        slopes = np.atleast_2d((1 - self.tree_share) * self.slopes + OWN_SHARE * (own_slopes - self.slopes))
        which = np.zeros(len(values), int) if which is None else which
        blocks = (slice(start, start + _BLOCK) for start in range(0, len(values), _BLOCK))
        # Rows are summed one by one, so that twins get the same score.
        return np.concatenate(
            [
                self.tree_share * self.trees.decision_function(values[rows])
                + np.einsum("ij,ij->i", self.basis.terms(values[rows]), slopes[which[rows]])
                for rows in blocks
            ]
        )

    def regression(self, own_slopes: np.ndarray) -> np.ndarray:
        """The slopes that the model would have without its trees."""
        return np.asarray(self.slopes + OWN_SHARE * (own_slopes - self.slopes))

    def adapted(self, weeks: Sequence[PairSample], item: int, half_life: float) -> np.ndarray:
        """The slopes c of one item."""
        of_item = [week.of_item(item) for week in weeks]
        if not any(len(week.item) for week in of_item):
            return self.slopes
        terms = self.basis.terms(np.concatenate([week.values for week in of_item if len(week.item)]))
        adopted, weight = np.concatenate([week.adopted for week in of_item]), _faded_weights(of_item, 1, half_life)
        return _slopes(terms, adopted, np.concatenate(weight), self.slopes, _OWN_RIDGE)


def fit_shared(features: Features, weeks: Sequence[PairSample], settings: Settings, rng: np.random.Generator) -> Shared:
    if not any(len(week.item) for week in weeks):
        raise NoScores("no past week has both adopters and non-adopters of any item")
    # Rows are drawn in proportion to their weight, since scikit-learn takes long to bin weighted ones.
    weights = _faded_weights(weeks, 0.5, settings.half_life)
    total = sum(weight.sum() for weight in weights)
    scale = min(settings.rows / total, _MOST_COPIES)
    ends = [np.floor(np.cumsum(weight * scale) + rng.random()).astype(int) for weight in weights]
    drawn = [np.repeat(np.arange(len(end)), np.diff(end, prepend=0)) for end in ends]
    values = np.concatenate([week.values[rows] for week, rows in zip(weeks, drawn, strict=True) if len(rows)])
    adopted = np.concatenate([week.adopted[rows] for week, rows in zip(weeks, drawn, strict=True)])

    basis = Basis(features, values, np.where(adopted, _OTHERS_PER_ADOPTER, 1.0))
    slopes = _slopes(basis.terms(values), adopted, np.full(len(values), 1 / max(scale, 1)), basis.prior, _RIDGE)
    trees = HistGradientBoostingClassifier(
        max_iter=settings.trees,
        max_leaf_nodes=16,
        min_samples_leaf=round(40 * max(scale, 1)),
        l2_regularization=20 * max(scale, 1),
        max_features=0.4,
        max_bins=63,
        early_stopping=False,
        random_state=int(rng.integers(2**31)),
    ).fit(values, adopted)
    evidence = total / (1 + _OTHERS_PER_ADOPTER)
    return Shared(basis, slopes, trees, _TREE_SHARE * evidence / (evidence + _EVIDENCE_FOR_TREES))


def _groups(weeks: Sequence[PairSample], item: int | None = None) -> Iterator[Group]:
    """Of one item, or of every item."""
    for t, week in enumerate(weeks):
        for rows in map(week.of_item, np.unique(week.item) if item is None else [item]):
            yield Group(t, rows.values, rows.adopted)


@dataclass
class Pooled(Model[Candidates]):
    training: PairSamples
    shared: Shared
    own_slopes: np.ndarray

    def _relative_log_odds(self, values: np.ndarray) -> np.ndarray:
        return self.shared.log_odds(values, self.own_slopes)

    def score(self, candidates: Candidates) -> Prediction:
        relative = self._relative_log_odds(candidates.values)
        level = counted_level(self.training.counts, len(self.training.weeks))
        log_odds = relative + intercept_for(relative, level.expected)
        return Prediction(log_odds, expit(log_odds), vars(level))

    def explain(self, candidates: Candidates) -> Reasons:
        features, weeks = self.training.features, self.training.weeks
        held = held_up(features, _groups(weeks, self.training.item), _groups(weeks))
        return reasons_by_replacement(features, held, self._relative_log_odds, candidates)


def fit(training: PairSamples, settings: Settings, rng: np.random.Generator) -> Pooled:
    shared = fit_shared(training.features, training.weeks, settings, rng)
    return Pooled(training, shared, shared.adapted(training.weeks, training.item, settings.half_life))
