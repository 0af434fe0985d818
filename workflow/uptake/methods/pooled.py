"""Learn from every item's past who adopts, and then adapt to the item that is asked about.

With x the features of an entity and an item, z their terms, and T boosted trees, the entity's log-odds are

    a + b'z + s T(x) + OWN_SHARE (c - b)'z.

The slopes b are fitted to all items, and T to what they leave unexplained. The slopes c are fitted to this item's own
past, with T given and b as their prior, and are drawn further toward b if its adopters are few. The trees' share s
grows with the evidence. The constant a makes the probabilities sum to the `Level`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from uptake.features.basis import Basis
from uptake.features.feature import Features, Term
from uptake.features.samples import Candidates, PairSamples
from uptake.methods.interface import Model, NoScores, Prediction, Reasons, expit
from uptake.methods.level import counted_level, intercept_for
from uptake.methods.logistic import fit_logistic
from uptake.methods.reasons import Group, held_up, reasons_by_replacement
from uptake.methods.trees import Trees
from uptake.network.fading import fading
from uptake.network.sampling import PairSample

OWN_SHARE = 0.7
_OTHERS_PER_ADOPTER = 3  # by weight, in every item and week, so that only who adopts is learnt and not how many
_POWER = 0.75  # in the model of all items, an item's adopters of a week together weigh their number to this power
_EVIDENCE_FOR_TREES = 500  # the adopters' weight at which the trees' share is a half
_RIDGE, _OWN_RIDGE = 60.0, 40.0
_EVIDENCE_FOR_OWN_SLOPES = 30  # the adopters' weight at which an item keeps half of what sets its slopes apart
_LEAST_FOR_OWN_SLOPES = 15  # adopters in the samples; fewer would hardly move the slopes
_TREES = {"max_depth": 5, "eta": 0.15, "colsample_bynode": 0.4, "reg_lambda": 20, "min_child_weight": 7}
_BLOCK = 8192


@dataclass(frozen=True)
class Settings:
    half_life: float
    rows: int
    trees: int


class Examples:
    """The samples of all weeks, whose rows are numbered one after another."""

    def __init__(self, weeks: Sequence[PairSample], half_life: float) -> None:
        filled = [t for t, week in enumerate(weeks) if len(week.item)]
        if not filled:
            raise NoScores("no past week has both adopters and non-adopters of any item")
        self._weeks = [weeks[t] for t in filled]
        self._starts = np.cumsum([0, *(len(week.item) for week in self._weeks)])
        self.item, self.adopted, self.offset = (
            np.concatenate([getattr(week, column) for week in self._weeks]) for column in ("item", "adopted", "offset")
        )
        week = np.repeat(filled, np.diff(self._starts))
        self._faded = fading(filled[-1] - week, half_life)
        self._group = np.cumsum((np.diff(self.item, prepend=-1) != 0) | (np.diff(week, prepend=-1) != 0))

    def weights(self, power: float) -> np.ndarray:
        """An item's adopters of a week together weigh their number to this power, less the older they are."""
        adopters, others = (np.bincount(self._group, flags)[self._group] for flags in (self.adopted, ~self.adopted))
        return np.asarray(
            self._faded * adopters**power * np.where(self.adopted, 1 / adopters, _OTHERS_PER_ADOPTER / others)
        )

    def values(self, rows: np.ndarray) -> np.ndarray:
        """Of these rows, which are in order."""
        ends = np.searchsorted(rows, self._starts).tolist()
        parts = zip(self._weeks, self._starts, ends, ends[1:], strict=False)
        return np.concatenate([week.values[rows[low:high] - start] for week, start, low, high in parts if low < high])


def _intercept(log_odds: np.ndarray, adopted: np.ndarray, weight: np.ndarray) -> float:
    return intercept_for(log_odds.astype(float), weight @ adopted, weight)


def _slopes(
    terms: np.ndarray, adopted: np.ndarray, weight: np.ndarray, offset: np.ndarray, prior: np.ndarray, ridge: float
) -> np.ndarray:
    start = np.array([_intercept(terms @ prior.astype(np.float32) + offset, adopted, weight)])
    return fit_logistic(terms, adopted, weight, np.zeros(len(terms), int), start, prior, ridge, offset).astype(
        np.float32
    )


@dataclass
class Shared:
    """What holds for every item."""

    basis: Basis
    slopes: np.ndarray
    trees: Trees
    tree_share: float
    sample: np.ndarray  # the features of some of the rows that it was fitted on

    def packed(self) -> dict[str, Any]:
        basis = {f"basis_{name}": values for name, values in vars(self.basis).items()}
        plain = {"slopes": self.slopes, "tree_share": float(self.tree_share), "sample": self.sample}
        return basis | plain | {"trees": self.trees.packed()}

    @classmethod
    def unpacked(cls, stored: dict[str, Any]) -> "Shared":
        basis = {name.removeprefix("basis_"): stored[name] for name in stored if name.startswith("basis_")}
        trees = Trees.unpacked(stored["trees"])
        return cls(Basis.unpacked(basis), stored["slopes"], trees, stored["tree_share"], stored["sample"])

    def log_odds(self, values: np.ndarray, own_slopes: np.ndarray, which: np.ndarray | None = None) -> np.ndarray:
        """Less a constant. With the slopes of several items, `which` says whose each row is."""
        slopes, found = (
            np.atleast_2d(self.regression(own_slopes)),
            self.tree_share * self.trees.added(values).astype(float),
        )
        which = np.zeros(len(values), int) if which is None else which
        for rows in (slice(start, start + _BLOCK) for start in range(0, len(values), _BLOCK)):
            # Rows are summed one by one, so that twins get the same score.
            found[rows] += np.einsum("ij,ij->i", self.basis.terms(values[rows]), slopes[which[rows]])
        return found

    def regression(self, own_slopes: np.ndarray) -> np.ndarray:
        """The slopes that the model would have without its trees."""
        return np.asarray(self.slopes + OWN_SHARE * (own_slopes - self.slopes))


class OwnSlopes:
    """The slopes c of each item. Only the `adapted` items have their own, which are kept in `fitted`."""

    def __init__(self, shared: Shared, examples: Examples) -> None:
        self._shared, self._examples, self._weights = shared, examples, examples.weights(1)
        self.adapted = set(
            np.flatnonzero(np.bincount(examples.item, examples.adopted) >= _LEAST_FOR_OWN_SLOPES).tolist()
        )
        self.fitted: dict[int, np.ndarray] = {}

    def of(self, items: Sequence[int]) -> np.ndarray:
        """(items, terms)."""
        if unfitted := sorted(self.adapted.intersection(items).difference(self.fitted)):
            self._fit(unfitted)
        return np.array([self.fitted.get(item, self._shared.slopes) for item in items])

    def _fit(self, items: Sequence[int]) -> None:
        """Each item is fitted alone, but one call of the trees serves all, since a call costs more than its rows do."""
        shared, examples = self._shared, self._examples
        rows = np.flatnonzero(np.isin(examples.item, items))
        values, item_of_row = examples.values(rows), examples.item[rows]
        offset = examples.offset[rows] + shared.tree_share * shared.trees.added(values)
        columns = shared.basis.terms(values), examples.adopted[rows], self._weights[rows], offset
        for item in items:
            places = np.flatnonzero(item_of_row == item)
            terms, adopted, weight, offset = (column[places] for column in columns)
            own = _slopes(terms, adopted, weight, offset, shared.slopes, _OWN_RIDGE)
            evidence = float(weight @ adopted)
            self.fitted[item] = shared.slopes + (own - shared.slopes) * evidence / (evidence + _EVIDENCE_FOR_OWN_SLOPES)


class Rows(NamedTuple):
    """What a model of all items learns from."""

    values: np.ndarray  # (rows, features)
    adopted: np.ndarray
    weight: np.ndarray
    offset: np.ndarray  # is added to the log-odds while it learns


def fit_rows(
    features: Sequence[Term],
    rows: Rows,
    others_per_adopter: float,
    evidence: float,
    trees: int,
    rng: np.random.Generator,
    **growing: float,
) -> Shared:
    """The slopes b and the trees T. `evidence` is the weight of all adopters of which the rows are a sample.

    `growing` has any of XGBoost's settings that are not Pooled's.
    """
    values, adopted, weight, offset = rows
    basis = Basis(features, values, weight * np.where(adopted, others_per_adopter, 1))
    terms = basis.terms(values)
    slopes = _slopes(terms, adopted, weight, offset, basis.prior, _RIDGE)
    start = terms @ slopes + offset
    start += _intercept(start, adopted, weight)
    seed = int(rng.integers(2**31))
    fitted = Trees.fitted(
        values, adopted, weight, start, trees, objective="binary:logistic", seed=seed, **_TREES | growing
    )
    sample = values[:: len(values) // _BLOCK + 1].copy()
    return Shared(basis, slopes, fitted, float(evidence / (evidence + _EVIDENCE_FOR_TREES)), sample)


def fit_shared(features: Features, examples: Examples, settings: Settings, rng: np.random.Generator) -> Shared:
    # If there are too many rows, each is kept with a chance in proportion to its weight.
    weight = examples.weights(_POWER)
    chance = (
        (weight * settings.rows / weight.sum()).clip(max=1) if len(weight) > settings.rows else np.ones(len(weight))
    )
    rows = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + rng.random()), prepend=0))
    evidence, weight = weight @ examples.adopted, weight[rows] / chance[rows]
    weight /= max(weight.mean(), 1)
    kept = Rows(examples.values(rows), examples.adopted[rows], weight, examples.offset[rows])
    return fit_rows(features, kept, _OTHERS_PER_ADOPTER, evidence, settings.trees, rng)


def groups_of(weeks: Sequence[PairSample], item: int | None = None) -> Iterator[Group]:
    """The rows from which reasons are tested, of one item or of every item."""
    for t, week in enumerate(weeks):
        rows = week if item is None else week.of_item(item)
        plain = rows.where(rows.plain)
        starts = np.flatnonzero(np.diff(plain.item, prepend=-1)).tolist()
        for start, end in pairwise([*starts, len(plain.item)]):
            yield Group(t, plain.values[start:end], plain.adopted[start:end])


@dataclass
class Pooled(Model[Candidates]):
    training: PairSamples
    shared: Shared
    own_slopes: np.ndarray

    def _relative_log_odds(self, values: np.ndarray) -> np.ndarray:
        return self.shared.log_odds(values, self.own_slopes)

    def score(self, candidates: Candidates) -> Prediction:
        relative = self._relative_log_odds(candidates.values)
        level = counted_level(self.training.counts)
        log_odds = relative + intercept_for(relative, level.expected)
        return Prediction(log_odds, expit(log_odds), vars(level))

    def explain(self, candidates: Candidates) -> Reasons:
        features, weeks = self.training.features, self.training.weeks
        held = held_up(features, groups_of(weeks, self.training.item), groups_of(weeks))
        return reasons_by_replacement(features, held, self._relative_log_odds, candidates)


def fit(training: PairSamples, settings: Settings, rng: np.random.Generator) -> Pooled:
    examples = Examples(training.weeks, settings.half_life)
    shared = training.shared or fit_shared(training.features, examples, settings, rng)
    return Pooled(training, shared, OwnSlopes(shared, examples).of([training.item])[0])
