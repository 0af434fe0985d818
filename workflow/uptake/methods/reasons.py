"""Why a model of features ranks an entity where it does: of the topics that have held up, those that add the most.

One feature speaks for each topic. It must add to the log-odds itself, with a value on a side that has held up.
"""

from collections.abc import Callable

import numpy as np

from uptake.features.basis import Basis
from uptake.features.feature import Features
from uptake.features.samples import Candidates
from uptake.methods.evidence import sides, topics_of
from uptake.methods.interface import REASONS, Reasons

EXPLAINED = 10_000  # entities, by a model that must be asked again for each feature
_LEAST = 0.1  # log-odds that a topic must add
_BLOCK = 20_000


class _Standing:
    """How each candidate's values compare with the others', for the features that may be reasons."""

    def __init__(self, features: Features, held: np.ndarray, candidates: Candidates) -> None:
        self._features, self._candidates = features, candidates
        possible = np.flatnonzero(held.any(axis=0)).tolist()
        self._sorted = {i: np.sort(features[i].comparable(candidates.values[:, i])) for i in possible}
        self.may_speak = np.zeros(candidates.values.shape, bool)
        for i in self._sorted:
            self.may_speak[:, i] = (sides(*self._shares(i, candidates.values[:, i])) & held[:, i, None]).any(axis=0)
            if features[i].attribute == "number":
                self.may_speak[:, i] &= ~candidates.missing.get(features[i].subject, np.False_)

    def _shares(self, feature: int, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the others, those below each value and those above it."""
        every, values = self._sorted[feature], self._features[feature].comparable(values)
        below, above = np.searchsorted(every, values), len(every) - np.searchsorted(every, values, side="right")
        return below / max(len(every) - 1, 1), above / max(len(every) - 1, 1)

    def in_words(self, leading: np.ndarray) -> Reasons:
        """From each candidate's features, where -1 is none."""
        reasons = Reasons(np.full(leading.shape, "", object), np.zeros(len(leading), bool))
        for i in np.unique(leading[leading >= 0]):
            feature, (rows, places) = self._features[i], np.nonzero(leading == i)
            values, nominal = self._candidates.values[rows, i], feature.attribute == "category"
            kinds = self._candidates.categories[feature.subject][rows] if nominal else values
            distinct, first, place = np.unique(kinds, return_index=True, return_inverse=True)
            names = self._candidates.category_names[feature.subject] if nominal else ()
            shown = [names[code] or "missing" for code in distinct] if nominal else distinct.tolist()
            below, above = self._shares(i, values[first])
            high, percent = below > above, (100 * np.maximum(below, above)).astype(int).clip(max=99)
            assert feature.wording, "only a feature with a wording holds up"
            comparisons = zip(shown, high.tolist(), percent.tolist(), strict=True)
            texts = [feature.wording.sentence(feature.subject, *comparison) for comparison in comparisons]
            reasons.text[rows, places] = np.array(texts, object)[place]
            reasons.by_neighbours[rows] |= high[place] & feature.counts_adopter_neighbours
        return reasons


def _leading(topics: np.ndarray, by_topic: np.ndarray, by_feature: np.ndarray, may_speak: np.ndarray) -> np.ndarray:
    """(entities, REASONS) of features or -1, from what each topic and each feature adds to each entity's log-odds."""
    offered, entities = np.where(may_speak, by_feature, 0), np.arange(len(by_feature))[:, None]
    members = (np.flatnonzero(topics == topic) for topic in range(by_topic.shape[1]))
    speakers = np.column_stack([columns[offered[:, columns].argmax(axis=1)] for columns in members])
    gains = np.where(offered[entities, speakers] > 0, by_topic, 0)
    order = np.argsort(-gains, axis=1, kind="stable")[:, :REASONS]
    return np.where(gains[entities, order] > _LEAST, speakers[entities, order], -1)


def linear_reasons(
    features: Features, held: np.ndarray, basis: Basis, slopes: np.ndarray, candidates: Candidates
) -> Reasons:
    """What a topic adds is measured from the average non-adopter. `held` is from `held_up`."""
    values, topics, standing = candidates.values, topics_of(features), _Standing(features, held, candidates)
    to_features = slopes[:, None] * np.equal.outer(basis.feature, np.arange(len(features)))
    to_topics = np.equal.outer(topics, np.arange(topics.max() + 1)).astype(np.float32)
    average = basis.terms(values[:: max(1, len(values) // _BLOCK)]).mean(axis=0)
    leading = np.full((len(values), REASONS), -1)
    for rows in (slice(start, start + _BLOCK) for start in range(0, len(values), _BLOCK)):
        by_feature = (basis.terms(values[rows]) - average) @ to_features
        leading[rows] = _leading(topics, by_feature @ to_topics, by_feature, standing.may_speak[rows])
    return standing.in_words(leading)


def reasons_by_replacement(
    features: Features, held: np.ndarray, log_odds: Callable[[np.ndarray], np.ndarray], candidates: Candidates
) -> Reasons:
    """For any model: what an entity loses when features take everyone's median. Only the likeliest get reasons."""
    topics, standing, scores = topics_of(features), _Standing(features, held, candidates), log_odds(candidates.values)
    rows = np.sort(np.argsort(-scores, kind="stable")[:EXPLAINED])
    values, usual, may_speak = candidates.values[rows], np.median(candidates.values, axis=0), standing.may_speak[rows]

    def loss(replaced: np.ndarray, asked: np.ndarray) -> np.ndarray:
        lost = np.zeros(len(rows))
        if asked.any():
            lost[asked] = scores[rows[asked]] - log_odds(np.where(replaced, usual, values[asked]))
        return lost

    of_topics = np.equal.outer(np.arange(topics.max() + 1), topics)
    by_topic = np.column_stack([loss(in_topic, may_speak @ in_topic) for in_topic in of_topics])
    may_speak &= by_topic[:, topics] > _LEAST
    by_feature = np.column_stack(list(map(loss, np.eye(len(features), dtype=bool), may_speak.T)))
    leading = np.full((len(scores), REASONS), -1)
    leading[rows] = _leading(topics, by_topic, by_feature, may_speak)
    return standing.in_words(leading)
