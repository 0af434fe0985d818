"""Influence or likeness: do friends adopt sooner after each other than chance would have it?

Likeness makes friends adopt, and influence makes them adopt soon after each other. So the test keeps who adopted and
shuffles when, as in Anagnostopoulos, Kumar and Mahdian (2008), "Influence and correlation in social networks".

With a the weeks of adopting, a tie from i to j that began in week b has the lag a_j - a_i if b < min(a_i, a_j), and
else none. An undirected tie has the lag |a_j - a_i|. A tie is close if its lag is 1 or 2, and

    p = (1 + the shuffles with at least as many close ties as there were) / (1 + the shuffles).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uptake.engine.results import Files, Result, Results
from uptake.network.snapshot import Snapshot
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY, CleanTables

CLOSE_LAGS = (1, 2)  # weeks
LONGEST_LAG = 12  # that is counted
SIGNIFICANCE = 0.05
SHUFFLES = 999
_BATCH = 500_000  # ties or adopters times shuffles, that are held at once


class DatedTies(NamedTuple):
    """One value per tie. An undirected tie stands once."""

    source: np.ndarray
    target: np.ndarray
    born: np.ndarray  # the week in which it began
    directed: bool

    def among(self, entities: np.ndarray, n: int) -> "DatedTies":
        """The ties with both ends among these of the n entities, which are numbered anew by their places."""
        place = np.full(n, -1, np.int32)
        place[entities] = np.arange(len(entities))
        source, target = place[self.source], place[self.target]
        inside = (source >= 0) & (target >= 0)
        return DatedTies(source[inside], target[inside], self.born[inside], self.directed)


class Lives(NamedTuple):
    """One week per entity. That of something that never happened is infinite."""

    joined: np.ndarray
    first_tie: np.ndarray  # in either direction
    adopted: np.ndarray
    left: np.ndarray


class Timing(NamedTuple):
    """How many ties have each lag, from 0 to LONGEST_LAG."""

    observed: np.ndarray  # (lags,)
    shuffled: np.ndarray  # (shuffles, lags)

    @property
    def close_ties(self) -> int:
        return int(self.observed[list(CLOSE_LAGS)].sum())

    @property
    def _close_in_shuffles(self) -> np.ndarray:
        return np.asarray(self.shuffled[:, CLOSE_LAGS].sum(axis=1))

    @property
    def by_chance(self) -> float:
        return float(self._close_in_shuffles.mean())

    @property
    def p(self) -> float:
        return float(1 + (self._close_in_shuffles >= self.close_ties).sum()) / (1 + len(self.shuffled))

    @property
    def shows_influence(self) -> bool:
        return self.p <= SIGNIFICANCE


def comparable_adopters(lives: Lives, now: int) -> list[np.ndarray]:
    """The groups within which weeks are shuffled: those who joined, made their first tie and left in the same weeks.

    They hold whoever adopted from week 1 to `now`, while at risk and after a first tie. So every week of a group is
    one in which each of its members could have adopted.
    """
    joined, first_tie, adopted, left = lives
    last = np.minimum(left, now)
    who = np.flatnonzero((np.maximum(joined, first_tie).clip(0) < adopted) & (adopted <= last))
    # The history can be long, and an old hand is much like another, so its weeks go in spans that double: 1, 2, 4, ...
    arrived = np.where(first_tie[who] > 0, first_tie[who], -np.floor(np.log2(1 - first_tie[who].clip(max=0))))
    _, group, sizes = np.unique([joined[who], arrived, last[who]], axis=1, return_inverse=True, return_counts=True)
    return np.split(who[np.argsort(group.ravel(), kind="stable")], sizes.cumsum()[:-1])


def lag_counts(ties: DatedTies, weeks: np.ndarray) -> np.ndarray:
    """(rows, lags): the ties with each lag, for each row of `weeks`, which has a week of adopting per entity."""
    first, second = weeks.take(ties.source, axis=1), weeks.take(ties.target, axis=1)
    lag = second - first if ties.directed else np.abs(second - first)
    counts = (ties.born < np.minimum(first, second)) & (lag >= 0) & (lag <= LONGEST_LAG)
    return np.array([np.bincount(row[kept], minlength=LONGEST_LAG + 1) for row, kept in zip(lag, counts, strict=True)])


def _shuffles(weeks: np.ndarray, sizes: list[int], at_once: int) -> Iterator[np.ndarray]:
    """Batches (shuffles, adopters) of the weeks, each run of these sizes shuffled by itself."""
    rng = np.random.default_rng(0)  # the same data always get the same verdict, in the table and in the forecast
    for done in range(0, SHUFFLES, at_once):
        batch = np.tile(weeks, (min(at_once, SHUFFLES - done), 1))
        for end, size in zip(np.cumsum(sizes), sizes, strict=True):
            if size > 1:
                batch[:, end - size : end] = rng.permuted(batch[:, end - size : end], axis=1)
        yield batch


def shuffle_test(ties: DatedTies, lives: Lives, now: int) -> Timing:
    """Of what had happened by the end of the week `now`."""
    groups = comparable_adopters(lives, now)
    adopters = np.concatenate(groups)
    ties, weeks = ties.among(adopters, len(lives.adopted)), lives.adopted[adopters].astype(np.int16)
    at_once = max(_BATCH // max(len(ties.born), len(adopters), 1), 1)
    shuffled = [lag_counts(ties, batch) for batch in _shuffles(weeks, list(map(len, groups)), at_once)]
    return Timing(lag_counts(ties, weeks[None])[0], np.concatenate(shuffled))


def first_ties(source: np.ndarray, target: np.ndarray, week: np.ndarray, n: int) -> np.ndarray:
    """(n,): the earliest of these weeks for each entity, at either end."""
    first, week = np.full(n, np.inf), week.astype(float)
    for end in (source, target):
        np.minimum.at(first, end, week)
    return first


def timing_of(study: CleanTables, network: Snapshot, now: int) -> Timing:
    """`network` is of the week before `now`, or later: a later tie began before no adoption that counts."""
    n, strength, directed = network.n, network.strength, network.rules.directed
    source = np.repeat(np.arange(n, dtype=np.int32), np.diff(strength.indptr))
    once = slice(None) if directed else source < strength.indices
    ties = DatedTies(source[once], strength.indices[once], network.born[once], directed)
    history = study.events(0).interactions  # a snapshot gives all of its ties the week 0
    first_tie = np.minimum(
        first_ties(ties.source, ties.target, ties.born, n), first_ties(history.source, history.target, history.week, n)
    )
    return shuffle_test(ties, Lives(network.profiles.joined, first_tie, study.adopted[:n], study.left[:n]), now)


def _tables(results: Results) -> Files:
    """Of the weeks up to the last that the logs reach. A study without ties has the headings alone."""
    study = results.get(STUDY)
    now = study.summary.last_week
    timing = timing_of(study, results.get(SNAPSHOT, study.periods - 1), now)
    low, high = np.quantile(timing.shuffled, [0.05, 0.95], axis=0, method="inverted_cdf")
    verdict = {"close_ties": [timing.close_ties], "by_chance": [timing.by_chance], "p": [timing.p]}
    lags = {
        "lag": np.arange(LONGEST_LAG + 1),
        "ties": timing.observed,
        "by_chance": timing.shuffled.mean(axis=0),
        "low": low,
        "high": high,
    }
    return {
        "influence.csv": {name: column if study.has_ties else [] for name, column in verdict.items()},
        "lags.csv": {name: column[: now if study.has_ties else 0].tolist() for name, column in lags.items()},
    }


TIMING_TABLES = Result(_tables, "tables/")
