"""Why a model of features ranks an entity where it does: of the topics that have held up, those that add the most.

One feature speaks for each topic. It must add to the log-odds itself, with a value on a side that has held up. Topics
that tell a reader the same thing are of one kind, and an entity gets only the weightiest of a kind.

Only what has held up out of sample may be a reason.
The past is cut into blocks of weeks. For each block after the first, a regression on the weeks before it says what
each topic adds to a row's log-odds: c. With p the row's probability from the other topics, y its outcome, and c centred
within its week and item, the topic's score test over all those blocks is

    z = sum (y - p) c / sqrt(max(sum p (1 - p) c^2, sum (y - p)^2 c^2)).

No c has seen its own y, so for noise z is high no more often than a standard normal is. Of the two variances, the
first guards against a rare value that no adopter has, and the second against one that a single adopter has.
"""

from collections.abc import Callable, Iterable
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from uptake.features.basis import Basis
from uptake.features.blocks import PairFeature
from uptake.features.feature import Feature, Features, ItemFeature
from uptake.features.samples import Candidates
from uptake.methods.interface import REASONS, Example, Reasons, expit
from uptake.methods.logistic import fit_logistic
from uptake.network.sampling import rows_to_fit

_CHANCE = 0.01  # that noise passes: for each built-in topic, and for all the user's columns together
_SIDE_Z = 1.645  # for the adopters' excess among high or low values
_MARGIN = 0.2  # by which the share of others below a high value exceeds the share above it
_BLOCKS, _MOST_ROWS, _LEAST_OTHERS = 8, 60_000, 400
_OTHERS_PER_ADOPTER, _RIDGE = 3, 30.0
EXPLAINED = 10_000  # entities, by a model that must be asked again for each feature
_LEAST = 0.1  # log-odds that a topic must add
_BLOCK = 20_000
_OF_THE_ITEM = (ItemFeature, PairFeature)
# By the topic with which a feature moves. Any other topic is a kind of its own, for each of the user's columns.
_ACTIVE, _ALIKE_ITEMS = "it has been active", "it has items like the adopters'"
_KINDS = dict.fromkeys(("interactions", "new_ties", "activity", "other_items"), _ACTIVE)
_KINDS |= dict.fromkeys(("shared_items", "items"), _ALIKE_ITEMS)


class Group(NamedTuple):
    """Some of those at risk of adopting one item in one week."""

    week: int
    values: np.ndarray  # (rows, features), as of the week before
    adopted: np.ndarray


class Evidence(NamedTuple):
    topic_z: np.ndarray  # (features,): of each feature's topic
    side_z: np.ndarray  # (2, features): of the adopters' excess among low values, and among high ones


def topics_of(features: Features) -> np.ndarray:
    """Each feature's topic as a number. A topic makes one reason."""
    keys = [(feature.topic, feature.subject) for feature in features]
    return np.array([list(dict.fromkeys(keys)).index(key) for key in keys])


def _kind_of(feature: Feature[Any]) -> str:
    return _KINDS.get(feature.moves_with, f"{feature.moves_with} {feature.subject}")


def example_of(feature: Feature[Any], is_high: bool) -> Example:
    """What a reason from this feature could name. A low value is a lack, and so has no example."""
    if is_high and feature.counts_adopter_neighbours:
        return Example.CONTACTS
    return Example.ITEM if is_high and _kind_of(feature) == _ALIKE_ITEMS else Example.NONE


def sides(below: np.ndarray, above: np.ndarray) -> np.ndarray:
    """Flags (2, ...) of low values and of high ones, from the shares of the others that lie below and above."""
    return np.array([above - below >= _MARGIN, below - above >= _MARGIN])


def _thinned(groups: Iterable[Group], most_rows: int) -> list[Group]:
    """Those with both outcomes, in their order, and with about so many rows at most."""
    rng = np.random.default_rng(0)
    usable = [group for group in groups if 0 < np.count_nonzero(group.adopted) < len(group.adopted)]
    chosen, total = {}, 0
    for i in rng.permutation(len(usable)):
        week, values, adopted = usable[i]
        rows = rows_to_fit(adopted, _LEAST_OTHERS, rng)
        chosen[i] = Group(week, values[rows], adopted[rows])
        if (total := total + len(rows)) > most_rows:
            break
    return [chosen[i] for i in sorted(chosen)]


def _cuts(week: np.ndarray, adopted: np.ndarray) -> np.ndarray:
    """The first row of each block but the first. Blocks are whole weeks, with about as many adopters each."""
    last_weeks = np.quantile(week[adopted], np.arange(1, _BLOCKS) / _BLOCKS, method="lower")
    cuts = np.searchsorted(week, np.minimum(last_weeks, week[-1] - 1), side="right")
    return np.unique(cuts[cuts > 0])


def _parts_out_of_sample(
    features: Features, values: np.ndarray, adopted: np.ndarray, group: np.ndarray, cuts: np.ndarray
) -> np.ndarray:
    """(topics, rows from the first cut on): what each topic adds to the log-odds, by the blocks before the row's."""
    odds = np.bincount(group, adopted) / np.bincount(group, ~adopted)
    weight = np.where(adopted, 1, _OTHERS_PER_ADOPTER * odds[group])  # so that one intercept serves every group
    basis, topics = Basis(features, values, weight), topics_of(features)
    terms, in_topic = basis.terms(values), np.equal.outer(np.arange(topics.max() + 1), topics[basis.feature])
    parts, offset = [], -np.log([_OTHERS_PER_ADOPTER])
    for start, stop in zip(cuts, [*cuts[1:], None], strict=True):
        past = terms[:start], adopted[:start], weight[:start], np.zeros(start, int)
        slopes = fit_logistic(*past, offset, np.zeros(terms.shape[1]), _RIDGE)
        parts.append((in_topic * slopes).astype(terms.dtype) @ terms[start:stop].T)
    return np.hstack(parts).astype(float)


def _probabilities(log_odds: np.ndarray, adopted: np.ndarray, group: np.ndarray) -> np.ndarray:
    """With the intercepts at which each group expects the adopters that it had."""
    adopters, size = np.bincount(group, adopted), np.bincount(group)
    shift = np.log(adopters / (size - adopters)) - np.bincount(group, log_odds) / size
    for _ in range(20):
        p = expit(log_odds + shift[group])
        step = (adopters - np.bincount(group, p)) / np.bincount(group, p * (1 - p)).clip(1e-9)
        if np.abs(step).max() < 1e-3:
            break
        shift += step.clip(-1, 1)
    return p


def _score_z(part: np.ndarray, p: np.ndarray, adopted: np.ndarray, group: np.ndarray) -> float:
    variance = p * (1 - p)
    centred = part - (np.bincount(group, variance * part) / np.bincount(group, variance).clip(1e-9))[group]
    gains = (adopted - p) * centred
    return float(gains.sum() / np.sqrt(max(variance @ centred**2, gains @ gains, 1e-9)))


def _sides_in_groups(values: np.ndarray, adopted: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Of one feature, against the non-adopters of each row's own group."""
    keys = group * len(values) + np.unique(values, return_inverse=True)[1]
    others, count = np.sort(keys[~adopted]), np.bincount(group, ~adopted)
    ends = np.cumsum(count)
    below = np.searchsorted(others, keys) - (ends - count)[group]
    above = ends[group] - np.searchsorted(others, keys, side="right")
    return sides(below / count[group], above / count[group])


def evidence_of(features: Features, groups: Iterable[Group], most_rows: int = _MOST_ROWS) -> Evidence:
    """`groups` are in order of week. With under two weeks there is no evidence, and every z is 0."""
    kept = _thinned(groups, most_rows)
    if len({rows.week for rows in kept}) < 2:
        return Evidence(np.zeros(len(features)), np.zeros((2, len(features))))
    values, adopted = np.concatenate([rows.values for rows in kept]), np.concatenate([rows.adopted for rows in kept])
    group = np.repeat(np.arange(len(kept)), [len(rows.adopted) for rows in kept])
    cuts = _cuts(np.array([rows.week for rows in kept])[group], adopted)
    parts = _parts_out_of_sample(features, values, adopted, group, cuts)
    values, adopted, group = values[cuts[0] :], adopted[cuts[0] :], group[cuts[0] :] - group[cuts[0]]
    whole, even = parts.sum(axis=0), _probabilities(np.zeros(len(group)), adopted, group)
    topic_z = [_score_z(part, _probabilities(whole - part, adopted, group), adopted, group) for part in parts]
    compared = (feature.comparable(column) for feature, column in zip(features, values.T, strict=True))
    flags = (_sides_in_groups(column, adopted, group) for column in compared)
    side_z = [[_score_z(side, even, adopted, group) for side in low_and_high] for low_and_high in flags]
    return Evidence(np.array(topic_z)[topics_of(features)], np.array(side_z).T)


def held_up(
    features: Features, this_item: Iterable[Group], every_item: Iterable[Group] = (), most_rows: int = _MOST_ROWS
) -> np.ndarray:
    """Flags (2, features): whether a low value may be a reason, and whether a high one may.

    Its topic must have helped to predict later weeks, and those weeks' adopters must have been on that side more often
    than others. That may show in the past of `this_item`, or in that of `every_item` if its own is not against it.
    """
    columns = {(feature.topic, feature.subject) for feature in features if feature.subject}
    chances = [_CHANCE / (len(columns) if feature.subject else 1) for feature in features]
    bar = np.array([-NormalDist().inv_cdf(chance) for chance in chances])

    def passes(evidence: Evidence) -> np.ndarray:
        return np.asarray((evidence.topic_z > bar) & (evidence.side_z > _SIDE_Z))

    here = evidence_of(features, this_item, most_rows)
    # Across items the same few entities adopt again and again, and any attribute, even noise, can single them out.
    carries_over = [feature.attribute is None for feature in features] & (here.side_z > -1)
    held = passes(here) | (passes(evidence_of(features, every_item, most_rows)) & carries_over)
    return np.asarray(held & [feature.wording is not None for feature in features])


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
        text, examples = np.full(leading.shape, "", object), np.full(leading.shape, Example.NONE)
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
            texts = [
                feature.wording.sentence(feature.subject, *each, self._candidates.calendar) for each in comparisons
            ]
            text[rows, places] = np.array(texts, object)[place]
            examples[rows, places] = np.where(high[place], example_of(feature, True), example_of(feature, False))
        return Reasons(text, (examples == Example.CONTACTS).any(axis=1), examples)


def _best_of_each(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """(rows, groups): the column of each group that has the row's largest value. `group` has one for each column."""
    members = (np.flatnonzero(group == name) for name in dict.fromkeys(group.tolist()))
    return np.column_stack([columns[values[:, columns].argmax(axis=1)] for columns in members])


def leading_features(
    features: Features, by_feature: np.ndarray, may_speak: np.ndarray, by_topic: np.ndarray | None = None
) -> np.ndarray:
    """(entities, REASONS) of features or -1, from what each feature and each topic adds to each entity's log-odds.

    By default a topic adds the sum of its features.
    """
    topics, entities = topics_of(features), np.arange(len(by_feature))[:, None]
    if by_topic is None:
        by_topic = by_feature @ np.equal.outer(topics, np.arange(topics.max() + 1)).astype(np.float32)
    offered = np.where(may_speak, by_feature, 0)
    # Contacts who adopted tell more than contacts' contacts do, so they go first wherever they add anything.
    offered[(offered > 0) & [feature.counts_adopter_neighbours for feature in features]] += offered.max(initial=0)
    speakers = _best_of_each(offered, topics)
    gains = np.where(offered[entities, speakers] > 0, by_topic, 0)
    kinds = np.array([_kind_of(features[first]) for first in np.unique(topics, return_index=True)[1]])
    best = _best_of_each(gains, kinds)
    # That someone buys often is a reason for every item, so the weightiest reason that is about this one leads.
    weights, is_about_item = gains[entities, best], np.array([isinstance(each, _OF_THE_ITEM) for each in features])
    of_item = np.where(is_about_item[speakers[entities, best]] & (weights > _LEAST), weights, 0)
    weights = np.where((of_item > 0) & (of_item == of_item.max(axis=1, keepdims=True)), np.inf, weights)
    order = best[entities, np.argsort(-weights, axis=1, kind="stable")[:, :REASONS]]
    leading = np.full((len(gains), REASONS), -1)
    leading[:, : order.shape[1]] = np.where(gains[entities, order] > _LEAST, speakers[entities, order], -1)
    return leading


def linear_reasons(
    features: Features, held: np.ndarray, basis: Basis, slopes: np.ndarray, candidates: Candidates
) -> Reasons:
    """What a topic adds is measured from the average non-adopter. `held` is from `held_up`."""
    values, standing = candidates.values, _Standing(features, held, candidates)
    to_features = slopes[:, None] * np.equal.outer(basis.feature, np.arange(len(features)))
    average = basis.terms(values[:: max(1, len(values) // _BLOCK)]).mean(axis=0)
    leading = np.full((len(values), REASONS), -1)
    for rows in (slice(start, start + _BLOCK) for start in range(0, len(values), _BLOCK)):
        by_feature = (basis.terms(values[rows]) - average) @ to_features
        leading[rows] = leading_features(features, by_feature, standing.may_speak[rows])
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
    leading[rows] = leading_features(features, by_feature, may_speak, by_topic)
    return standing.in_words(leading)
