"""What is planned for each item and week. It is all that may be known of the week that is predicted."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from uptake.files.columnar import to_numpy
from uptake.study.summary import UNAVAILABLE

_MOST_NAMES = 12  # that a model learns from
_LEAST_CUT = 0.03  # by which a price differs from the item's usual one in a week that counts as planned


class Plans:
    """The clean table `plans`, by item number. `span` has the first week that the user's rows name, and the last."""

    def __init__(self, table: pa.Table, items: Sequence[str], latest: Collection[str], span: Sequence[int]) -> None:
        item = pc.index_in(table["item"], pa.array(items, pa.string()))
        table, self._item = table.filter(item.is_valid()), to_numpy(item.drop_null())
        self._week, self._value = to_numpy(table["week"]), to_numpy(table["value"])
        coded = table["name"].combine_chunks().dictionary_encode()
        self._names, self._name = coded.dictionary.to_pylist(), to_numpy(coded.indices)
        self.latest, self.items, (self.first_week, self.last_week) = latest, len(items), span

    def names_by(self, t: int) -> list[str]:
        """The numbers that have most rows up to this week."""
        rows = np.bincount(self._name[self._week <= t], minlength=len(self._names))
        ranked = sorted((-count, name) for name, count in zip(self._names, rows.tolist(), strict=True) if count)
        return [name for _, name in ranked if name != UNAVAILABLE][:_MOST_NAMES]

    def _given(self, name: str, first: int, last: int, otherwise: float) -> np.ndarray:
        values = np.full((self.items, last - first + 1), otherwise, np.float32)
        if name in self._names:
            rows = (self._name == self._names.index(name)) & (self._week >= first) & (self._week <= last)
            values[self._item[rows], self._week[rows] - first] = self._value[rows]
        return values

    def values(self, name: str, first: int, last: int) -> np.ndarray:
        """(items, weeks from the first to the last), with 0 where nothing is planned.

        A `latest` number is given as the logarithm of its ratio to the item's mean of it in all earlier weeks.
        """
        if name not in self.latest:
            return self._given(name, first, last, 0)
        given = self._given(name, 0, last, np.nan)
        latest = np.maximum.accumulate(np.where(np.isnan(given), 0, np.arange(last + 1)), axis=1)
        logs = np.log(np.take_along_axis(given, latest, axis=1).clip(1e-9), dtype=float)
        is_known, logs = ~np.isnan(logs), np.nan_to_num(logs)
        earlier = np.cumsum(is_known, axis=1) - is_known
        usual = (np.cumsum(logs, axis=1) - logs) / earlier.clip(1)
        return np.asarray(((logs - usual) * (earlier > 0)).round(6).clip(-1, 1)[:, first:], np.float32)

    def available(self, first: int, last: int) -> np.ndarray:
        """(items, weeks): the share of each week in which the item is on sale."""
        return np.asarray(1 - self._given(UNAVAILABLE, first, last, 0))

    def planned(self, first: int, last: int, now: int, least: float = 0) -> np.ndarray:
        """(items, weeks): flags of those with any plan, among the numbers that are known at the end of week `now`.

        A number must be above the share `least` of its largest value.
        """
        flags = np.zeros((self.items, last - first + 1), bool)
        for name in self.names_by(now):
            values = self.values(name, first, last)
            flags |= values < -_LEAST_CUT if name in self.latest else np.abs(values) > least * np.abs(values).max()
        return flags

    def kinds(self, first: int, last: int, now: int) -> np.ndarray:
        """(items, weeks): what each has, in the words of the column `plan`."""
        is_beyond = np.arange(first, last + 1) > self.last_week
        flags = [is_beyond, self.available(first, last) <= 0, self.planned(first, last, now)]
        return np.select(np.broadcast_arrays(*flags), ["usual week", "off sale", "planned"], "none")

    @cached_property
    def with_rows(self) -> list[int]:
        """The numbers of the items that have ever had a plan."""
        return list(np.unique(self._item).tolist())

    @cached_property
    def weeks_off_sale(self) -> tuple[np.ndarray, np.ndarray]:
        """The item and the week of each that is wholly off sale."""
        rows = (self._name == [*self._names, UNAVAILABLE].index(UNAVAILABLE)) & (self._value >= 1)
        return self._item[rows], self._week[rows]
