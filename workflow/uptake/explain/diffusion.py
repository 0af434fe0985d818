"""How an item spread: the adoption curve, exposure, and each adopter's threshold and class.

The definitions are Valente's, as the R package netdiffuseR has them. docs/methods.md gives them in words.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from uptake.engine.results import Files, Result, Results
from uptake.network.labels import LABELS
from uptake.network.snapshot import Snapshot
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY

_LEAST_WEEKS = 3  # with an adopter; any two points fit two parameters


class Bass(NamedTuple):
    """The share F of adopters grows as dF/dt = (p + q F)(1 - F).

    p stands for adopting by oneself and q for following others. Time counts weeks from the end of week 0.
    """

    p: float
    q: float
    start: float  # F at the end of week 0

    def share(self, week: np.ndarray) -> np.ndarray:
        p, q, start = self
        left = (1 - start) * np.exp(-(p + q) * week)
        return np.asarray(1 - (p + q) * left / (p + q * start + q * left))

    @property
    def peak_week(self) -> float:
        """When F grows fastest, or NaN if it has slowed ever since week 0."""
        p, q, start = self
        odds = q * (1 - start) / (p + q * start)
        return float(np.log(odds) / (p + q)) if odds > 1 else np.nan


def fit_bass(shares: np.ndarray) -> Bass | None:
    """By least squares on F at the end of each week from 0, with p and q not negative. None if F rises too seldom."""
    if np.count_nonzero(np.diff(shares)) < _LEAST_WEEKS:
        return None
    weeks, start, growth = np.arange(1, len(shares)), float(shares[0]), shares[-1] - shares[0]

    def errors(rates: np.ndarray) -> np.ndarray:  # over the growth, so that the tolerances also suit a rare item
        return np.asarray((Bass(rates[0], rates[1], start).share(weeks) - shares[1:]) / growth)

    guess = np.array([growth, 1]) / len(weeks)
    p, q = least_squares(errors, guess, bounds=(1e-15, np.inf), x_scale=guess, ftol=1e-12, xtol=1e-12, gtol=1e-12).x
    return Bass(float(p), float(q), start)


class Neighbours(NamedTuple):
    """One count per entity. In a directed study an entity's neighbours are those with a tie toward it."""

    every: np.ndarray
    adopters: np.ndarray

    def exposure(self, entities: np.ndarray) -> np.ndarray:
        """The share of adopters among their neighbours, which is 0 without neighbours."""
        return np.asarray(self.adopters[entities] / self.every[entities].clip(1))


def _running_counts(entity: np.ndarray, week: np.ndarray, n: int, weeks: int) -> Iterator[np.ndarray]:
    """Per entity, its rows up to week 0, then up to week 1, and so on. One array is yielded again and again."""
    week = week.clip(0, weeks).astype(np.min_scalar_type(weeks))  # NumPy sorts short integers in linear time
    entity, counts = entity[np.argsort(week, kind="stable")], np.zeros(n, int)
    for start, stop in pairwise(np.r_[0, np.bincount(week, minlength=weeks)[:weeks].cumsum()]):
        counts += np.bincount(entity[start:stop], minlength=n)
        yield counts


def weekly_neighbours(network: Snapshot, adopted: np.ndarray, weeks: int) -> Iterator[Neighbours]:
    """For each week from 1. `network` is of the week before the last, or later: it knows when each tie began.

    `adopted` has each entity's week of adoption, which is infinite for a non-adopter.
    """
    strength, born, n = network.strength, network.born, len(adopted)
    source_adopted = np.repeat(adopted[: network.n].clip(0, weeks).astype(np.int32), np.diff(strength.indptr))
    every = _running_counts(strength.indices, born, n, weeks)
    adopters = _running_counts(strength.indices, np.maximum(born, source_adopted), n, weeks)
    return map(Neighbours, every, adopters)


Table = dict[str, list[Any]]  # its columns, with NaN in an empty cell
CLASSES = ("Early Adopters", "Early Majority", "Late Majority", "Laggards", "Non-Adopters")
MOST_NEIGHBOURS = 5  # that have adopted; more count as so many
_Z = 1.959964  # of a 95% interval


class Entities(NamedTuple):
    ids: list[str]
    joined: np.ndarray
    adopted: np.ndarray  # the week, which is infinite for a non-adopter
    left: np.ndarray | float = np.inf  # the last week at risk


class _Weekly(NamedTuple):
    at_risk: np.ndarray  # (weeks, adopter neighbours)
    adopters: np.ndarray  # (weeks, adopter neighbours)
    exposure: np.ndarray  # (weeks,), summed over those at risk
    degree: np.ndarray  # (entities,), when the week of adopting began, or else the last week
    threshold: np.ndarray  # (entities,)


def _counted(entities: Entities, neighbours: Iterable[Neighbours]) -> _Weekly:
    joined, adopted = entities.joined, entities.adopted
    at_risk, adopters, exposure = list[np.ndarray](), list[np.ndarray](), list[float]()
    degree, threshold = np.zeros(len(joined), int), np.full(len(joined), np.nan)
    for week, known in enumerate(neighbours, 1):
        waiting = np.flatnonzero((joined < week) & (np.minimum(adopted, entities.left) >= week))
        new = waiting[adopted[waiting] == week]
        for counts, rows in ((at_risk, waiting), (adopters, new)):
            counts.append(np.bincount(known.adopters[rows].clip(max=MOST_NEIGHBOURS), minlength=MOST_NEIGHBOURS + 1))
        exposure.append(known.exposure(waiting).sum())
        np.copyto(degree, known.every, where=adopted.clip(1) >= week)
        threshold[new] = known.exposure(new)
    return _Weekly(np.array(at_risk), np.array(adopters), np.array(exposure), degree, threshold)


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.asarray(part / np.where(whole > 0, whole, np.nan))


def adopter_classes(adopted: np.ndarray) -> np.ndarray:
    """Places in CLASSES. The cuts are the mean week and one standard deviation either side of it."""
    weeks = adopted[np.isfinite(adopted)]
    mean, spread = weeks.mean() if len(weeks) else 0, weeks.std(ddof=1) if len(weeks) > 1 else 0
    cuts = np.round([mean - spread, mean, mean + spread], 9)  # a week on a cut goes to the earlier class
    return np.where(np.isfinite(adopted), np.searchsorted(cuts, adopted), len(CLASSES) - 1)


def _rate_by_neighbours(at_risk: np.ndarray, adopters: np.ndarray) -> dict[str, np.ndarray]:
    """From counts per week and number of adopter neighbours. The interval is Wilson's."""
    expected = adopters.sum(axis=1) / at_risk.sum(axis=1).clip(1) @ at_risk
    seen = np.flatnonzero(at_risk.any(axis=0))
    trials, hits = at_risk.sum(axis=0)[seen], adopters.sum(axis=0)[seen]
    centre, half = hits + _Z**2 / 2, _Z * np.sqrt(hits * (1 - hits / trials) + _Z**2 / 4)
    return {
        "adopter_neighbours": seen,
        "at_risk": trials,
        "adopters": hits,
        "rate": hits / trials,
        "low": ((centre - half) / (trials + _Z**2)).clip(0, hits / trials),
        "high": ((centre + half) / (trials + _Z**2)).clip(hits / trials, 1),
        "relative": _ratio(hits, expected[seen]),
    }


def _bass(so_far: np.ndarray, entities: int) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """From the adopters by the end of each week from 0: the fitted ones from week 1, and the fit as a table."""
    names, curve, rows = ("p", "q", "entities", "peak_week", "rmse"), np.full(len(so_far) - 1, np.nan), []
    if fit := fit_bass(so_far / entities):
        curve = entities * fit.share(np.arange(1, len(so_far)))
        rows = [(fit.p, fit.q, entities, fit.peak_week, np.sqrt(np.square(curve - so_far[1:]).mean()))]
    return curve, {name: np.array([row[i] for row in rows]) for i, name in enumerate(names)}


def diffusion_tables(entities: Entities, neighbours: Iterable[Neighbours], has_ties: bool) -> dict[str, Table]:
    """By the names of their files. `neighbours` has a value per week from 1."""
    weekly, adopted = _counted(entities, neighbours), entities.adopted
    weeks = np.arange(len(weekly.exposure) + 1)
    so_far = np.searchsorted(np.sort(adopted), weeks, side="right")
    at_risk, adopters = weekly.at_risk.sum(axis=1), weekly.adopters.sum(axis=1)
    # Without a history, week 1 may stand for all time before it, and so it has no hazard and no exposure.
    has_past = (weeks[1:] > 1) | (so_far[0] > 0)
    exposed = has_past & has_ties
    curve, bass = _bass(so_far, len(adopted))
    tables = {
        "diffusion": {
            "week": weeks[1:],
            "adopters_so_far": so_far[1:],
            "hazard": _ratio(adopters, at_risk * has_past),
            "mean_exposure_at_risk": _ratio(weekly.exposure, at_risk * exposed),
            "at_risk": at_risk,
            "adopters": adopters,
            "bass": curve,
        },
        "adopters": {
            "entity": np.array(entities.ids, object),
            "adopted": np.where(
                np.isfinite(adopted), np.nan_to_num(adopted, posinf=0).astype(int).astype(object), np.nan
            ),
            "degree": weekly.degree,
            "threshold": np.where(np.isin(adopted, weeks[1:][exposed]), weekly.threshold, np.nan),
            "adopter_class": np.array(CLASSES, object)[adopter_classes(adopted)],
        },
        "bass": bass,
        "exposure": _rate_by_neighbours(weekly.at_risk[exposed], weekly.adopters[exposed]),
    }
    return {name: {key: column.tolist() for key, column in table.items()} for name, table in tables.items()}


def _tables(results: Results) -> Files:
    """Of the weeks up to the last that the logs reach."""
    study = results.get(STUDY)
    joined, network = study.profiles(0, study.periods).joined, results.get(SNAPSHOT, study.periods - 1)
    entities = Entities(study.names(np.arange(len(joined))).tolist(), joined, study.adopted, study.left)
    neighbours = weekly_neighbours(network, study.adopted, study.summary.last_week)
    tables = diffusion_tables(entities, neighbours, study.has_ties)
    tables["adopters"] = results.get(LABELS).entities.added_to(tables["adopters"], "entity")
    return {f"{name}.csv": table for name, table in tables.items()}


DIFFUSION_TABLES = Result(_tables, "tables/")
