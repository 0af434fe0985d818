"""A sample of one column, and what its name and its values suggest. The values may overrule the name.

Values are parsed with the reader's own SQL, so that what parses here also parses in a run.
"""

import re
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from math import sqrt
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from uptake._errors import listed, shown
from uptake.ingest.columns import JOINING, has_word
from uptake.ingest.formats.layout import fits
from uptake.ingest.formats.text import MISSING
from uptake.ingest.sql import Connection, column
from uptake.ingest.tables.times import possible_times, unreadable

# Each pattern matches whole words of a name, so that "to" is found in `toUser` and not in `total`.
_PEOPLE = (
    r"user\w*|customer\w*|member|person|people|client|subscriber|account|respondent|player|node|vertex|e?mail|phone"
    r"|msisdn|buyer|owner|author|actor|entity|uid|ego|party|household|hh|cust|shopper|visitor|patient|student|learner|pupil"
    r"|employee|donor|supporter|participant|reviewer|purchaser|cardholder|kunde\w*|cliente"
)
_WORDS = {
    "source": r"from|src|source|sender|caller|calling|origin|originator|ego|follower|rater|anumber",
    "target": r"to|dst|dest|destination|target|receiver|recipients?|callee|called|alter|friend|followee|followed"
    r"|correspondent|contact|ratee|nominee|bnumber",
    "entity": _PEOPLE,
    "time": r"\w*time|\w*date|timestamp|ts?|at|when|week|wave|period|year|toa|created|start|started|adopt\w*",
    "weight": r"weight|duration|dur|billsec|secs?|seconds|minutes|count|strength|length|frequency|calls|messages",
    "item": r"\w*item|product\w*|sku|plan|service|article|title|app|feature|hashtag|badge|stock|movie|film|course"
    r"|asin|upc|ean|isbn|barcode|artikel\w*",
    "joined": JOINING,
}
_AMOUNTS = r"quantity|qty|price|amount|total|cost|discount|tax|rating|score|age"
_RECORDS = r"order|invoice|transaction|record|row|index|basket|receipt|session|call|event|post|comment"
_STATES = r"status|state|currency|country|city|town|region|channel|direction|gender|sex|type"
_NO_ID = "|".join(
    [_WORDS["weight"], _WORDS["item"], _AMOUNTS, _STATES, r"\w*time|\w*date|timestamp|week|day|month|year"]
)
_AGAINST = {
    "source": _NO_ID,
    "target": _NO_ID,
    "entity": _NO_ID,
    "time": r"end|ended|disconnect|updated?|modified|birth\w*|born|dob|cancel\w*|expir\w*|last|duration",
    "weight": r"id|type|code|number",
    "item": f"{_AMOUNTS}|{_STATES}|{_PEOPLE}",
    "joined": r"birth\w*",
}
_FILES = {
    "interactions": r"interact|call|cdr|edge|tie|link|message|network|contact|friend",
    "adoptions": r"adopt|purchas|order|sale|transaction|subscription|convers|signup",
    "profiles": r"profile|user|customer|people|member|node|demograph|survey",
    "activity": r"activ|usage|behavio",
}
_ITEM_FILES = r"item|product|catalog|sku|article"
_PROBE = 500  # values that tell a column's kind
_MOST = 0.9  # a few bad values do not change the kind, and `uptake check` will name them
_COUNTING_DIGITS = 6  # numbers up to this length may be shared by chance, since many things are counted from 1
_BLANK = {*MISSING, "never"}
# Any number of ten digits is some Unix time, so only those from 1990 to 2033 are taken for one without a name.
_LIKELY_YEARS = range(1990, 2034)


def name_hint(name: str, role: str) -> float:
    """A name scores from 1, if the reader itself takes it for the role, to -1, if it speaks against the role."""
    if name.strip().lower() != "id" and fits(role, [name]):
        return 1
    if has_word(name, _AGAINST[role]):
        return -1
    if has_word(name, _WORDS[role]) or fits(role, [name]):
        return 0.6
    if role in ("source", "target") and has_word(name, _PEOPLE):
        return 0.3
    return -0.5 if role in ("source", "target", "entity", "item") and has_word(name, _RECORDS) else 0


def bare_id(value: str) -> str:
    """An id without what one export adds to an id and another does not."""
    return value.removeprefix("+").removesuffix(".0").casefold()


def table_in(path: Path) -> str | None:
    """The table that a file's name suggests. The last hint wins, as in user_activity.csv."""
    found = {table: match.start() for table, words in _FILES.items() if (match := re.search(words, path.name.lower()))}
    rest = path.name.lower().replace("profile", "")
    # With another table's word, as in order_items.csv, the items are only a column of that table.
    if re.search(_ITEM_FILES, path.name.lower()) and not any(re.search(w, rest) for w in _FILES.values()):
        return "item_profiles"
    return max(found, key=found.__getitem__, default=None)


class ParsedTimes(NamedTuple):
    values: list[datetime | int | None]  # None where a value is no time; whole numbers are weeks
    format: str


def _parsed(db: Connection, values: list[str], sql: str) -> list[Any]:
    """The result of `sql` for each value, which it reads as the cell `x`."""
    db.register("probe", pa.table({"x": pa.array(values, pa.string())}))
    return column(db, f"SELECT {sql} FROM probe")


def _have_digits(values: list[str]) -> bool:
    return 2 * sum(bool(re.search(r"\d", value)) for value in values) > len(values)


def _parse_numbers(db: Connection, values: list[str]) -> list[float]:
    """The values that are numbers, with either decimal mark."""
    numbers = _parsed(db, values, "coalesce(number_point(x), number_comma(x))") if _have_digits(values) else []
    return [number for number in numbers if number is not None]


def _parse_times(db: Connection, values: list[str]) -> ParsedTimes | None:
    """The values as times, in the way that reads most of them."""
    readings = []
    for times in possible_times("x", values) if _have_digits(values) else []:
        in_range = f"list_transform([{times.sql}], lambda t: CASE WHEN NOT ({unreadable('t', times)}) THEN t END)"
        readings.append(ParsedTimes(_parsed(db, values, f"{in_range}[1]"), times.format))
    return min(readings, key=lambda reading: reading.values.count(None), default=None)


@dataclass(frozen=True, eq=False)
class SampledColumn:
    name: str  # empty if the file has no header
    position: int  # from 1
    cells: list[str]
    db: Connection  # the loader's, which has the macros that parse values

    def __str__(self) -> str:
        return f"{shown(self.name) if self.name else f'column {self.position}'} ({self.examples})"

    @property
    def examples(self) -> str:
        return listed(list(dict.fromkeys(self.probe))[:3])

    def hint(self, role: str) -> float:
        return name_hint(self.name, role)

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
        return frozenset(map(bare_id, set(self.values)))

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
        """The numbers in the probe, or none if this is no column of numbers."""
        numbers = [] if self._is_client_id else _parse_numbers(self.db, self.probe)
        return numbers if len(numbers) >= _MOST * len(self.probe) else []

    @cached_property
    def times(self) -> ParsedTimes | None:
        values = [value for value in self.probe if not value.startswith("9999-")]  # which stands for never
        parsed = None if self._is_client_id else _parse_times(self.db, values)
        return parsed if parsed and sum(t is not None for t in parsed.values) >= _MOST * len(values) else None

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


def are_of_one_kind(ours: frozenset[str], theirs: frozenset[str]) -> bool:
    """Whether two sets of ids name the same kind of thing.

    Households and stores may both be numbered from 1. So small numbers must be shared in both directions, or else be
    spread alike, as two samples of one population are: Kuiper's distance is at most 0.2 beyond its 5% critical value.
    """
    shared = ours & theirs
    if not shared:
        return False
    if 2 * len(shared) >= max(len(ours), len(theirs)):
        return True
    if not all(value.isdecimal() and len(value) <= _COUNTING_DIGITS for value in shared):
        return True
    ordered = sorted(ours | theirs, key=lambda value: (len(value), value))
    our_shares, their_shares = (np.cumsum([value in ids for value in ordered]) / len(ids) for ids in (ours, theirs))
    return bool(np.ptp(our_shares - their_shares) <= 0.2 + 1.75 * sqrt(1 / len(ours) + 1 / len(theirs)))
