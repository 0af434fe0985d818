"""IP: equation (1), with each tie's probability learnt from how other items spread along it."""

from dataclasses import dataclass

import numpy as np

from uptake.methods.interface import Model, NoScores, Prediction, Reasons, with_reason
from uptake.network.snapshot import Snapshot


@dataclass
class InfluenceProbability(Model[np.ndarray]):
    resists: np.ndarray  # per entity, the chance that no adopter neighbour wins it over

    def score(self, candidates: np.ndarray) -> Prediction:
        probability = 1 - self.resists[candidates]
        return Prediction(probability, probability)

    def explain(self, candidates: np.ndarray) -> Reasons:
        return with_reason(
            self.resists[candidates] < 1, "has followed adopter contacts in other items", by_neighbours=True
        )


def fit(training: tuple[Snapshot, int], settings: None, rng: np.random.Generator) -> InfluenceProbability:
    snapshot, focal = training
    when, who, item, _ = snapshot.adoptions.where(snapshot.adoptions.item != focal)
    if not len(who):
        raise NoScores("no other item has been adopted yet")
    adopter, n, items = np.isfinite(snapshot.adopted(focal)), snapshot.n, item.max() + 1
    u, v, born = snapshot.totals.leaving(adopter, snapshot.rules.directed)

    key = who.astype(np.int64) * items + item
    order = np.argsort(key)
    key, when, item = key[order], np.maximum(when[order], 0), item[order]
    held = np.bincount(who, minlength=n)
    first = np.cumsum(held) - held
    # One row per tie and item of v: did u adopt that item earlier, and with the tie in place?
    tie = np.repeat(np.arange(len(v)), held[v])
    theirs = first[v][tie] + np.arange(len(tie)) - (np.cumsum(held[v]) - held[v])[tie]
    wanted = u[tie] * items + item[theirs]
    place = np.minimum(np.searchsorted(key, wanted), len(key) - 1)
    propagated = (key[place] == wanted) & (born[tie] <= when[place]) & (when[place] < when[theirs])
    p = np.bincount(tie, propagated, len(v)) / np.maximum(held[u], 1)

    resists = np.ones(n)
    np.multiply.at(resists, v, 1 - p)
    return InfluenceProbability(resists)
