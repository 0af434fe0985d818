"""A sample of one column, and what its name and its values suggest. The values may overrule the name.

Values are parsed with the reader's own SQL, so that what parses here also parses in a run.
"""

import re
from dataclasses import dataclass
from datetime import datetime
from functools import cache, cached_property
from itertools import pairwise
from math import sqrt
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import pyarrow as pa

from uptake._errors import listed, shown
from uptake.ingest.formats.layout import fits
from uptake.ingest.formats.text import MISSING
from uptake.ingest.parsing.times import define_times, possible_times, unreadable
from uptake.ingest.parsing.values import define_values
from uptake.ingest.sql import Connection, column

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
    "joined": r"join\w*|sign|signup|regist\w*|creat\w*|since",
}
_LEAVING = r"left|clos\w*|cancel\w*|churn\w*|delet\w*|deactivat\w*|terminat\w*|end|ended|exit\w*|depart\w*"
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
    "adoptions": r"adopt|purchas|order|sale|subscription|convers|signup",
    "profiles": r"profile|user|customer|people|member|node|demograph|survey",
    "activity": r"activ|usage|behavio",
}
_ITEM_FILES = r"item|product|catalog|sku|article"
_PROBE = 500  # values that tell a column's kind
_MOST = 0.9  # a few bad values do not change the kind, and `uptake check` will name them
_BLANK = {*MISSING, "never"}
# Any number of ten digits is some Unix time, so only those from 1990 to 2033 are taken for one without a name.
_LIKELY_YEARS = range(1990, 2034)


def has_word(name: str, pattern: str) -> bool:
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return any(re.fullmatch(pattern, word) for word in words)


def name_hint(name: str, role: str) -> float:
    """From 1 for a name that the reader itself takes for the role, to -1 for one that speaks against it."""
    if name.strip().lower() != "id" and fits(role, [name]):
        return 1
    if has_word(name, _AGAINST[role]):
        return -1
    if has_word(name, _WORDS[role]) or fits(role, [name]):
        return 0.6
    if role in ("source", "target") and has_word(name, _PEOPLE):
        return 0.3
    return -0.5 if role in ("source", "target", "entity", "item") and has_word(name, _RECORDS) else 0


def says_leaving(name: str) -> bool:
    return has_word(name, _LEAVING)


def bare_id(value: str) -> str:
    """Without what one export adds to an id and another does not."""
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
    ambiguous: bool  # whether as many values parse with day and month swapped, to other dates


@cache
def database() -> Connection:
    db = duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False})
    define_values(db)
    define_times(db)
    return db


def _parsed(values: list[str], sql: str) -> list[Any]:
    """`sql` reads the cell `x`."""
    db = database()
    db.register("sample", pa.table({"x": pa.array(values, pa.string())}))
    return column(db, f"SELECT {sql} FROM sample")


def _have_digits(values: list[str]) -> bool:
    return 2 * sum(bool(re.search(r"\d", value)) for value in values) > len(values)


def parse_numbers(values: list[str]) -> list[float]:
    """Those that are numbers, with either decimal mark."""
    numbers = _parsed(values, "coalesce(number_point(x), number_comma(x))") if _have_digits(values) else []
    return [number for number in numbers if number is not None]


def numbers_in(cells: list[str]) -> dict[str, float | None]:
    """For each distinct cell."""
    distinct = list(set(cells))
    return dict(zip(distinct, _parsed(distinct, "coalesce(number_point(x), number_comma(x))"), strict=True))


def parse_times(values: list[str]) -> ParsedTimes | None:
    """In the way that reads most of them."""
    readings = {}
    for times in possible_times("x", values) if _have_digits(values) else []:
        in_range = f"list_transform([{times.sql}], lambda t: CASE WHEN NOT ({unreadable('t', times)}) THEN t END)"
        readings[times.format] = _parsed(values, f"{in_range}[1]")
    if not readings:
        return None
    kind, best = min(readings.items(), key=lambda reading: reading[1].count(None))
    return ParsedTimes(
        best, kind, any(other != best and other.count(None) == best.count(None) for other in readings.values())
    )


def times_in(cells: list[str]) -> list[datetime | int | None]:
    """For each cell."""
    distinct = [cell for cell in dict.fromkeys(cells) if cell.lower() not in _BLANK]
    parsed = parse_times(distinct)
    times = dict(zip(distinct, parsed.values, strict=True)) if parsed else {}
    return list(map(times.get, cells))


@dataclass(frozen=True, eq=False)
class SampledColumn:
    name: str  # empty if the file has no header
    position: int  # from 1
    cells: list[str]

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
        """Those of the probe, or none if this is no column of numbers."""
        numbers = [] if self._is_client_id else parse_numbers(self.probe)
        return numbers if len(numbers) >= _MOST * len(self.probe) else []

    @cached_property
    def times(self) -> ParsedTimes | None:
        values = [value for value in self.probe if not value.startswith("9999-")]  # which stands for never
        parsed = None if self._is_client_id else parse_times(values)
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
