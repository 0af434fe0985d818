"""What a column's name and its few values say, for the findings and for `uptake init`."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from uptake._errors import shown
from uptake.ingest.finding import Line
from uptake.ingest.formats.text import MISSING
from uptake.ingest.sql import one
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.filters import NO, YES, counted, spellings
from uptake.study.settings import IngestSettings

FEW = 30  # distinct values, up to which a column may be a status
LEAVING = r"left|clos\w*|cancel\w*|churn\w*|delet\w*|deactivat\w*|inactive|terminat\w*|end|ended|exit\w*|depart\w*"
JOINING = r"join\w*|sign|signup|regist\w*|creat\w*|since"
_YES, _NO = spellings(YES), spellings(NO)


def has_word(name: str, pattern: str) -> bool:
    """Whether a whole word of a name matches, so that "to" is found in `toUser` and not in `total`."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return any(re.fullmatch(pattern, word) for word in words)


class Values(Counter[str]):
    """The rows that have each of a column's values. Those without one are under the empty text."""

    def matching(self, pattern: str) -> list[str]:
        """The values that match in any case, and with a space for an underscore or a hyphen."""
        return sorted(value for value in self if value and re.fullmatch(pattern, re.sub("[_-]", " ", value.lower())))

    def rows(self, values: Iterable[str]) -> int:
        """How many rows have one of these values."""
        return sum(self[value] for value in values)

    @property
    def yes(self) -> list[str]:
        return sorted(value for value in self if value.lower() in _YES)

    @property
    def no(self) -> list[str]:
        return sorted(value for value in self if value.lower() in _NO)

    @property
    def neither(self) -> list[str]:
        return sorted(set(self) - {"", *self.yes, *self.no})


def few_values(table: Table, columns: Iterable[int], rows: str | None = None) -> Iterator[tuple[int, Values]]:
    """The columns that have only a few values, each with those of these rows, or by default of the rows that count."""
    rows = rows or counted(table)
    for i in columns:
        if len(set(table.layout.values(i))) > FEW:
            continue
        found = table.db.execute(f"SELECT c{i}, count(*) FROM {rows} GROUP BY 1 LIMIT {FEW + 1}").fetchall()
        if len(found) <= FEW:
            values = Values()
            for value, count in found:
                values["" if value is None or value.lower() in MISSING else value] += count
            yield i, values


def columns_saying(table: Table, columns: Iterable[int], pattern: str) -> Iterator[tuple[int, Values]]:
    """Like `few_values`, for the columns with a value that matches. It is quick where there is none."""
    saying = [i for i, values in few_values(table, columns, table.cells) if values.matching(pattern)]
    return few_values(table, saying)


def counted_rows(table: Table, condition: str) -> int:
    """How many of the rows that count meet a condition."""
    return int(one(table.db, f"SELECT count(*) FROM {counted(table)} WHERE {condition}")[0])


def unjudged(table: Table) -> list[int]:
    """The columns without a role that the config's `where` does not test. An empty one says that all rows count."""
    if table.given.where == {}:
        return []
    tested = table.tests_by_column("where", table.given.where)
    return [i for i in table.layout.others if table.layout.names[i] and i not in tested]


def are_values_chosen(table: Table, i: int) -> bool:
    """Whether the config's `where` lists values of this column, to keep or to leave out."""
    tests = table.tests_by_column("where", table.given.where).get(i, {})
    return not isinstance(tests, Mapping) or "not" in tests


def is_survey(table: Table, study: IngestSettings) -> bool:
    """Whether the table is also the profiles, so that its other columns are attributes."""
    return "profiles" in study.tables and study.tables["profiles"].path == table.spec.path


def the_column(table: Table, i: int) -> str:
    """The words with which a finding about a column begins."""
    return f"{table.origin}: the column {shown(table.layout.label(i))}"


def so_many(count: int, one: str, many: str) -> str:
    """A count with the words that suit it, as in "1 entity adopts" and "2 entities adopt"."""
    return f"{count:,} {one if count == 1 else many}"


def tests_line(table: Table, i: int, tests: Any, meaning: str, key: str = "where") -> Line:
    """A line that tests a column, under the name that the config has for it already, if it has one."""
    known = (name for name in getattr(table.spec, key) or {} if table.position(key, name) == i)
    return Line([table.name], key, {next(known, str(table.reference(i))): tests}, meaning)


def counting_all(table: Table, i: int) -> Line:
    """The line that lets every value of a column count."""
    return tests_line(table, i, {"not": []}, "count these rows")
