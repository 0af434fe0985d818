"""A sample of one column, and what its values could be."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import sqrt

from uptake._errors import listed, shown
from uptake.ingest.guess import columns_names as names
from uptake.ingest.guess.columns_parsing import ParsedTimes, parse_numbers, parse_times
from uptake.ingest.parsing.values import MISSING

_PROBE = 500  # values that tell a column's kind
_MOST = 0.9  # a few bad values do not change the kind, and `uptake check` will name them
_BLANK = {*MISSING, "never"}
# Any number of ten digits is some Unix time, so only those from 1990 to 2033 are taken for one without a name.
_LIKELY_YEARS = range(1990, 2034)


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # empty if the file has no header
    position: int  # from 1
    cells: list[str]

    def __str__(self) -> str:
        return f"{shown(self.name) if self.name else f'column {self.position}'} ({self.examples})"

    @property
    def examples(self) -> str:
        return listed(list(dict.fromkeys(self.probe))[:3])

    def hint(self, role: str) -> float:
        return names.hint(self.name, role)

    @cached_property
    def values(self) -> list[str]:
        return [cell for cell in self.cells if cell.lower() not in _BLANK]

    @cached_property
    def probe(self) -> list[str]:
        return self.values[:: len(self.values) // _PROBE + 1]

    @property
    def filled(self) -> float:
        return len(self.values) / len(self.cells)

    @cached_property
    def ids(self) -> frozenset[str]:
        """The distinct values, without what one export adds to an id and another does not."""
        return frozenset(value.removeprefix("+").removesuffix(".0").casefold() for value in set(self.values))

    @property
    def is_unique(self) -> bool:
        return len(self.ids) >= 0.95 * len(self.values)

    @cached_property
    def is_counter(self) -> bool:
        """Whether it numbers the rows, as an order number does, perhaps with a row for each line of an order."""
        if len(self.ids) == len(self.values) >= 10 and all(map(str.isdecimal, self.ids)) and self.numbers:
            wholes = [int(value[:18]) for value in self.ids]
            if max(wholes) - min(wholes) < len(wholes):  # all of a range, in any order
                return True
        digits = [re.fullmatch(r"\D*(\d{1,18})", value) for value in self.values[:_PROBE]]
        steps = [int(b[1]) - int(a[1]) for a, b in pairwise(digits) if a and b]
        return len(steps) >= 5 and all(digits) and set(steps) - {0} in ({1}, {-1}) and steps.count(0) < 0.6 * len(steps)

    @property
    def rises(self) -> bool:
        """Whether the rows are in the order of these numbers, as a log is in the order of its times."""
        return len(set(self.numbers)) >= 5 and self.numbers == sorted(self.numbers) and not self.is_counter

    @cached_property
    def numbers(self) -> list[float]:
        """Those of the probe, or none if this is no column of numbers."""
        numbers = [] if self._is_client_id else parse_numbers(self.probe)
        return numbers if len(numbers) >= _MOST * len(self.probe) else []

    @cached_property
    def times(self) -> ParsedTimes | None:
        parsed = None if self._is_client_id else parse_times(self.probe)
        return parsed if parsed and sum(t is not None for t in parsed.values) >= _MOST * len(self.probe) else None

    @cached_property
    def is_dated(self) -> bool:
        """Whether the values alone show that these are times. Week numbers and years could be anything."""
        if self.times is None or self.times.format in ("weeks", "years", "spreadsheet"):
            return False
        if not self.numbers:
            return True
        likely = sum(getattr(time, "year", 0) in _LIKELY_YEARS for time in self.times.values)
        return likely >= _MOST * len(self.probe) and not self.probe[0].startswith(("+", "0"))

    @property
    def is_surely_dated(self) -> bool:
        """An id of ten digits is a Unix time too, but ids do not all fall on whole minutes."""
        times = self.times.values if self.times and self.is_dated else None
        return times is not None and (self.hint("time") > 0 or not any(getattr(time, "second", 0) for time in times))

    @property
    def _is_client_id(self) -> bool:
        """Web analytics name a visitor by a random number, a point and a Unix time, which is no decimal number."""
        return all(re.fullmatch(r"\d+\.1\d{9}", value) for value in self.probe)

    @cached_property
    def may_be_id(self) -> bool:
        if self._is_client_id:
            return bool(self.values)
        fractions = sum(bool(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", value)) for value in self.probe)
        return bool(self.values) and fractions <= len(self.probe) / 4 and not (self.is_dated and not self.numbers)


def overlap(ours: frozenset[str], theirs: frozenset[str]) -> float:
    """|A and B| / sqrt(|A| |B|), which is small for a few codes such as 1 and 2 that happen to be ids too."""
    return len(ours & theirs) / sqrt(len(ours) * len(theirs)) if ours and theirs else 0
