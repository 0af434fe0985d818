"""Find the columns of the profiles that know the future, by their values.

A table of customers is exported today, so its total spend, its plan and its dates sum up the very weeks that a backtest
predicts. An honest attribute raises the odds. Such a column knows the outcome, luck included.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa

from uptake._errors import shown
from uptake.files.columnar import to_arrow, to_numpy
from uptake.ingest.columns import JOINING, LEAVING, has_word, the_column
from uptake.ingest.finding import Finding, Harm, Line, settled, undecided
from uptake.ingest.formats.layout import DATED
from uptake.ingest.sql import Connection
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.parsing import ParsedAttribute
from uptake.ingest.tables.times import possible_times, unreadable
from uptake.study.calendar import Calendar

_MOST_ITEMS = 10  # of a catalogue, whose adopters are looked for one item at a time
_MOST_ROWS = 30_000  # of a column, which are parsed as dates or compared with counts
_MOST_LEVELS = 4096  # into which a column of numbers is cut
_LEAST_ADOPTERS, _ENOUGH_ADOPTERS = 8, 30  # in the last weeks
_LEAST_AUC = 0.85  # of a column that knows the last adopters
_LEAST_NAMED = 0.5  # the share of them that it must pick out
# The limits of the two signs of a total, which `_Counts.are_known_by` explains.
_LEAST_TRADE_OFF = 0.1
_LEAST_FORESIGHT = 0.4
_LEAST_BURSTS = 2
_MOST_USED_UP = 0.2
_MOST_OUTLIVED = 0.05  # the share of leavers who may come back to adopt
# Words in the name of a date that is neither of joining nor of leaving.
_OTHER_DATES = r"last|latest|next|updated?|modified|trial|promo\w*|coupon|offer|discount|warranty|verified|birth\w*"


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
    is_outlived: bool = False  # whether the entities with such a date go on to adopt the item, as no leaver does


def _finding(table: Table, i: int, found: Hindsight) -> Finding:
    """Only its name can say for sure that a date is that of joining or of leaving."""
    name, reference = table.layout.names[i], table.reference(i)
    seen = f"{the_column(table, i)} {found.evidence}"
    ignoring = Line([table.name], "ignore", [reference], "leave it out")
    reading = Line([table.name], found.key, reference, f"say that they are when an entity {found.key}")
    taken = f"{seen}, which are taken for when an entity {found.key}."
    is_free = found.key not in table.layout.roles and not has_word(name, _OTHER_DATES)
    if found.key == "joined" and is_free and table.spec.joined and has_word(name, JOINING):
        return settled(Harm.WRONG_ENTITIES, taken, reading, ignoring)
    if found.key == "left" and is_free:
        if has_word(name, LEAVING) and not found.is_outlived:
            return settled(Harm.WRONG_ENTITIES, taken, reading, ignoring)
        if has_word(name, LEAVING) or not found.is_outlived:
            return undecided(Harm.KNOWS_THE_FUTURE, f"{seen}, which may say who has left.", ignoring, reading)
    seen += ". It would make the backtest look better and the forecast worse, and is left out."
    keeping = Line([table.name], "keep", [reference], "use it all the same")
    return settled(Harm.KNOWS_THE_FUTURE, seen, ignoring, keeping)


def _history(draft: Draft) -> History:
    numbered = draft.numbered
    adoptions = numbered.adoptions
    coded = adoptions["item"].dictionary_encode().combine_chunks()  # the items are in order of first adoption too
    return History(
        week=to_numpy(adoptions["week"]),
        entity=to_numpy(adoptions["entity"]),
        item=to_numpy(coded.indices),
        joined=to_numpy(numbered.entities["joined"]),
        item_names=numbered.items["item"].to_pylist(),
    )


def _findings(table: Table, attributes: Sequence[ParsedAttribute], found: list[Hindsight]) -> Iterator[Finding]:
    """One finding for each of the user's columns, of which one may have made several attributes."""
    sources = {attribute.sql: attribute.column for attribute in attributes}
    by_column = {sources[each.column]: each for each in found}
    kept = table.positions("keep", table.spec.keep)
    return (_finding(table, i, each) for i, each in by_column.items() if i not in kept)


def in_study(draft: Draft) -> Iterator[Finding]:
    if not any(draft.parsed[name].attributes for name in draft.parsed if "profiles" in name):
        return
    numbered, history = draft.numbered, _history(draft)
    if "profiles" in draft.tables:
        attributes = draft.parsed["profiles"].attributes
        values = pa.table(numbered.profiles.columns[1:], names=[attribute.sql for attribute in attributes])
        found = profile_hindsight(draft.db, values, history, draft.item, draft.calendar)
        yield from _findings(draft.tables["profiles"], attributes, found)
    if "item_profiles" in draft.tables:
        attributes = numbered.item_attributes
        values = pa.table(numbered.items.columns[3:], names=[attribute.sql for attribute in attributes])
        yield from _findings(draft.tables["item_profiles"], attributes, item_hindsight(values, history))


def profile_hindsight(
    db: Connection, attributes: pa.Table, history: History, item: str | None, calendar: Calendar
) -> list[Hindsight]:
    """The columns that know the future, among attributes with a row per entity, of numbers or text.

    The database has the macros of `define_times`.
    """
    if not attributes.num_columns or not (history.week > 0).any():
        return []
    # Who has no profile at all may be a guest, which says nothing against any one column.
    filled = (to_numpy(column.is_valid().cast(pa.int8())) for column in attributes.columns)
    profiled = (sum(filled, np.zeros(len(attributes))) > 0) | (attributes.num_columns == 1)
    outcomes = list(_late_outcomes(history, item, profiled))
    counts = _Counts(history.entity, history.item, history.week, len(attributes))
    found = []
    for name, column in zip(attributes.column_names, attributes.columns, strict=True):
        if dates := _dates_within(db, column, history, calendar):
            found.append(_of_dates(name, dates, history, item, int(profiled.sum())))
        elif evidence := _names_adopters(column, outcomes):
            found.append(Hindsight(name, evidence, "ignore"))
        elif counts.are_known_by(column):
            evidence = "knows how many items each entity went on to adopt, as a total does"
            found.append(Hindsight(name, evidence, "ignore"))
    return found


def item_hindsight(attributes: pa.Table, history: History) -> list[Hindsight]:
    """The columns that know the future, among attributes with a row per item."""
    if not attributes.num_columns or not (history.week > 0).any():
        return []
    counts = _Counts(history.item, history.entity, history.week, len(attributes))
    return [
        Hindsight(name, "knows how many adopters each item went on to win, as a total does", "ignore")
        for name, column in zip(attributes.column_names, attributes.columns, strict=True)
        if counts.are_known_by(column)
    ]


def _some(rows: np.ndarray) -> np.ndarray:
    """An even sample of the rows, if there are many."""
    return rows[:: len(rows) // _MOST_ROWS + 1]


def _weeks_of(db: Connection, values: list[str], calendar: Calendar) -> np.ndarray | None:
    """The weeks of dates, with NaN for any other value, or None if these are no dates."""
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


class _Dates(NamedTuple):
    """A sample of a column's dates that lie within the study."""

    entities: np.ndarray
    weeks: np.ndarray
    example: str
    dated: float  # about how many entities have any date in that column


def _dates_within(db: Connection, column: pa.ChunkedArray, history: History, calendar: Calendar) -> _Dates | None:
    if calendar.start is None:
        return None
    entities = _some(np.flatnonzero(to_numpy(column.is_valid().cast(pa.int8()))))
    cells = column.take(to_arrow(entities)).to_pylist()
    values = [cell if isinstance(cell, str) else f"{cell:.0f}" for cell in cells]
    if not values or (weeks := _weeks_of(db, values, calendar)) is None:
        return None
    end = history.week.max()
    within = (weeks >= 1) & (weeks <= end)
    # Any number of ten digits is some Unix time, but then many lie long after the study.
    if not within.any() or (column.type != pa.string() and np.mean(weeks <= 2 * end) < 0.95):
        return None
    dated = np.isfinite(weeks).mean() * (len(column) - column.null_count)  # 9999-12-31 is no date
    return _Dates(entities[within], weeks[within], values[within.argmax()], dated)


def _first_and_last(history: History, rows: np.ndarray | slice, entities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weeks of these entities' first and last adoption among these rows, which are infinite if there is none."""
    first = np.full(len(history.joined), np.inf)
    last = -first
    np.minimum.at(first, history.entity[rows], history.week[rows].astype(float))
    np.maximum.at(last, history.entity[rows], history.week[rows].astype(float))
    return first[entities], last[entities]


def _of_dates(name: str, dates: _Dates, history: History, item: str | None, profiled: int) -> Hindsight:
    """What the dates are is judged by where they lie among the entity's own adoptions."""
    evidence = f"holds dates within the study, such as {shown(dates.example)}"
    first, last = _first_and_last(history, slice(None), dates.entities)
    if dates.dated >= 0.95 * profiled:
        comes_first = np.mean(first < dates.weeks) <= 0.05
        return Hindsight(name, evidence, "joined" if comes_first else "ignore")
    if np.mean((first == dates.weeks) | (last == dates.weeks)) > 0.5:  # such as the date of the last order
        return Hindsight(name, evidence, "ignore")
    if item in history.item_names:
        _, last = _first_and_last(history, history.item == history.item_names.index(item), dates.entities)
    return Hindsight(name, evidence, "left", is_outlived=bool(np.mean(last > dates.weeks) > _MOST_OUTLIVED))


class _Outcome(NamedTuple):
    """The numbers of entities: those who adopt before an item's last weeks, and of the rest those who do and do not."""

    item: str
    early: np.ndarray
    late: np.ndarray
    never: np.ndarray
    lateness: float  # the number of the last weeks, over that of the weeks before them


def _late_outcomes(history: History, item: str | None, profiled: np.ndarray) -> Iterator[_Outcome]:
    """The outcomes of the most adopted items, and of the study's own."""
    adopters = np.bincount(history.item[history.week > 0])
    numbers = np.argsort(-adopters, kind="stable")[:_MOST_ITEMS].tolist()
    if item in history.item_names and (own := history.item_names.index(item)) not in numbers:
        numbers.append(own)
    for number in numbers:
        rows = history.item == number
        adopted = np.full(len(profiled), np.inf)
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
    """The share of the late adopters among as many entities from the top of a ranking, or 0 if that is no wonder.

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
    levels = _levels(column)
    found = []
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
    """The ranks from 0 to 1. Equal values share their mean rank."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((counts.cumsum() - counts / 2)[place] / len(values))


def _partial_correlation(one: np.ndarray, other: np.ndarray, given: Sequence[np.ndarray]) -> float:
    """The correlation of what is left of two rankings, once a parabola in each of the given is taken out."""
    terms = np.column_stack([np.ones(len(one)), *(_ranks(values) ** power for values in given for power in (1, 2))])
    both = np.column_stack([_ranks(one), _ranks(other)])
    left = both - terms @ np.linalg.lstsq(terms, both, rcond=None)[0]
    return float(left[:, 0] @ left[:, 1] / (np.linalg.norm(left, axis=0).prod() + 1e-9))


class _Counts:
    """Each entity's adoptions in its first week with any, and in the earlier and the later half of the weeks after.

    With entities and items swapped, it counts each item's adopters.
    """

    def __init__(self, owner: np.ndarray, other: np.ndarray, week: np.ndarray, owners: int) -> None:
        end = week.max()
        week = np.maximum(week, 0).astype(float)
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
        """Whether a column knows the counts, by either of two signs.

        Among entities with the same value, more adoptions early mean fewer later, as when both come out of a known
        total. Or the column foretells the later half far better than the entity's own past.

        The second is for adoptions that come in bursts, as baskets do, which blur the first. It takes an honest column
        for hindsight only if that comes close to being each entity's true rate.
        """
        if column.type == pa.string() or self.used_up > _MOST_USED_UP:
            return False
        values = to_numpy(column)[self.owners]
        known = ~np.isnan(values)
        values = values[known]
        at_first, earlier, later = self.counts[:, known]
        if min(np.count_nonzero(earlier), np.count_nonzero(later)) < _ENOUGH_ADOPTERS:
            return False
        error = 1 / np.sqrt(len(values))
        past = [self.first[known], at_first]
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
