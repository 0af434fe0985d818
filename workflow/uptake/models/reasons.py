"""Why a model of features ranks an entity where it does: the topics that raise its log-odds most, in plain words."""

from collections.abc import Callable, Sequence

import numpy as np

from uptake.features.names import Feature
from uptake.features.samples import Candidates
from uptake.features.wording import words
from uptake.models.basis import Basis
from uptake.models.interface import REASONS

EXPLAINED = 10_000  # entities, by a model that must be asked again for each feature
_LEAST = 0.01  # log-odds
_BLOCK = 20_000


def _leading(features: Sequence[Feature], basis: Basis, slopes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(entities, REASONS): the main feature of each topic that adds most over the average non-adopter, or -1."""
    to_features = slopes[:, None] * np.equal.outer(basis.feature, np.arange(len(features)))
    topics = list(dict.fromkeys((feature.topic, feature.subject) for feature in features))
    topic = np.array([topics.index((feature.topic, feature.subject)) for feature in features])
    to_topics = np.equal.outer(topic, np.arange(len(topics))).astype(np.float32)
    average = basis.terms(values[:: max(1, len(values) // _BLOCK)]).mean(axis=0)
    leading = np.full((len(values), REASONS), -1)
    for start in range(0, len(values), _BLOCK):
        by_feature = (basis.terms(values[start : start + _BLOCK]) - average) @ to_features
        by_topic = by_feature @ to_topics
        for place, best in enumerate(np.argsort(-by_topic, axis=1, kind="stable").T[:REASONS]):
            main = np.where(topic == best[:, None], by_feature, -np.inf).argmax(axis=1)
            leading[start : start + _BLOCK, place] = np.where(by_topic[np.arange(len(best)), best] > _LEAST, main, -1)
    return leading


def _in_words(features: Sequence[Feature], leading: np.ndarray, candidates: Candidates) -> np.ndarray:
    reasons = np.full(leading.shape, "", object)
    for index in np.unique(leading[leading >= 0]):
        feature, (rows, places) = features[index], np.nonzero(leading == index)
        values = candidates.values[rows, index].astype(float)
        if feature.topic == "category":
            names = candidates.category_names[feature.subject]
            own = zip(values, candidates.categories[feature.subject][rows], strict=True)
            reasons[rows, places] = [words(feature, value, names[code] or "missing") for value, code in own]
        else:
            distinct, place = np.unique(values.round(3) + 0.0, return_inverse=True)
            reasons[rows, places] = np.array([words(feature, value) for value in distinct], object)[place]
    return reasons


def reasons_of(features: Sequence[Feature], basis: Basis, slopes: np.ndarray, candidates: Candidates) -> np.ndarray:
    """(entities, REASONS) of text, for a linear model."""
    return _in_words(features, _leading(features, basis, slopes, candidates.values), candidates)


def reasons_by_replacement(
    features: Sequence[Feature], log_odds: Callable[[np.ndarray], np.ndarray], candidates: Candidates
) -> np.ndarray:
    """The same for any model: what an entity loses when a topic's features take everyone's median values.

    The feature that speaks for a topic is the one whose replacement alone loses most. Only the likeliest get reasons.
    """
    scores = log_odds(candidates.values)
    rows = np.sort(np.argsort(-scores, kind="stable")[:EXPLAINED])
    values, usual = candidates.values[rows], np.median(candidates.values, axis=0)

    def loss(columns: Sequence[int]) -> np.ndarray:
        return np.asarray(scores[rows] - log_odds(np.where(np.isin(np.arange(len(usual)), columns), usual, values)))

    topics: dict[tuple[str, str], list[int]] = {}
    for i in np.flatnonzero((values != usual).any(axis=0)).tolist():
        topics.setdefault((features[i].topic, features[i].subject), []).append(i)
    leading = np.full((len(scores), REASONS), -1)
    if topics:
        losses = np.array([loss(columns) for columns in topics.values()])
        speakers = np.array([np.array(own)[np.argmax([loss([i]) for i in own], axis=0)] for own in topics.values()])
        order = np.argsort(-losses, axis=0, kind="stable")[:REASONS]
        chosen = np.where(np.take_along_axis(losses, order, 0) > _LEAST, np.take_along_axis(speakers, order, 0), -1)
        leading[rows, : len(chosen)] = chosen.T
    return _in_words(features, leading, candidates)
