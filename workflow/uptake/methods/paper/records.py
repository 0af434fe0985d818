"""What the paper's classifiers share: their records as arrays, and the reasons that they can give."""

import numpy as np

from uptake.methods.interface import REASONS, Model, NoScores, Reasons
from uptake.network.training import Powers, Records, one_class

_SUBJECTS = (
    "tie strength to adopters",
    "likeness to the adopters in network position",
    "likeness to the adopters in attributes",
    "connectedness of adopter contacts",
)


class Classifier(Model[Powers]):
    """A model of the paper's powers."""

    def explain(self, candidates: Powers) -> Reasons:
        """The powers whose replacement by the median lowers the score most."""
        powers = np.array(candidates)
        medians = np.median(powers, axis=1, keepdims=True)
        # The records as they are, and then with each power in turn replaced.
        replaced = np.eye(len(powers) + 1, len(powers), -1, dtype=bool)[:, :, None]
        scores = self.score(Powers(*np.hstack(list(np.where(replaced, medians, powers))))).score
        as_they_are, *without = scores.reshape(len(replaced), -1)
        loss = as_they_are - np.array(without)
        texts = np.where(powers > medians, *([[f"{level} {s}"] for s in _SUBJECTS] for level in ("high", "low")))
        order = np.argsort(-loss, axis=0, kind="stable")[:REASONS]
        leading = np.take_along_axis(texts.astype(object), order, 0)
        text = np.where(np.take_along_axis(loss, order, 0) > 1e-9, leading, "").T
        return Reasons(text, (text == f"high {_SUBJECTS[0]}").any(axis=1))


def two_classes(training: Records, powers: int = 3) -> tuple[np.ndarray, np.ndarray]:
    """The training set as (records, powers) and outcomes."""
    if reason := one_class(training.adopted):
        raise NoScores(reason)
    return training.powers.matrix(powers), training.adopted


class MinMax:
    """Scales by the training range. A constant power becomes 0."""

    def __init__(self, training: np.ndarray) -> None:
        columns = np.ascontiguousarray(training.T)
        span = np.ptp(columns, axis=1)
        self.low, self.span = columns.min(axis=1), np.where(span > 0, span, np.inf)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return np.asarray((points - self.low) / self.span)


def _order_by(columns: np.ndarray) -> np.ndarray:
    """The order of the rows by the first column, then the second, and so on. Equal rows come in any order."""
    order = columns[-1].argsort()  # much faster than the stable sort with which `np.lexsort` begins
    for column in columns[-2::-1]:
        order = order[column[order].argsort(kind="stable")]
    return np.asarray(order)


def distinct_rows(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows in sorted order, and the place of each row among them. Faster than `np.unique`."""
    order = _order_by(points.T)
    ordered = points.take(order, axis=0)
    new = np.r_[True, (ordered[1:] != ordered[:-1]).any(axis=1)]
    place = np.empty(len(points), np.intp)
    place[order] = np.cumsum(new) - 1
    return ordered[new], place


def stratified_folds(adopted: np.ndarray, folds: int, rng: np.random.Generator) -> np.ndarray:
    """Each record's fold. There are fewer folds when a class is smaller, and one if a class has one record."""
    folds = min(folds, adopted.sum(), (~adopted).sum())
    fold = np.empty(len(adopted), int)
    for members in (adopted, ~adopted):
        fold[members] = rng.permutation(members.sum()) % folds
    return fold


def in_fixed_order(points: np.ndarray, adopted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort records by value, so that a seeded draw does not depend on what entities are called."""
    order = np.lexsort((adopted, *points.T))
    return points[order], adopted[order]
