"""The network week by week: who had adopted, and who was likeliest to adopt next."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from uptake.methods.registry import METHODS
from uptake.reporting.drawing import drawing_of
from uptake.reporting.findings import Findings
from uptake.reporting.listing import values_of
from uptake.store.results import StoredResults

_RINGED = 10  # in one week
_CENTRES = 20  # of the likeliest, whose neighbourhoods are drawn of a large network


def _highest(scores: np.ndarray, count: int) -> np.ndarray:
    """The positions of at most so many, the highest first. Those that tie with the first one left out stay out."""
    bar = np.partition(scores, -count - 1)[-count - 1] if len(scores) > count else -np.inf
    above = np.flatnonzero(scores > bar)
    return above[np.argsort(-scores[above], kind="stable")]


def network(found: Findings, results: StoredResults, ties_until: int, ranked: Sequence[str]) -> dict[str, Any]:
    """`ranked` are the ids at the top of the forecast, if there is one."""
    snapshot, last, study = results.snapshot(ties_until), found.data.last_week, results.study
    n, joined = snapshot.n, snapshot.profiles.joined
    adopted = np.where(study.adopted[:n] <= last, study.adopted[:n], np.inf)
    method = next((name for name, method in METHODS.items() if method.label == found.judged), "")
    backtested = found.aucs[found.judged].dropna().index.tolist() if found.judged else []

    def probabilities(week: int) -> np.ndarray:
        """(n,), and minus infinity for those who were not on that week's list."""
        everyone = np.full(n, -np.inf)
        everyone[(joined < week) & (adopted >= week)] = results.calibrated(week, method)
        return everyone

    coming = np.full(n, -np.inf)
    if len(ranked):
        rank = pc.index_in(study.ids_of(np.arange(n)), pc.cast(list(ranked), "string")).to_numpy(zero_copy_only=False)
        coming = np.where(np.isnan(rank), -np.inf, -rank.astype(float))
    latest = probabilities(backtested[-1]) if backtested and not len(ranked) else coming
    drawing = drawing_of(*snapshot.totals.matrix(n, directed=False), adopted, _highest(latest, _CENTRES))
    drawn = drawing.entities
    likeliest = {week - 1: _highest(probabilities(week)[drawn], _RINGED).tolist() for week in backtested}
    if len(ranked):
        likeliest[last] = _highest(coming[drawn], _RINGED).tolist()
    x, y = drawing.places.round(2).T.tolist()
    return {
        "entities": len(drawn),
        "ties": drawing.ties,
        "drawn_ties": len(drawing.born),
        "for_scripts": {
            "whole": len(drawn) == n,
            "last_week": last,
            "entities": {
                "id": study.names(drawn).tolist(),
                "x": x,
                "y": y,
                "joined": values_of(pd.Series(joined[drawn])),
                "adopted": values_of(pd.Series(adopted[drawn]).replace(np.inf, np.nan)),
            },
            "ties": np.vstack([drawing.ends, drawing.born]).T.tolist(),
            "likeliest": likeliest,
        },
    }
