"""Where the table is in a part's first rows: below any titles and comments, its header and its units."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from uptake._errors import UptakeError
from uptake.ingest import limits
from uptake.ingest.formats.text import COMMENT, Row

_NUMERIC = re.compile(r"[-+]?\d")
_UNIT = re.compile(
    r"""[(\[].*[)\]] | -{2,} | [%$€£\#] | [ymdhs]{1,4}([-./: t]+[ymdhsi]{1,4})+ | (in\ )?(
    ms|s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|weeks?|months?|y|yrs?|years?|date|time|datetime|timestamp|utc
    |counts?|n|numbers?|calls|units?|pcs|kg|g|km|m|cm|[kmg]b|bytes|usd|eur|gbp|id|text|string|int|integer|float|double
    |varchar(\(\d+\))?)""",
    re.IGNORECASE | re.VERBOSE,
)


@dataclass
class Layout:
    """Where the data of one part begin, and what its columns are."""

    origin: str  # the part's name
    names: list[str]  # those stored in the part, and then those of its folders
    stored: int
    header: bool
    skip: int  # rows before the data
    left_out: dict[str, int] = field(default_factory=dict)  # those of them that hold something, by reason
    commented: bool = False
    roles: dict[str, int] = field(default_factory=dict)
    groups: dict[str, list[int]] = field(default_factory=dict)  # all the columns of a role that has several
    first_rows: list[list[str]] = field(default_factory=list)  # of the data, with the cells that folders give

    def values(self, i: int) -> list[str]:
        """What the first rows have in a column."""
        return [row[i] for row in self.first_rows if row[i]]

    @property
    def taken(self) -> set[int]:
        return {*self.roles.values(), *(i for group in self.groups.values() for i in group)}

    @property
    def others(self) -> list[int]:
        taken = self.taken
        return [i for i in range(len(self.names)) if i not in taken]

    def label(self, i: int) -> str:
        """The name of a column, or of all that are read with it."""
        group = next((group for group in self.groups.values() if group[0] == i), [i])
        return " + ".join(self.names[at] for at in group)


def numeric_columns(rows: Sequence[list[str]], width: int) -> list[int]:
    """Those whose values all begin like a number, as dates do too."""
    columns = ([row[i] for row in rows if i < len(row) and row[i]] for i in range(width))
    return [i for i, values in enumerate(columns) if values and all(map(_NUMERIC.match, values))]


def _has_row_names(cells: list[str], below: list[list[str]], comma: bool) -> bool:
    """R's write.table begins each row with a name, and gives that column no header."""
    if len(cells) < 2 or not below or {len(row) for row in below} != {len(cells) + 1} or not any(r[-1] for r in below):
        return False
    names = [row[0] for row in below]
    if not comma:
        return len(set(names)) == len(names)
    # An unquoted decimal comma makes every row one cell too long as well.
    return len(names) > 2 and all(map(str.isdecimal, names)) and all(int(a) + 1 == int(b) for a, b in pairwise(names))


def _aligned(filled: list[Row], comma: bool) -> list[Row]:
    """The rows, with a header that is one cell off put over its columns."""
    first = next((i for i, (_, cells) in enumerate(filled) if not re.match(COMMENT, cells[0])), 0)
    rows = [cells for _, cells in filled]
    if _has_row_names(rows[first], rows[first + 1 :], comma):
        rows[first] = ["", *rows[first]]
    return [(number, cells) for (number, _), cells in zip(filled, rows, strict=True)]


def _unit_rows(below: list[list[str]]) -> int:
    """How many rows under the header describe the columns: one of units, or the two that Qualtrics adds."""
    if marks := [i for i, row in enumerate(below[:2]) if row[0].startswith('{"ImportId"')]:
        return marks[0] + 1
    if len(below) < 2:
        return 0
    units, rest = below[0], below[1:]
    numeric = numeric_columns(rest, len(units))
    if set(units) - {""} and all(
        cell in ("", "-") or (i in numeric and not re.search(r"\d", cell)) for i, cell in enumerate(units)
    ):
        return 1  # it has neither an id nor a number, so any unit will do
    named = [units[i] for i in numeric if units[i] not in ("", "-")]
    if not named or not all(_UNIT.fullmatch(cell) and not re.match(r"\W*\d", cell) for cell in named):
        return 0
    # Over a column of text there may be any description, but no id or value that the table uses.
    values = {cell for row in rest for cell in row}
    return int(
        not any(cell in values or re.search(r"\d", cell) for cell in units if cell and not _UNIT.fullmatch(cell))
    )


def layout_in(
    head: list[Row],
    name: str,
    separator: str,
    names_the_roles: Callable[[list[str]], bool],
    is_header: Callable[[list[str], list[list[str]]], bool],
) -> tuple[Layout, list[list[str]]]:
    """A layout without roles, and the rows of data in `head`, of which there is at least one that is not empty.

    The table begins at the first row that `names_the_roles`, or else at the first that is as wide as most.
    """
    filled = [(number, [cell.strip() for cell in cells]) for number, cells in head if "".join(cells).strip()]
    if filled[0][0] == 0:  # the format names its columns
        first, header = 0, True
    else:
        filled = _aligned(filled, separator == ",")
        first = _first_row(filled, names_the_roles)
        header = None
    number, cells = filled[first]
    commented = any(re.match(COMMENT, row[0]) for _, row in filled[: first + 1])
    rest = [row for row in filled[first + 1 :] if not (commented and re.match(COMMENT, row[1][0]))]
    below = [row for _, row in rest]
    if cells[0] in ("#", "%") and below and len(cells) == len(below[0]) + 1:
        cells = cells[1:]  # a header that is written as a comment
    header = header or is_header(cells, below)
    if len(cells) > limits.COLUMNS:
        raise UptakeError(
            f"{name}: {len(cells):,} columns are over the limit of {limits.COLUMNS:,}; export only those you need."
        )
    names = cells if header else [f"column {i + 1}" for i in range(max(len(row) for row in [cells, *below[:5]]))]
    units = _unit_rows(below) if header else 0
    left_out = Counter("comment" if re.match(COMMENT, row[0]) else "title above the table" for _, row in filled[:first])
    left_out += Counter({"row of units": units})
    skip = rest[units - 1][0] if units else number - (not header)
    layout = Layout(name, list(names), len(names), header, skip, dict(left_out), commented)
    return layout, below[units:] if header else [cells, *below]


def _first_row(filled: list[Row], names_the_roles: Callable[[list[str]], bool]) -> int:
    """Which of the non-empty rows is the header, or the first of the data. Those above are titles."""
    used = [max(i for i, cell in enumerate(cells) if cell) + 1 for _, cells in filled]
    comments = [bool(re.match(COMMENT, cells[0])) for _, cells in filled]
    usual = Counter([n for n, comment in zip(used, comments, strict=True) if not comment] or used).most_common(1)[0][0]
    for i, (_, cells) in enumerate(filled):
        # Of a block of comments, only the last line can be the header, and only if it is as wide as the table.
        may_be_header = not comments[i] or (not any(comments[i + 1 : i + 2]) and 0 <= used[i] - usual <= 1)
        if may_be_header and used[i] >= min(usual, 2) and names_the_roles(cells):
            return i
    # A mark such as # begins a title, unless the values of the first column begin with it too.
    marks = ("#", "%") if not any(cells[0].startswith(("#", "%")) for _, cells in filled[len(filled) // 2 :]) else ()
    wide = (i for i, (_, cells) in enumerate(filled) if used[i] >= usual and not comments[i])
    return next((i for i in wide if not filled[i][1][0].startswith(marks)), 0)
