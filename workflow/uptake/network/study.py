"""A study's clean tables, as the events of each week."""

from collections.abc import Callable, Sequence
from dataclasses import astuple
from datetime import date
from functools import cached_property
from math import gcd
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from uptake._errors import UptakeError, how_many, shown, suggestion
from uptake.engine.results import Result, Results, StoredResults
from uptake.files.columnar import WeeklyTable, read_parquet, to_arrow, to_numpy
from uptake.files.plain import read_json
from uptake.network.events import (
    Activity,
    Adoptions,
    Counts,
    Events,
    Interactions,
    ItemProfiles,
    LatestNews,
    Profiles,
    weekly_counts,
)
from uptake.network.snapshot import Rules
from uptake.network.weeks import evaluation_weeks
from uptake.study.calendar import clock_of, week_span
from uptake.study.closures import closed_days, open_share
from uptake.study.summary import Summary

if TYPE_CHECKING:
    from uptake.network.plans import Plans

_STOPPED = 0.3  # the share of the usual adoptions, below which they have all but stopped
_USUAL_WEEKS = 8
_SLIGHT = 0.2  # of the largest such plan, as a display in a few stores is
_WEEKS_OF_A_STOP = 2  # a single silent week is likelier a late export, or a holiday that `closed` does not list


def _coded(text: pa.ChunkedArray, nulls: str = "encode") -> tuple[np.ndarray, list[Any]]:
    """Codes in order of first appearance, so that later rows change none, and the text of each code.

    A missing text gets a code like any other, or -1 if `nulls` is "mask".
    """
    coded = text.dictionary_encode(null_encoding=nulls).combine_chunks()
    return np.nan_to_num(to_numpy(coded.indices), nan=-1).astype(np.int32), coded.dictionary.to_pylist()


class CleanTables:
    """Each table is read when it is first needed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.summary = Summary.from_json(read_json(folder / "summary.json"))
        self.rules, self.periods = Rules.of(self.summary), self.summary.periods
        self.has_ties = self.summary.has_ties
        self._has_left = "profiles" in self.summary.tables and "left" in self.summary.tables["profiles"].columns

    @cached_property
    def _entities(self) -> dict[str, np.ndarray]:
        table = read_parquet(self.folder / "entities.parquet", "joined", "adopted", *["left"] * self._has_left)
        return {name: to_numpy(table[name]) for name in table.column_names}

    @cached_property
    def adopted(self) -> np.ndarray:
        """Each entity's week of adopting the item under study, which is infinite for a non-adopter."""
        weeks = self._entities["adopted"]
        return np.where(np.isnan(weeks), np.inf, weeks)

    @cached_property
    def left(self) -> np.ndarray:
        """Each entity's week of leaving, which is its last week at risk. It is infinite for whoever has stayed."""
        weeks = self._entities["left"] if self._has_left else np.full(self.summary.entities, np.nan)
        return np.where(np.isnan(weeks), np.inf, weeks)

    @cached_property
    def latest_news(self) -> LatestNews:
        table = read_parquet(self.folder / "latest_news.parquet").to_pydict()
        numbers = {name: number for number, name in enumerate(self.item_names)}
        items = [LatestNews.EVERY_ITEM if name is None else numbers[name] for name in table["item"]]
        return LatestNews(np.array(table["entity"], np.int32), np.array(items, np.int32))

    def unlisted_ids(self, kind: str) -> set[str]:
        """Of the kind "entity" or "item"."""
        table = read_parquet(self.folder / "unlisted.parquet").to_pydict()
        return {name for of_kind, name in zip(table["kind"], table["id"], strict=True) if of_kind == kind}

    def _unlisted(self, kind: str, names: Callable[[], Sequence[str]]) -> list[int]:
        marked = self.unlisted_ids(kind)
        return [number for number, name in enumerate(names()) if name in marked] if marked else []

    @cached_property
    def unlisted_entities(self) -> list[int]:
        """The numbers of the entities that have opted out by their profile."""
        return self._unlisted("entity", self._ids.to_pylist)

    @cached_property
    def unlisted_items(self) -> list[int]:
        """The numbers of the items that are not on sale."""
        return self._unlisted("item", lambda: self.item_names)

    @cached_property
    def counts(self) -> Counts:
        """Up to the week after the last, in which nobody adopts."""
        openness = self.openness(1, self.periods + 1)
        return weekly_counts(self._entities["joined"], self.adopted, self.left, openness)

    def counts_at(self, now: int) -> Counts:
        """The counts as they are known at the end of this week. Only those at risk go on to the week after it."""
        return Counts(self.counts.at_risk[: now + 1], self.counts.adopters[:now], self.openness(1, now, now))

    def openness(self, first_week: int, last_week: int, now: int | None = None) -> np.ndarray:
        """(weeks,): each week's share of normal business, from 0 to 1, as it is known at the end of the week `now`.

        By default that is the last week of the logs. Up to then, a week is lowered by `closed` days and by a gap in
        the adoptions, unless that has lasted ever since. A later week is lowered only by `closed` days. So a backtest
        must say which week is `now`.
        """
        summary, weeks = self.summary, range(first_week, last_week + 1)
        now, shares = summary.last_week if now is None else min(now, self.periods), np.ones(len(weeks))
        stop = self._first_week_of_stop(now)
        for place, week in enumerate(weeks):
            if week >= stop:
                shares[place] = self._planned_share(week, min(now, week - 1))
            elif week >= 1 and summary.openness:
                shares[place] = summary.openness[week - 1]
        if usual := self._rhythm(now):
            shares *= [usual[(week - 1) % len(usual)] for week in weeks]
        return shares

    def _rhythm(self, now: int) -> list[float]:
        """Where periods are shorter than seven days: the business of each in their cycle, as a weekend's may be less.

        Only one that has plainly been quieter than the usual period, in two cycles or more, is below 1.
        """
        hours = clock_of(self.summary.start, self.summary.period).hours
        cycle = 168 // gcd(168, hours) if 0 < hours < 168 else 1
        if cycle == 1 or now < 2 * cycle:
            return []
        weeks = np.arange(now)[-_USUAL_WEEKS * cycle :]
        known = np.array(self.summary.openness)[weeks] if self.summary.openness else np.ones(len(weeks))
        came, seen = (np.bincount(weeks % cycle, values) for values in (self._of_all_items[weeks], known))
        expected = seen * np.quantile(came / seen.clip(0.1), 0.6)
        is_quiet = (came < expected - 3 * np.sqrt(expected)) & (came < 0.7 * expected)
        return list(np.where(is_quiet, came / expected.clip(1), 1).tolist())

    def _planned_share(self, week: int, now: int) -> float:
        """What the `closed` days leave of this week, by the weekdays' business up to the week `now`."""
        span = week_span(self.summary, week) if self._closed else None
        return open_share(*span, self._closed, self.summary.weekdays[now]) if span else 1.0

    def _first_week_of_stop(self, now: int) -> int:
        """The week since which demand has stopped, as it seems at the end of the week `now`; or else the week after.

        A gap that ends was a hole in the export. One since which the adoptions have stayed low is a stop.
        """
        for week in self._weeks_of_gaps[self._weeks_of_gaps <= now].tolist():
            earlier, since = np.split(self._of_all_items[:now], [week - 1])
            usual = np.median(earlier[-_USUAL_WEEKS:]) if len(earlier) else 0
            if since.max() <= _STOPPED * usual:
                open_weeks = sum(self._planned_share(each, each - 1) > _STOPPED for each in range(week, now + 1))
                return week if open_weeks >= _WEEKS_OF_A_STOP else now + 1
        return now + 1

    @cached_property
    def _weeks_of_gaps(self) -> np.ndarray:
        """The weeks in which the adoptions all but stop, although `closed` days do not explain that."""
        shares = enumerate(self.summary.openness, 1)
        return np.array([week for week, share in shares if share < _STOPPED * self._planned_share(week, week - 1)], int)

    @cached_property
    def _of_all_items(self) -> np.ndarray:
        """The first adoptions in each week from 1."""
        return np.bincount(self.adoptions(1, self.periods).week - 1, minlength=self.periods)

    @cached_property
    def _closed(self) -> set[date]:
        return closed_days(self.summary.settings.get("closed", ()))

    def _present(self, t: int) -> int:
        """How many entities have joined by this week."""
        return int(np.searchsorted(self._entities["joined"], t, side="right")) if t >= 0 else 0

    @cached_property
    def _ids(self) -> pa.ChunkedArray:
        return read_parquet(self.folder / "entities.parquet", "entity")["entity"]

    def ids_of(self, entities: np.ndarray) -> pa.Array:
        return self._ids.take(to_arrow(entities)).combine_chunks()

    def names(self, entities: np.ndarray) -> np.ndarray:
        return np.array(self.ids_of(entities).to_pylist(), object)

    @cached_property
    def _profiles(self) -> tuple[Profiles, list[list[str | None]]]:
        joined, (_, *columns) = self._entities["joined"], read_parquet(self.folder / "profiles.parquet").columns
        numbers = [to_numpy(column) for column in columns if column.type != pa.string()]
        coded = [_coded(column) for column in columns if column.type == pa.string()]
        profiles = Profiles(
            joined,
            np.array(numbers, float).reshape(len(numbers), len(joined)),
            np.array([codes for codes, _ in coded], np.int32).reshape(len(coded), len(joined)),
        )
        return profiles, [names for _, names in coded]

    @property
    def category_names(self) -> dict[str, list[str | None]]:
        return dict(
            zip((attribute.name for attribute in self.rules.of_kind("category")), self._profiles[1], strict=True)
        )

    def profiles(self, first: int, last: int) -> Profiles:
        """Of those who join from the first week to the last."""
        return self._profiles[0].where(slice(self._present(first - 1), self._present(last)))

    @cached_property
    def _adoptions(self) -> tuple[Adoptions, list[str | None]]:
        table = read_parquet(self.folder / "adoptions.parquet")
        codes, names = _coded(table["item"])
        return Adoptions(to_numpy(table["week"]), to_numpy(table["entity"]), codes, to_numpy(table["elapsed"])), names

    @property
    def item(self) -> int:
        """The number of the item under study. It is -1 without one, or if that has no adopter by the last week."""
        names = self._adoptions[1]
        return names.index(self.summary.item) if self.summary.item in names else -1

    @cached_property
    def named_item(self) -> int:
        """Like `item`, but one without an adopter has a number too, by which its profile and its plans are found."""
        return -1 if self.summary.item is None else int(self.item_numbers([self.summary.item])[0])

    @cached_property
    def _items(self) -> list[Any]:
        columns = read_parquet(self.folder / "items.parquet").columns
        return [column if column.type == pa.string() else to_numpy(column) for column in columns]

    @cached_property
    def item_names(self) -> list[str]:
        """By item number. Those without an adopter up to the last week come last, so the list knows the future."""
        return list(self._items[0].to_pylist())

    @cached_property
    def launches(self) -> np.ndarray:
        """(items,): the week of each item's first adoption, which is infinite if there is none up to the last week."""
        return np.where(np.isnan(self._items[1]), np.inf, self._items[1])

    def items_by(self, t: int) -> int:
        """How many items have an adopter by this week. They have the lowest numbers."""
        return int(np.searchsorted(self.launches, t, side="right"))

    def item_numbers(self, names: Sequence[str]) -> np.ndarray:
        """Of the study's `items`."""
        numbers = {name: number for number, name in enumerate(self.item_names)}
        if unknown := [name for name in names if name not in numbers]:
            tables = (
                "neither the adoptions nor the item_profiles"
                if "item_profiles" in self.summary.tables
                else "no adoptions"
            )
            others = f" ({how_many(len(unknown), 'such item')})" if len(unknown) > 1 else ""
            raise UptakeError(
                f"`items` lists {shown(unknown[0])}, which {tables} name{others}; {suggestion(unknown[0], numbers)}"
            )
        return np.array([numbers[name] for name in names], np.int32)

    @cached_property
    def item_profiles(self) -> ItemProfiles:
        _, _, listed, *columns = self._items
        named = [
            (*astuple(attribute), column)
            for attribute, column in zip(self.summary.item_attributes, columns, strict=True)
        ]
        numbers = {name: column for name, kind, column in named if kind == "number"}
        coded = {name: _coded(column, "mask") for name, kind, column in named if kind == "category"}
        return ItemProfiles(
            listed == 1,
            np.array(list(numbers.values()), float).reshape(len(numbers), len(listed)),
            np.array([codes for codes, _ in coded.values()], np.int32).reshape(len(coded), len(listed)),
            tuple(numbers),
            tuple(coded),
            tuple(labels for _, labels in coded.values()),
            self.plans,
        )

    @cached_property
    def plans(self) -> "Plans | None":
        if not (span := self.summary.plan_weeks):
            return None
        from uptake.network.plans import Plans  # most jobs need none of Arrow's functions, which are slow to load

        return Plans(read_parquet(self.folder / "plans.parquet"), self.item_names, self.summary.latest_plans, span)

    def planned_weeks(self, items: np.ndarray, horizon: int) -> list[list[int]]:
        """For each item, those that have more than a slight plan, up to so many after the last."""
        now = self.summary.last_week
        flags = self.plans.planned(0, now + horizon, now, _SLIGHT)[items] if self.plans else np.zeros((len(items), 0))
        last = self.plans.last_week if self.plans else 0
        return [np.flatnonzero(of_item[: max(last + 1, 0)]).tolist() for of_item in flags]

    def off_sale(self, week: int) -> list[int]:
        """The numbers of the items that are in no list of this week, by their profile or by their plans."""
        item, weeks = self.plans.weeks_off_sale if self.plans else np.empty((2, 0), int)
        return sorted({*self.unlisted_items, *item[weeks == week].tolist()})

    def adoptions(self, first: int, last: int) -> Adoptions:
        """From the first week to the last. Week 0 is all the history."""
        every = self._adoptions[0]
        start, stop = np.searchsorted(every.week, [first - 1, last], side="right")
        return every.where(slice(start if first else 0, stop))

    @cached_property
    def _logs(self) -> list[WeeklyTable]:
        return [WeeklyTable(self.folder / f"{table}.parquet") for table in ("interactions", "activity")]

    def events(self, week: int) -> Events:
        interactions, (weeks, entity, *columns) = (log.between(week or -np.inf, week) for log in self._logs)
        activity = Activity(weeks, entity, columns)
        return Events(
            week, self.profiles(week, week), Interactions(*interactions), activity, self.adoptions(week, week)
        )


def _study(results: StoredResults) -> CleanTables:
    return CleanTables(results.input("data/summary.json").parent)


STUDY = Result(_study)  # the Python API puts its own in this place


def backtested_weeks(results: Results) -> range:
    """Those that the tables show."""
    return evaluation_weeks(results.get(STUDY).periods, results.setting("backtest"))
