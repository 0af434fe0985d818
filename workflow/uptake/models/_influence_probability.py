"""IP: equation (1), with each tie's probability learnt from how other items spread along it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from uptake.models._week import NoScores, Prediction, Week
from uptake.network._items import other_adoptions
from uptake.store.files import read_arrays


def predict(week: Week, settings: Mapping[str, Any]) -> Prediction:
    when, who, item = other_adoptions(week.folder, week.now)
    if not len(who):
        raise NoScores("no other item has been adopted yet")
    snapshot = read_arrays(week.folder.snapshot(week.now), "indptr", "indices", "born", "adopted")
    adopter = np.isfinite(snapshot["adopted"])
    n, items = len(adopter), item.max() + 1
    u, v = np.repeat(np.arange(n), np.diff(snapshot["indptr"])), snapshot["indices"]
    exposing = adopter[u] & ~adopter[v]
    u, v, born = u[exposing], v[exposing], snapshot["born"][exposing]

    key = who.astype(np.int64) * items + item
    order = np.argsort(key)
    key, when, item = key[order], np.maximum(when[order], 0), item[order]
    held = np.bincount(who, minlength=n)
    first = np.cumsum(held) - held
    # One row per tie and item of v: did u adopt that item earlier, and with the tie in place?
    tie = np.repeat(np.arange(len(v)), held[v])
    theirs = first[v][tie] + np.arange(len(tie)) - (np.cumsum(held[v]) - held[v])[tie]
    wanted = u[tie] * items + item[theirs]
    own = np.minimum(np.searchsorted(key, wanted), len(key) - 1)
    propagated = (key[own] == wanted) & (born[tie] <= when[own]) & (when[own] < when[theirs])
    p = np.bincount(tie, propagated, len(v)) / np.maximum(held[u], 1)

    resists = np.ones(n)
    np.multiply.at(resists, v, 1 - p)
    probability = 1 - resists[~adopter]
    return Prediction(probability, probability)
