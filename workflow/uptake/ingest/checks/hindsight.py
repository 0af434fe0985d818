"""Find the columns of the profiles that know the future, by their values.

A table of customers is exported today, so its total spend, its plan and its dates sum up the very weeks that a backtest
predicts. An honest attribute raises the odds. Such a column knows the outcome, luck included.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa

from uptake._errors import shown
from uptake.files.columnar import read_parquet, to_arrow, to_numpy
from uptake.ingest.calendar import Calendar
from uptake.ingest.formats.layout import DATED
from uptake.ingest.parsing.staged_table import StagedTable
from uptake.ingest.parsing.times import possible_times, unreadable
from uptake.ingest.sql import Connection

_MOST_ITEMS = 10  # of a catalogue, whose adopters are looked for one item at a time
_MOST_ROWS = 30_000  # of a column, which are parsed as dates or compared with counts
_MOST_LEVELS = 4096  # into which a column of numbers is cut
_LEAST_ADOPTERS, _ENOUGH_ADOPTERS = 8, 30  # in the last weeks
_LEAST_AUC, _LEAST_NAMED = 0.85, 0.5
_LEAST_TRADE_OFF, _LEAST_FORESIGHT, _LEAST_BURSTS, _MOST_USED_UP = 0.1, 0.4, 2, 0.2
_REMEDIES = {
    "ignore": "it makes the backtest look better and the forecast worse, so list it under `ignore` in `{table}`",
    "left": "if these say when an entity left, set `left: {column}` under `{table}`, or else list it under `ignore`",
    "joined": "if these say when an entity joined, set `joined: {column}` under `{table}`, or else list it under "
    "`ignore`",
}


class History(NamedTuple):
    """The first adoptions, each with its week and the numbers of its entity and its item."""

    week: np.ndarray  # from 1, and less before the study
    entity: np.ndarray
    item: np.ndarray
    joined: np.ndarray  # per entity, its week of joining
    item_names: Sequence[str]


class Hindsight(NamedTuple):
    column: str
    evidence: str  # goes on from "the column X"
    key: Literal["ignore", "left", "joined"]  # of the config, which settles it


def hindsight_warnings(
    db: Connection, folder: Path, tables: Mapping[str, StagedTable], item: str | None, calendar: Calendar
) -> list[str]:
    """Of the clean tables in `folder`."""
    if not tables.keys() & {"profiles", "item_profiles"}:
        return []
    items, adoptions = read_parquet(folder / "items.parquet"), read_parquet(folder / "adoptions.parquet")
    names = items["item"].to_pylist()
    coded = adoptions["item"].dictionary_encode().combine_chunks()  # the items are in order of first adoption too
    joined = to_numpy(read_parquet(folder / "entities.parquet", "joined")["joined"])
    history = History(
        to_numpy(adoptions["week"]), to_numpy(adoptions["entity"]), to_numpy(coded.indices), joined, names
    )
    attributes = read_parquet(folder / "profiles.parquet").drop_columns("entity")
    found = {
        "profiles": profile_hindsight(db, attributes, history, item, calendar),
        "item_profiles": item_hindsight(items.drop_columns(["item", "launch", "listed"]), history),
    }
    return [
        f"{tables[table].source.name}: the column {shown(column)} {evidence}; "
        f"{_REMEDIES[key].format(table=table, column=shown(column))}."
        for table, findings in found.items()
        for column, evidence, key in findings
    ]


def profile_hindsight(
    db: Connection, attributes: pa.Table, history: History, item: str | None, calendar: Calendar
) -> list[Hindsight]:
    """`attributes` has a row per entity, of numbers or text. The database has the macros of `define_times`."""
    if not attributes.num_columns or not (history.week > 0).any():
        return []
    # Who has no profile at all may be a guest, which says nothing against any one column.
    filled = (to_numpy(column.is_valid().cast(pa.int8())) for column in attributes.columns)
    profiled = (sum(filled, np.zeros(len(attributes))) > 0) | (attributes.num_columns == 1)
    outcomes = list(_late_outcomes(history, item, profiled))
    counts = _Counts(history.entity, history.item, history.week, len(attributes))
    found = []
    for name, column in zip(attributes.column_names, attributes.columns, strict=True):
        if dates := _dates_within(db, column, history, calendar, int(profiled.sum())):
            found.append(Hindsight(name, *dates))
        elif evidence := _names_adopters(column, outcomes):
            found.append(Hindsight(name, evidence, "ignore"))
        elif counts.are_known_by(column):
            found.append(
                Hindsight(name, "knows how many items each entity went on to adopt, as a total does", "ignore")
            )
    return found


def item_hindsight(attributes: pa.Table, history: History) -> list[Hindsight]:
    """`attributes` has a row per item."""
    if not attributes.num_columns or not (history.week > 0).any():
        return []
    counts = _Counts(history.item, history.entity, history.week, len(attributes))
    return [
        Hindsight(name, "knows how many adopters each item went on to win, as a total does", "ignore")
        for name, column in zip(attributes.column_names, attributes.columns, strict=True)
        if counts.are_known_by(column)
    ]


def _some(rows: np.ndarray) -> np.ndarray:
    return rows[:: len(rows) // _MOST_ROWS + 1]


def _weeks_of(db: Connection, values: list[str], calendar: Calendar) -> np.ndarray | None:
    """Of dates, with NaN for any other value, or None if these are no dates."""
    if sum(bool(DATED.match(value) or re.fullmatch(r"(19|20)\d{6}", value)) for value in values) < 0.9 * len(values):
        return None
    db.register("profile_dates", pa.table({"x": values}))
    readings = [
        to_numpy(
            db.sql(
                f"""SELECT CASE WHEN NOT ({unreadable("t", times)}) THEN {calendar.week("t")} END
                FROM (SELECT {times.sql} AS t FROM profile_dates)"""
            ).to_arrow_table()[0]
        )
        for times in possible_times("x", values)
    ]
    db.unregister("profile_dates")
    return max(readings, key=lambda weeks: np.isfinite(weeks).sum(), default=None)


def _dates_within(
    db: Connection, column: pa.ChunkedArray, history: History, calendar: Calendar, profiled: int
) -> tuple[str, Literal["ignore", "left", "joined"]] | None:
    """What the dates are is judged by where they lie among the entity's own adoptions."""
    entities = _some(np.flatnonzero(to_numpy(column.is_valid().cast(pa.int8()))))
    cells = column.take(to_arrow(entities)).to_pylist()
    values = [cell if isinstance(cell, str) else f"{cell:.0f}" for cell in cells]
    if calendar.start is None or not values or (weeks := _weeks_of(db, values, calendar)) is None:
        return None
    end = history.week.max()
    within = (weeks >= 1) & (weeks <= end)
    # Any number of ten digits is some Unix time, but then many lie long after the study.
    if not within.any() or (column.type != pa.string() and np.mean(weeks <= 2 * end) < 0.95):
        return None
    first, last = np.full(len(column), np.inf), np.full(len(column), -np.inf)
    np.minimum.at(first, history.entity, history.week.astype(float))
    np.maximum.at(last, history.entity, history.week.astype(float))
    dated = np.isfinite(weeks).mean() * (len(column) - column.null_count)  # 9999-12-31 is no date
    weeks, first, last = weeks[within], first[entities[within]], last[entities[within]]
    evidence = f"holds dates within the study, such as {shown(values[within.argmax()])}"
    if dated >= 0.95 * profiled:
        if np.mean(first < weeks) <= 0.05:
            return evidence, "joined"
    elif np.mean((first == weeks) | (last == weeks)) <= 0.5:
        return evidence, "left"
    return evidence, "ignore"


class _Outcome(NamedTuple):
    """The numbers of entities: those who adopt before an item's last weeks, and of the rest those who do and do not."""

    item: str
    early: np.ndarray
    late: np.ndarray
    never: np.ndarray
    lateness: float  # the number of the last weeks, over that of the weeks before them


def _late_outcomes(history: History, item: str | None, profiled: np.ndarray) -> Iterator[_Outcome]:
    """Of the study's item, or else of the most adopted ones."""
    adopters = np.bincount(history.item[history.week > 0])
    numbers = np.argsort(-adopters, kind="stable")[:_MOST_ITEMS].tolist()
    if item is not None:
        numbers = [history.item_names.index(item)] if item in history.item_names else []
    for number in numbers:
        rows, adopted = history.item == number, np.full(len(profiled), np.inf)
        adopted[history.entity[rows]] = history.week[rows]
        weeks = np.sort(adopted[profiled & np.isfinite(adopted) & (adopted > np.maximum(history.joined, 0))])
        if len(weeks) < 2 * _LEAST_ADOPTERS:
            continue
        # The last quarter of the weeks with an adopter, and more if those have few.
        distinct = np.unique(weeks)
        since = min(distinct[3 * len(distinct) // 4], weeks[-min(_ENOUGH_ADOPTERS, len(weeks) // 2)])
        present = profiled & (history.joined < since)
        groups = (adopted > 0) & (adopted < since), (adopted >= since) & np.isfinite(adopted), np.isinf(adopted)
        early, late, never = (np.flatnonzero(present & group) for group in groups)
        if min(len(late), len(never)) >= _LEAST_ADOPTERS:
            lateness = (weeks[-1] + 1 - since) / max(since - weeks[0], 1)
            yield _Outcome(history.item_names[number], early, late, never, lateness)


def _levels(column: pa.ChunkedArray) -> np.ndarray:
    """A small whole number for each value, which is 0 for a missing one. Those of numbers rise with them."""
    if column.type == pa.string():
        return np.nan_to_num(to_numpy(column.dictionary_encode().combine_chunks().indices), nan=-1).astype(int) + 1
    numbers = to_numpy(column)
    known = np.sort(numbers[~np.isnan(numbers)])
    edges = np.unique(known[:: len(known) // _MOST_LEVELS + 1])
    return np.where(np.isnan(numbers), 0, np.searchsorted(edges, numbers, "right"))


def _named_share(early: np.ndarray, late: np.ndarray, never: np.ndarray, lateness: float) -> float:
    """Of the late adopters, the share among as many entities from the top of a ranking, or 0 if that is no wonder.

    The arrays count the entities of each rank, from the top.
    """
    adopters, others = late.sum(), never.sum()
    auc = late @ (others - never.cumsum() + never / 2) / (adopters * others)
    by_chance = np.sqrt((adopters + others + 1) / (12 * adopters * others))  # the deviation of a random ranking's AUC
    if auc < max(_LEAST_AUC, 0.5 + 4.5 * by_chance):
        return 0
    waiting, named = (late + never).cumsum(), late.cumsum()
    share = np.interp(adopters, np.r_[0, waiting], np.r_[0, named]) / adopters
    if share - np.sqrt(share * (1 - share) / adopters) < _LEAST_NAMED:
        return 0
    # How many of the top would have adopted in the last weeks, had they kept their earlier pace.
    top = np.where(waiting > 0, np.abs(waiting - adopters), np.inf).argmin()
    expected = 1 - (waiting[top] / (waiting[top] + early[: top + 1].sum())) ** lateness
    surplus = named[top] / waiting[top] - expected
    return float(share) if surplus > 3 * np.sqrt(expected * (1 - expected) / waiting[top]) else 0


def _names_adopters(column: pa.ChunkedArray, outcomes: Sequence[_Outcome]) -> str | None:
    """Whether the column picks out the very entities that adopted in the last weeks, from all who were still at risk.

    However strong an honest attribute is, those whom it favours adopt at their usual pace, and many go on waiting.
    Those whom hindsight marks must all adopt before the export.
    """
    levels, found = _levels(column), []
    size = int(levels.max()) + 1
    for outcome in outcomes:
        groups = outcome.early, outcome.late, outcome.never
        early, late, never = (np.bincount(levels[entities], minlength=size) for entities in groups)
        # The levels are ranked by the early adopters alone, or else a column of names would fit any outcome.
        rate = early / np.maximum(early + late + never, 1)
        orders = [np.unique(-rate, return_inverse=True)[1]]
        if column.type != pa.string():
            rising, missing_last = np.arange(size), np.roll(np.arange(size), 1)
            orders += [rising, size - 1 - rising, missing_last, size - 1 - missing_last]
        for ranks in orders:
            by_rank = np.bincount(ranks, early), np.bincount(ranks, late), np.bincount(ranks, never)
            found.append((_named_share(*by_rank, outcome.lateness), outcome.item, late.sum(), (late + never).sum()))
    share, item, adopters, at_risk = max(found, default=(0, "", 0, 0))
    if not share:
        return None
    return (
        f"knows who adopted {shown(item)}: among {at_risk:,} entities it picks out {share:.0%} of the last "
        f"{adopters:,} adopters, which nothing known beforehand could"
    )


def _ranks(values: np.ndarray) -> np.ndarray:
    """From 0 to 1. Equal values share their mean rank."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((counts.cumsum() - counts / 2)[place] / len(values))


def _partial_correlation(one: np.ndarray, other: np.ndarray, given: Sequence[np.ndarray]) -> float:
    """Of ranks: that of what is left of the two, once a parabola in each of the given is taken out."""
    terms = np.column_stack([np.ones(len(one)), *(_ranks(values) ** power for values in given for power in (1, 2))])
    both = np.column_stack([_ranks(one), _ranks(other)])
    left = both - terms @ np.linalg.lstsq(terms, both, rcond=None)[0]
    return float(left[:, 0] @ left[:, 1] / (np.linalg.norm(left, axis=0).prod() + 1e-9))


class _Counts:
    """Each entity's adoptions in its first week with any, and in the earlier and the later half of the weeks after.

    With entities and items swapped, it counts each item's adopters.
    """

    def __init__(self, owner: np.ndarray, other: np.ndarray, week: np.ndarray, owners: int) -> None:
        week, end = np.maximum(week, 0).astype(float), week.max()
        first = np.full(owners, np.inf)
        np.minimum.at(first, owner, week)
        begun = first[owner]
        part = (week > begun).astype(int) + (week > (begun + end) / 2) * (week > begun)
        self.owners = _some(np.flatnonzero(first <= min(end / 2, end - 2)))
        self.first = first[self.owners]
        self.counts = np.bincount(3 * owner.astype(int) + part, minlength=3 * owners).reshape(-1, 3)[self.owners].T
        # The share of the catalogue that an adopter ends up with, by popularity. Early adoptions leave so many fewer.
        popularity = np.bincount(other) / len(other)
        self.used_up = np.bincount(owner, popularity[other])[owner].mean()

    def are_known_by(self, column: pa.ChunkedArray) -> bool:
        """By either of two signs. Among entities with the same value, more adoptions early mean fewer later, as when
        both come out of a known total. Or the column foretells the later half far better than the entity's own past.

        The second is for adoptions that come in bursts, as baskets do, which blur the first. It takes an honest column
        for hindsight only if that comes close to being each entity's true rate.
        """
        if column.type == pa.string() or self.used_up > _MOST_USED_UP:
            return False
        values = to_numpy(column)[self.owners]
        known = ~np.isnan(values)
        values, first, (at_first, earlier, later) = values[known], self.first[known], self.counts[:, known]
        if min(np.count_nonzero(earlier), np.count_nonzero(later)) < _ENOUGH_ADOPTERS:
            return False
        error, past = 1 / np.sqrt(len(values)), [first, at_first]
        unexplained = min(_partial_correlation(earlier, later, past), 0)
        trade_off = unexplained - _partial_correlation(earlier, later, [*past, values])
        if trade_off > _LEAST_TRADE_OFF + self.used_up + 3 * error:
            return True
        # The variance of the split between the halves, over what it would be if each adoption fell by its own chance.
        both = earlier + later
        share = earlier.sum() / both.sum()
        bursts = np.square(earlier - share * both).sum() / (share * (1 - share) * both.sum())
        foresight = abs(_partial_correlation(values, later, [*past, earlier]))
        return bool(bursts >= _LEAST_BURSTS and foresight > _LEAST_FORESIGHT + 2 * error)
