"""Why each entity of a forecast stands where it does."""

import numpy as np

from uptake.features.samples import Candidates
from uptake.network.snapshot import Snapshot
from uptake.stages.predicting import Fitted
from uptake.stages.results import Results

MOST_NAMED = 100  # neighbours of one entity


def _missing(snapshot: Snapshot, at_risk: np.ndarray) -> dict[str, np.ndarray]:
    rules = snapshot.rules
    levels = (values for each, values in zip(rules.activity, snapshot.activity, strict=True) if each.kind == "latest")
    numbers = zip(rules.of_kind("number", "latest"), [*snapshot.profiles.numbers, *levels], strict=True)
    return {attribute.name: np.isnan(values[at_risk]) for attribute, values in numbers}


def _in_a_list(name: str) -> str:
    """Quoted as in a CSV file, if it could be taken for two."""
    return '"' + name.replace('"', '""') + '"' if ";" in name or '"' in name else name


def _adopter_neighbours(results: Results, now: int, entities: np.ndarray) -> list[str]:
    """For each entity, the ids of the adopters who have a tie to it, the latest first."""
    snapshot, adopted = results.snapshot(now), results.study.adopted
    adopters = np.flatnonzero(adopted[: snapshot.n] <= now)
    order = np.argsort(-adopted[adopters], kind="stable")
    names = np.array(list(map(_in_a_list, results.study.names(adopters)[order])), object)
    ties = snapshot.ties[adopters[order]][:, entities].tocsc()
    ties.sort_indices()
    ends = np.minimum(ties.indptr[1:], ties.indptr[:-1] + MOST_NAMED)
    return ["; ".join(names[ties.indices[start:end]]) for start, end in zip(ties.indptr[:-1], ends, strict=True)]


def reason_columns(results: Results, now: int, fitted: Fitted) -> dict[str, np.ndarray]:
    """The ranking's columns of text, each with a value per non-adopter at `now`."""
    at_risk, candidates = results.sums(now).at_risk, fitted.candidates
    if isinstance(candidates, Candidates):
        candidates = candidates._replace(missing=_missing(results.snapshot(now), at_risk))
    text, by_neighbours = fitted.model.explain(candidates)
    neighbours = np.full(len(at_risk), "", object)
    if by_neighbours.any():
        neighbours[by_neighbours] = _adopter_neighbours(results, now, at_risk[by_neighbours])
    return {f"reason_{place}": column for place, column in enumerate(text.T, 1)} | {"adopter_neighbours": neighbours}
