"""Why an entity is likely to adopt an item, for the many pairs that the catalogue's page shows.

This is a cheaper form of one item's reasons. A topic must have held up over all items together. What it adds is read
from the regression that all items share, without the trees. An entity is compared with a few others at risk, not all.
"""

import numpy as np

from uptake.engine.results import Results
from uptake.features.feature import Features
from uptake.features.pair_samples import pair_samples_up_to
from uptake.forecasting.catalogue.scoring import Scorer, latest_scorer
from uptake.forecasting.examples import examples_at
from uptake.methods.interface import REASONS, Example, Reasons
from uptake.methods.pooled import groups_of
from uptake.methods.reasons import example_of, held_up, leading_features
from uptake.network.snapshot import Snapshot
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY
from uptake.study.calendar import Calendar, calendar_of

# Of so many others, this share must lie on one side of a value before a sentence says that most do.
_COMPARED, _MOST = 24, 0.75
_TESTED_ROWS = 20_000  # of past weeks, in the test against noise
_ITEMS_AT_ONCE = 500
_UNKNOWN_ITEM = np.array([-1])  # it has the shared slopes; fitting each item's own would take most of the time


def _others(snapshot: Snapshot, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The entities to compare with, and flags (items, those entities) of who is at risk. `items` are sorted."""
    present = np.delete(np.arange(snapshot.n), snapshot.gone)
    others = np.sort(np.random.default_rng(0).choice(present, min(_COMPARED, len(present)), replace=False))
    held = snapshot.adoptions.where(np.isin(snapshot.adoptions.entity, others))
    held = held.where(np.isin(held.item, items))
    at_risk = np.ones((len(items), len(others)), bool)
    at_risk[np.searchsorted(items, held.item), np.searchsorted(others, held.entity)] = False
    return others, at_risk


def _in_words(
    features: Features, values: np.ndarray, leading: np.ndarray, is_high: np.ndarray, calendar: Calendar | None
) -> Reasons:
    text, examples = np.full(leading.shape, "", object), np.full(leading.shape, Example.NONE)
    for i in np.unique(leading[leading >= 0]):
        feature = features[i]
        assert feature.wording, "only a feature with a wording holds up"
        for high in (False, True):
            rows, places = np.nonzero((leading == i) & (is_high[:, i, None] == high))
            quoted = values[rows, i] if "{value}" in feature.wording.template else np.zeros(len(rows))
            distinct, place = np.unique(quoted, return_inverse=True)
            texts = [
                feature.wording.sentence(feature.subject, value, high, None, calendar) for value in distinct.tolist()
            ]
            text[rows, places], examples[rows, places] = np.array(texts, object)[place], example_of(feature, high)
    return Reasons(text, (examples == Example.CONTACTS).any(axis=1), examples)


def _reasons(
    scorer: Scorer,
    held: np.ndarray,
    items: np.ndarray,
    others: np.ndarray,
    at_risk: np.ndarray,
    pairs: np.ndarray,
    calendar: Calendar | None,
) -> Reasons:
    """`pairs` is (2, pairs): each one's entity, and its item's place among `items`."""
    features, basis, (entities, place) = scorer.pairs.features, scorer.shared.basis, pairs
    their_place, who = np.nonzero(at_risk)
    both = scorer.pairs.values(np.r_[entities, others[who]], items[np.r_[place, their_place]])
    values, theirs = both[: len(entities)], np.full((*at_risk.shape, len(features)), np.nan, np.float32)
    theirs[at_risk] = both[len(entities) :]
    count = at_risk.sum(axis=1).clip(1)[:, None]

    their_terms = np.zeros((*at_risk.shape, len(basis.feature)), np.float32)
    their_terms[at_risk] = basis.terms(theirs[at_risk])
    usual = their_terms.sum(axis=1) / count.astype(np.float32)
    added = (basis.terms(values) - usual[place]) * scorer.shared.regression(scorer.own_slopes(_UNKNOWN_ITEM))
    by_feature = added @ np.equal.outer(basis.feature, np.arange(len(features))).astype(np.float32)

    is_low, is_high = np.zeros((2, *values.shape), bool)
    for i in np.flatnonzero(held.any(axis=0)).tolist():
        own, compared = features[i].comparable(values[:, i, None]), features[i].comparable(theirs[..., i])[place]
        is_low[:, i] = (compared > own).sum(axis=1) >= _MOST * count[place, 0]
        is_high[:, i] = (compared < own).sum(axis=1) >= _MOST * count[place, 0]
    may_speak = (is_low & held[0]) | (is_high & held[1])
    # Once nearly everyone has an item, too few are left to compare with.
    may_speak &= count[place] >= len(others) / 3
    return _in_words(features, values, leading_features(features, by_feature, may_speak), is_high, calendar)


def pair_reasons(results: Results, entities: np.ndarray, items: np.ndarray) -> np.ndarray:
    """(pairs, REASONS) of text, for each entity with the item beside it, which it has not adopted yet."""
    text = np.full((len(entities), REASONS), "", object)
    if not len(entities):
        return text
    now = results.get(STUDY).summary.last_week
    scorer, examples = latest_scorer(results), examples_at(results, now)
    held = held_up(scorer.pairs.features, (), groups_of(pair_samples_up_to(results, now)), _TESTED_ROWS)
    distinct, place = np.unique(items, return_inverse=True)
    others, at_risk = _others(results.get(SNAPSHOT, now), distinct)
    calendar = calendar_of(results.get(STUDY).summary)
    for start in range(0, len(distinct), _ITEMS_AT_ONCE) if held.any() else ():
        block = slice(start, start + _ITEMS_AT_ONCE)
        rows = np.flatnonzero((place >= block.start) & (place < block.stop))
        pairs = np.array([entities[rows], place[rows] - start])
        reasons = _reasons(scorer, held, distinct[block], others, at_risk[block], pairs, calendar)
        text[rows] = examples.named(reasons, entities[rows], items[rows])
    return text
