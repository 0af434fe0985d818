"""Recommenders that the catalogue is compared with. Each chooses its settings on the weeks before it is asked."""

import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from implicit.cpu.als import AlternatingLeastSquares
from implicit.nearest_neighbours import BM25Recommender, CosineRecommender
from scipy.sparse import csr_matrix

from uptake.evaluation.measures import ranking_measures
from uptake.network.study import CleanTables

HALF_LIVES = (2, 8, np.inf)  # weeks, at which an adoption counts half
_SEARCH_ITEMS, _SEARCH_WEEKS = 40, 2
Scores = Callable[[np.ndarray, np.ndarray], np.ndarray]  # (entities, columns) of a matrix of adoptions


def als(adoptions: csr_matrix, factors: int, alpha: float) -> Scores:
    model = AlternatingLeastSquares(factors, 10, alpha, iterations=8, num_threads=1, random_state=1)
    model.fit(adoptions, show_progress=False)
    return lambda entities, columns: model.user_factors[entities] @ model.item_factors[columns].T


def item_neighbours(adoptions: csr_matrix, measure: type[CosineRecommender]) -> Scores:
    """Likeness is judged from all adoptions alike, and an entity's recent items weigh more."""
    model = measure(K=500, num_threads=1)
    with warnings.catch_warnings(action="ignore"):  # the package warns of a conversion that it makes itself
        model.fit(adoptions.sign().astype(float), show_progress=False)
    return lambda entities, columns: (adoptions[entities] @ model.similarity[columns].T).toarray()


def ease(adoptions: csr_matrix, ridge: float) -> Scores:
    """Steck (2019), with recent items weighing more in the entity's row."""
    held = adoptions.sign()
    inverse = np.linalg.inv((held.T @ held).toarray() + ridge * np.eye(held.shape[1], dtype=np.float32))
    weights = np.eye(len(inverse), dtype=np.float32) - inverse / inverse.diagonal()
    return lambda entities, columns: adoptions[entities] @ weights[:, columns]


def recency(adoptions: csr_matrix) -> Scores:
    """Whoever has adopted anything of late."""
    return lambda entities, columns: np.tile(adoptions[entities].sum(axis=1).A, len(columns))


def popularity(adoptions: csr_matrix) -> Scores:
    """Whatever anyone has adopted of late."""
    return lambda entities, columns: np.tile(adoptions.sum(axis=0).A[:, columns], (len(entities), 1))


class Peer(NamedTuple):
    fit: Callable[..., Scores]
    most_items: int  # that it can afford: the most adopted, and besides them any that it is asked about
    settings: Sequence[tuple[Any, ...]]  # a half-life, and the arguments of `fit`


PEERS = {
    "ALS": Peer(als, 20_000, [(life, *own) for life in HALF_LIVES for own in ((16, 10), (64, 40))]),
    "item neighbours": Peer(item_neighbours, 20_000, list(product(HALF_LIVES, (CosineRecommender, BM25Recommender)))),
    "EASE": Peer(ease, 2000, list(product(HALF_LIVES, (30, 300)))),
    "recency": Peer(recency, 10**9, [(life,) for life in (0.5, 1, 2, 4, 8, 26)]),
}
RECOMMENDERS = {"ALS": PEERS["ALS"], "recent popularity": PEERS["recency"]._replace(fit=popularity, most_items=20_000)}


class Week:
    """What is known before a week, and what then happens."""

    def __init__(self, study: CleanTables, week: int) -> None:
        self.past, self.entities = study.adoptions(0, week - 1), len(study.profiles(0, week - 1).joined)
        self._age, new = week - 1 - self.past.week, study.adoptions(week, week)
        self.new = new.where(new.entity < self.entities)
        self._shape = self.entities, len(study.item_names)

    def matrix(self, weights: np.ndarray, pairs: Any) -> csr_matrix:
        return csr_matrix((weights.astype(np.float32), (pairs.entity, pairs.item)), self._shape)

    def fitted(self, peer: Peer, setting: tuple[Any, ...], asked: np.ndarray) -> tuple[Scores, np.ndarray]:
        """The model, and the item of each of its columns."""
        half_life, *arguments = setting
        adoptions = self.matrix(0.5 ** (self._age / half_life) + 1e-3, self.past)
        counts = adoptions.sum(axis=0).A1
        items = np.union1d(np.argsort(-counts, kind="stable")[: min(peer.most_items, (counts > 0).sum())], asked)
        return peer.fit(adoptions[:, items], *arguments), items

    def rankings(self, peer: Peer, setting: tuple[Any, ...], items: np.ndarray) -> Iterator[tuple[float, float]]:
        """Per item, the AUC and the recall in the top 1%."""
        (scores, columns), everyone = self.fitted(peer, setting, items), np.arange(self.entities)
        for item, score in zip(items, scores(everyone, np.searchsorted(columns, items)).T, strict=True):
            at_risk = np.delete(everyone, self.past.entity[self.past.item == item])
            measures = ranking_measures(score[at_risk], np.isin(at_risk, self.new.entity[self.new.item == item]))
            yield measures["auc"], measures["recall_1"]

    def hit_rate(self, peer: Peer, setting: tuple[Any, ...], length: int) -> float:
        """The share of the week's adopters who adopt something on their list."""
        scores, items = self.fitted(peer, setting, np.zeros(0, int))
        held, new = (self.matrix(np.ones(len(own.item)), own)[:, items] for own in (self.past, self.new))
        adopters, hits = np.unique(self.new.entity), 0
        for block in np.array_split(adopters, len(adopters) // 500 + 1):
            score = np.where(held[block].toarray(), -np.inf, scores(block, np.arange(len(items))))
            best = np.argpartition(-score, min(length, len(items) - 1), axis=1)[:, :length]
            hits += np.take_along_axis(new[block].toarray(), best, axis=1).any(axis=1).sum()
        return hits / len(adopters)


def _searched(study: CleanTables, peer: Peer, week: int) -> tuple[Any, ...]:
    """The setting with the best mean AUC in the weeks just before, on items drawn in proportion to their adopters."""
    weeks, rng = [Week(study, own) for own in range(week - _SEARCH_WEEKS, week)], np.random.default_rng(week)
    cases = [(own, np.unique(rng.choice(own.new.item, _SEARCH_ITEMS))) for own in weeks if len(own.new.item)]
    return max(
        peer.settings,
        key=lambda setting: sum(auc for own, items in cases for auc, _ in own.rankings(peer, setting, items)),
    )


def backtest(study: CleanTables, rows: pd.DataFrame, name: str) -> tuple[pd.DataFrame, float]:
    """The peer on these items and weeks, and its core-seconds. It searches again whenever the weeks have doubled."""
    peer, began, tables, searched_at, setting = PEERS[name], time.process_time(), [], 0, tuple[Any, ...]()
    for week, own in rows.groupby("week"):
        if week >= 2 * searched_at:
            searched_at, setting = week, _searched(study, peer, week)
        auc, recall = zip(
            *Week(study, week).rankings(peer, setting, study.item_numbers(list(own["item"]))), strict=True
        )
        tables.append(own.assign(method=name, auc=auc, recall_1=recall))
    return pd.concat(tables), time.process_time() - began


def hit_rates(study: CleanTables, week: int, length: int) -> dict[str, float]:
    """Of each recommender in this week, with the setting that did best in the week before."""
    before, own = Week(study, week - 1), Week(study, week)
    best = {
        name: max(peer.settings, key=partial(before.hit_rate, peer, length=length))
        for name, peer in RECOMMENDERS.items()
    }
    return {name: own.hit_rate(peer, best[name], length) for name, peer in RECOMMENDERS.items()}
