"""The features of an entity and an item: through ties, through categories, and through the other items."""

import numpy as np

from uptake.features.entity import Columns, recency_features
from uptake.features.names import RECENT_HALF_LIFE, Feature
from uptake.network.recency import recency_of
from uptake.network.snapshot import Snapshot

_PRIOR_ADOPTERS = 5  # how many adopters' worth of evidence it takes to move a group's rate halfway
_AFFINITY_HALF_LIFE = 6  # weeks


def _lift(adopters: np.ndarray, exposed: np.ndarray) -> np.ndarray:
    """The log of each group's adoption rate over everyone's, shrunk toward 0 where few were expected."""
    overall = adopters.sum() / max(exposed.sum(), 1)
    return np.asarray(np.log((adopters + _PRIOR_ADOPTERS) / (exposed * overall + _PRIOR_ADOPTERS)))


def _exposure(snapshot: Snapshot, adopter: np.ndarray, recent: np.ndarray) -> Columns:
    ties, strength, done = snapshot.ties, snapshot.strength, adopter.astype(float)
    exposed, influence, total = done @ ties, done @ strength, strength.sum(axis=0)
    yield Feature("exposure", "adopter_neighbours"), exposed
    yield Feature("exposure", "adopter_share"), exposed / np.maximum(ties.sum(axis=0), 1)
    yield Feature("exposure", "recent_neighbours"), recent @ ties
    yield Feature("exposure", "strength_share"), influence / np.where(total > 0, total, 1)
    yield Feature("influence", "influence"), influence / (strength.data.mean() if strength.data.any() else 1)


def _categories(snapshot: Snapshot, adopter: np.ndarray, recent: np.ndarray) -> Columns:
    for attribute, code in zip(snapshot.rules.of_kind("category"), snapshot.categories, strict=True):
        for name, adopted in (("rate", adopter.astype(float)), ("recent_rate", recent)):
            lift = _lift(np.bincount(code, adopted), np.bincount(code, adopted + ~adopter))
            yield Feature("category", name, attribute.name), lift[code]


def _other_items(snapshot: Snapshot, item: int, adopted: np.ndarray) -> Columns:
    n, t = snapshot.n, snapshot.t
    when, who, other = snapshot.adoptions.where(snapshot.adoptions.item != item)
    yield from recency_features(recency_of(n, t - when, who), "other_items")
    # Of those who took another item before this one, how many went on to adopt?
    before = when < adopted[who]
    followed = np.bincount(other[before], np.isfinite(adopted)[who[before]], other.max(initial=0) + 1)
    lift = _lift(followed, np.bincount(other[before], minlength=len(followed)))[other]
    yield Feature("items", "affinity"), np.bincount(who, lift, n) / np.sqrt(np.bincount(who, minlength=n).clip(1))
    best = np.zeros(n)
    np.maximum.at(best, who, lift * 0.5 ** ((t - when) / _AFFINITY_HALF_LIFE))
    yield Feature("items", "best_affinity"), best


def item_features(snapshot: Snapshot, item: int) -> Columns:
    """Each has one value per entity present."""
    adopted = snapshot.adopted(item)
    adopter = np.isfinite(adopted)
    recent = np.where(adopter, 0.5 ** (np.maximum(snapshot.t - adopted, 0) / RECENT_HALF_LIFE), 0)
    yield from _exposure(snapshot, adopter, recent)
    yield from _categories(snapshot, adopter, recent)
    yield from _other_items(snapshot, item, adopted)
