"""The network week by week: who had adopted, and who was likeliest to adopt next."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.compute as pc
from scipy.sparse import csr_array, triu

from uptake.engine.results import StoredResults
from uptake.files.columnar import read_parquet
from uptake.forecasting.exclusions import EXCLUDED, HELD_OUT
from uptake.methods.registry import METHODS, own_method_id
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY
from uptake.report.findings import Findings
from uptake.report.rendering import values_of

_WHOLE = 1000  # entities that can be told apart in one picture
_LARGEST_GROUP = 400  # connected entities; the layout takes time quadratic in them
_PART = 200  # entities that are drawn of a larger network
_NEIGHBOURS = 8  # that are drawn around one centre
_LATEST = 10  # adopters that are centres for being the latest
_TIES = 500, 2500  # three per entity may be drawn, within these limits
_WIDTH_OVER_HEIGHT = 1.7


class Drawing(NamedTuple):
    entities: np.ndarray  # in rising order
    places: np.ndarray  # (entities, 2)
    ends: np.ndarray  # (2, drawn ties), as positions in `entities`
    born: np.ndarray  # the week in which each drawn tie began
    ties: int  # among these entities, drawn or not


def _is_small(weights: csr_array) -> bool:
    if weights.shape[0] > _WHOLE:
        return False
    graph = nx.Graph(np.transpose(weights.tocoo().coords).tolist())
    return max(map(len, nx.connected_components(graph)), default=0) <= _LARGEST_GROUP


def _neighbourhoods(weights: csr_array, adopted: np.ndarray, likeliest: np.ndarray) -> np.ndarray:
    """In turn around one of the likeliest, one of the latest adopters, and an adopter whom most neighbours followed."""
    adopters = np.flatnonzero(np.isfinite(adopted))
    row, neighbour = weights[adopters].tocoo().coords
    later = np.isfinite(adopted[neighbour]) & (adopted[neighbour] > np.maximum(adopted[adopters[row]], 0))
    followed = np.bincount(row[later], minlength=len(adopters))
    leaders = adopters[np.lexsort((-adopted[adopters], -followed))[:_PART]]
    latest = adopters[np.argsort(-adopted[adopters], kind="stable")[:_LATEST]]
    chosen = set(likeliest.tolist())
    for centre in (each for turn in zip_longest(likeliest, latest, leaders) for each in turn if each is not None):
        own = slice(*weights.indptr[centre : centre + 2])
        around, strength = weights.indices[own], weights.data[own]
        # Adopters take at most half the places, so that the picture also shows who did not follow.
        by_strength = around[np.argsort(-strength, kind="stable")]
        first = by_strength[np.isfinite(adopted[by_strength])][: _NEIGHBOURS // 2]
        group = {
            int(centre),
            *list(dict.fromkeys([*first.tolist(), *by_strength[:_NEIGHBOURS].tolist()]))[:_NEIGHBOURS],
        }
        if len(chosen | group) > _PART:
            break
        chosen |= group
    return np.array(sorted(chosen), int)


def _strongest(ends: np.ndarray, strength: np.ndarray, most: int) -> np.ndarray:
    """Everyone's strongest tie, then everyone's second strongest, and so on up to `most` ties."""
    owner, tie = ends.ravel(), np.tile(np.arange(len(strength)), 2)
    order = np.lexsort((-strength[tie], owner))
    turn = np.arange(len(order)) - np.searchsorted(owner[order], owner[order])
    return np.array(list(dict.fromkeys(tie[order][np.argsort(turn, kind="stable")].tolist()))[:most], int)


def _laid_out(n: int, ties: Iterable[list[int]]) -> np.ndarray:
    """Each connected group is laid out alone, in a square of its size. The squares fill rows, the largest first."""
    graph, places = nx.empty_graph(n), np.zeros((n, 2))
    graph.add_edges_from(ties)
    groups = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    width = max(np.sqrt(_WIDTH_OVER_HEIGHT * n) * 1.1, np.sqrt(len(groups[0]))) if groups else 0
    left = top = row_height = 0.0
    for group in groups:
        side = np.sqrt(len(group))
        if left + side > width:
            left, top, row_height = 0, top - row_height, 0
        own = nx.Graph()
        own.add_nodes_from(group)
        own.add_edges_from(graph.edges(group))
        found = nx.spring_layout(
            own, k=1.5 / side, scale=(side - 0.7) / 2, center=(left + side / 2, top - side / 2), seed=0
        )
        places[group] = [found[entity] for entity in group]
        left, row_height = left + side, max(row_height, side)
    return places


def drawing_of(weights: csr_array, born: np.ndarray, adopted: np.ndarray, likeliest: np.ndarray) -> Drawing:
    """`weights` is symmetric, and `born` goes with its stored values. `adopted` is infinite for a non-adopter."""
    entities = np.arange(len(adopted)) if _is_small(weights) else _neighbourhoods(weights, adopted, likeliest)
    # Numbering the ties from 1 carries both their values through the selection, and keeps those of weight 0.
    numbered = csr_array((np.arange(1, weights.nnz + 1), weights.indices, weights.indptr), shape=weights.shape)
    among = triu(numbered[entities][:, entities], format="coo")
    ends, stored = np.array(among.coords), among.data - 1
    kept = _strongest(ends, weights.data[stored], int(np.clip(3 * len(entities), *_TIES)))
    ends = ends[:, kept]
    return Drawing(entities, _laid_out(len(entities), ends.T.tolist()), ends, born[stored[kept]], among.nnz)


_RINGED = 10  # in one week
_CENTRES = 20  # of the likeliest, whose neighbourhoods are drawn of a large network


def _highest(scores: np.ndarray, count: int) -> np.ndarray:
    """The positions of at most so many, the highest first. Those that tie with the first one left out stay out."""
    bar = np.partition(scores, -count - 1)[-count - 1] if len(scores) > count else -np.inf
    above = np.flatnonzero(scores > bar)
    return above[np.argsort(-scores[above], kind="stable")]


def network(found: Findings, results: StoredResults, ties_until: int, ranked: Sequence[str]) -> dict[str, Any]:
    """`ranked` are the ids at the top of the forecast, if there is one."""
    snapshot, last, study = results.get(SNAPSHOT, ties_until), found.data.last_week, results.get(STUDY)
    n, joined = snapshot.n, snapshot.profiles.joined
    adopted = np.where(study.adopted[:n] <= last, study.adopted[:n], np.inf)
    method = next(
        (name for name, method in METHODS.items() if method.label == found.judged), own_method_id(found.judged or "")
    )
    backtested = found.aucs[found.judged].dropna().index.tolist() if found.judged else []

    def probabilities(week: int) -> np.ndarray:
        """(n,), and minus infinity for those who were not on that week's list, or are excluded or held out now."""
        everyone = np.full(n, -np.inf)
        stored = read_parquet(found.file(f"calibrated/{week}.parquet"), method)
        everyone[(joined < week) & (np.minimum(adopted, study.left[:n]) >= week)] = stored[method].to_numpy()
        return np.where((results.get(EXCLUDED) | results.get(HELD_OUT))[:n], -np.inf, everyone)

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
                "id": list(map(found.labels.entities.named, study.names(drawn))),
                "x": x,
                "y": y,
                "joined": values_of(pd.Series(joined[drawn])),
                "adopted": values_of(pd.Series(adopted[drawn]).replace(np.inf, np.nan)),
            },
            "ties": np.vstack([drawing.ends, drawing.born]).T.tolist(),
            "likeliest": likeliest,
        },
    }
