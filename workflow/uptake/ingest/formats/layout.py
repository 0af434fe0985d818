"""Where the table is in a part's first rows, below any titles and comments, and which column plays which role."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.ingest.formats.detection import Part
from uptake.ingest.formats.text import COMMENT, Row, filled_rows
from uptake.study import limits
from uptake.study.settings import TableSettings

_NUMERIC = re.compile(r"[-+]?\d")
_UNIT = re.compile(
    r"""[(\[].*[)\]] | -{2,} | [%$€£\#] | [ymdhs]{1,4}([-./: t]+[ymdhsi]{1,4})+ | (in\ )?(
    ms|s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|weeks?|months?|y|yrs?|years?|date|time|datetime|timestamp|utc
    |counts?|n|numbers?|calls|units?|pcs|kg|g|km|m|cm|[kmg]b|bytes|usd|eur|gbp|id|text|string|int|integer|float|double
    |varchar(\(\d+\))?)""",
    re.IGNORECASE | re.VERBOSE,
)
AUTO = "auto"
REQUIRED = {
    "interactions": ("source", "target"),
    "adoptions": ("entity", "time"),
    "profiles": ("entity",),
    "activity": ("entity", "time"),
    "item_profiles": ("item",),
    "plans": ("time",),
    "scores": ("entity", "week", "score"),
    "contacted": ("entity", "time"),
}
OPTIONAL = {
    "interactions": ("time", "weight", "direction"),
    "adoptions": ("item",),
    "profiles": ("joined",),
    "activity": (),
    "item_profiles": (),
    "plans": ("item", "until"),
    "scores": (),
    "contacted": ("item",),
}
ONLY_IF_NAMED = ("left", "label", "order")  # roles that are not looked for unless the config names a column
ID_ROLES = ("source", "target", "entity")

# Compared without case, spaces or punctuation, and with or without a trailing "id".
_ALIASES = {
    "source": "from src caller sender fromuser fromnode rater ego usera user1 node1 anumber",
    "target": "to dst dest destination callee receiver recipient touser tonode ratee rated alter userb user2 "
    "node2 bnumber",
    "entity": "user customer member person node subscriber account client respondent player avatar uid msisdn",
    "time": "date timestamp datetime ts when week period month year day created createdat calldate calltime "
    "starttime startedat began eventtime eventdate purchasedate purchasedat orderdate adopted adoptedat "
    "adoptiondate adoptiontime adoptionweek toa",
    "weight": "duration seconds secs minutes count strength amount calls messages durationsec durations "
    "durationseconds callduration",
    "item": "product service sku productname itemname plan",
    "until": "to end ends enddate validto validuntil lastday",
    "week": "period time date",
    "score": "probability prediction",
    "joined": "joinedat joindate datejoined signupdate signedup registeredat registrationdate",
}
_PLAN_BEGINS = ("from", "start", "starts", "startdate", "begins", "validfrom", "firstday")
_NOMINEES = "alter friend nominee nomination contact target to"
_DATE_PARTS = ("year yr yyyy", "month mon mm", "day dd dayofmonth", "hour hr hh", "minute", "second")
_FLAGS = {"0", "1", "true", "false", "yes", "no"}
CLOCK = r"(?i)([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?|(0?[1-9]|1[0-2]):[0-5]\d(:[0-5]\d)? ?[ap]m"
DATED = re.compile(
    r"\d{4}-\d\d-\d\d|\d{1,2}[./-]\d{1,2}[./-]\d{2,4}|1\d{9}(\d{3}){0,3}(\.\d+)?$|.*\b[A-Za-z]{3}.*\b\d{4}\b"
)


@dataclass
class Layout:
    """Where the data of one part begin, and what its columns are."""

    origin: str  # the part's name
    names: list[str]  # those stored in the part, and then those of its folders
    stored: int
    header: bool
    skip: int  # lines before the data
    left_out: dict[str, int] = field(default_factory=dict)  # those of them that hold something, by reason
    commented: bool = False
    roles: dict[str, int] = field(default_factory=dict)
    groups: dict[str, list[int]] = field(default_factory=dict)  # all the columns of a role that has several
    first_rows: list[list[str]] = field(default_factory=list)  # of the data, once they are loaded

    def folder_cells(self, part: Part) -> list[str]:
        return [part.folder_columns[key] for key in self.names[self.stored :]]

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
    part: Part,
    head: list[Row],
    names_the_roles: Callable[[list[str]], bool],
    is_header: Callable[[list[str], list[list[str]]], bool],
) -> Layout:
    """A layout without roles, from the part's first rows, of which there is at least one that is not empty.

    The table begins at the first row that `names_the_roles`, or else at the first that is as wide as most.
    """
    filled = filled_rows(head)
    if filled[0][0] == 0:  # the format names its columns
        first, header = 0, True
    else:
        filled = _aligned(filled, part.separator == ",")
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
            f"{part.name}: {len(cells):,} columns are over the limit of {limits.COLUMNS:,}; export only those you need."
        )
    names = cells if header else [f"column {i + 1}" for i in range(max(len(row) for row in [cells, *below[:5]]))]
    units = _unit_rows(below) if header else 0
    left_out = Counter("comment" if re.match(COMMENT, row[0]) else "title above the table" for _, row in filled[:first])
    left_out += Counter({"row of units": units})
    skip = rest[units - 1][0] if units else number - (not header)
    skip = next((later - 1 for later, _ in head if later > skip), skip)  # a header may have several lines
    layout = Layout(part.name, list(names), len(names), header, skip, dict(left_out), commented)
    layout.names += [key for key in part.folder_columns if plain(key) not in map(plain, layout.names)]
    return layout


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


@lru_cache(maxsize=10_000)
def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def fits(role: str, names: Sequence[str]) -> list[int]:
    """The columns that obviously play a role: by its own name, else by an alias, else by a bare "id"."""
    keys = [plain(name) for name in names]
    for known in ([role], _ALIASES[role].split(), ["id"] if role == "entity" else []):
        if found := [i for i, key in enumerate(keys) if key in known or key.removesuffix("id") in known]:
            return found
    return []


def named(wanted: str | int, names: Sequence[str]) -> list[int]:
    """The columns that a name from the config, or a position from 1, means."""
    if isinstance(wanted, int):
        return [wanted - 1] if 0 < wanted <= len(names) else []
    exact = [i for i, name in enumerate(names) if name == wanted.strip()]
    return exact or [i for i, name in enumerate(names) if plain(name) == plain(wanted) != ""]


def date_parts(names: Sequence[str]) -> list[int]:
    """The columns of year and month, followed by those of day, hour, minute and second for as far as they go."""
    found: list[int] = []
    for known in _DATE_PARTS:
        if len(columns := [i for i, name in enumerate(names) if plain(name) in known.split()]) != 1:
            break
        found += columns
    return found if len(found) > 1 else []


def numbered_like(i: int, names: Sequence[str]) -> list[int]:
    """The columns whose names differ from this one's only by a number, itself included: alter1, alter2 and so on."""
    stems = [re.sub(r"\d+(?=\D*$)", "#", plain(name)) for name in names]
    return [at for at, stem in enumerate(stems) if stem == stems[i]] if "#" in stems[i] else [i]


def _nominations(names: Sequence[str]) -> list[int]:
    firsts = [
        i for i, name in enumerate(names) if re.fullmatch(rf"({_NOMINEES.replace(' ', '|')})(id)?0?1(id)?", plain(name))
    ]
    return numbered_like(firsts[0], names) if len(firsts) == 1 else []


def _asked_for(wanted: int | str | tuple[int | str, ...] | None) -> tuple[int | str, ...]:
    return wanted if isinstance(wanted, tuple) else () if wanted is None else (wanted,)


def _is_header(cells: list[str], below: list[list[str]], table: str) -> bool:
    """For columns given by position: known names, or a word on top of a column of numbers."""
    if all(fits(role, cells) for role in REQUIRED[table]):
        return True
    numeric = [
        i for i in range(len(cells)) if below and all(re.match(r"-?\d", r[i]) for r in below if i < len(r) and r[i])
    ]
    # The first cell of a header is empty above row names.
    numeric = [i for i in numeric if i or cells[0]]
    return bool(numeric) and not any(re.match(r"-?\d|$", cells[i]) for i in numeric)


def layout_of(part: Part, spec: TableSettings) -> Layout:
    """The layout of a part, without its roles. The columns that the table needs show which row is the header."""
    head, table = part.head(spec.encoding, spec.separator), part.table
    if not filled_rows(head):
        raise UptakeError(f"{part.name}: the file is empty; the {table} need the columns {listed(REQUIRED[table])}.")
    wanted = {role: _asked_for(spec.column(role)) for role in REQUIRED[table]}
    by_position = any(isinstance(column, int) for columns in wanted.values() for column in columns)

    def names_the_roles(cells: list[str]) -> bool:
        names = [*cells, *part.folder_columns]
        return (spec.header is not False and not by_position) and all(
            _obvious(role, names, lambda _: []) if column == AUTO else named(column, names)
            for role, columns in wanted.items()
            for column in columns
        )

    def is_header(cells: list[str], below: list[list[str]]) -> bool:
        if spec.header is not None:
            return spec.header
        names = [column for columns in wanted.values() for column in columns if isinstance(column, str)]
        return not by_position or any(named(name, cells) for name in names) or _is_header(cells, below, table)

    return layout_in(part, head, names_the_roles, is_header)


def with_roles(layout: Layout, table: str, spec: TableSettings) -> Layout:
    """A copy that says which column plays which role."""
    layout = replace(layout, roles={}, groups={})
    every = [role for role in (*REQUIRED[table], *OPTIONAL[table], *ONLY_IF_NAMED) if spec.column(role) is not None]
    for role in sorted(every, key=lambda role: spec.column(role) == AUTO):
        _assign(layout, role, table, spec)
    return layout


def _obvious(role: str, names: Sequence[str], values: Callable[[int], list[str]]) -> list[list[int]]:
    """The choices for a role that the config leaves open. Each is a column, or a group that is read together."""
    if role in ("direction", "order"):  # a finding says whether such a column is needed
        return []
    if role in ONLY_IF_NAMED:
        return [[i] for i in named(role, names)]
    if role == "time":
        return _obvious_times(names, values)
    found = [[i] for i in fits(role, names)]
    if not found and role in ("source", "target") and (nominations := _nominations(names)):
        return [nominations] if role == "target" else [[i] for i in fits("entity", names)]
    return found


def _obvious_times(names: Sequence[str], values: Callable[[int], list[str]]) -> list[list[int]]:
    # A time of day does not say in which week a row falls.
    clocks = [
        i for i in range(len(names)) if values(i) and re.fullmatch(r"(?i)\d\d?:\d\d(:\d\d)?( ?[ap]m)?", values(i)[0])
    ]
    found = fits("time", ["" if i in clocks else name for i, name in enumerate(names)])
    if len(found) > 1:  # a column such as `adopted` may hold a time, or yes and no
        found = [i for i in found if plain(names[i]) != "adopted" or not set(map(str.lower, values(i))) <= _FLAGS]
    if (parts := date_parts(names)) and set(found) <= set(parts):
        return [parts]
    clocks = [i for i in clocks if i in fits("time", names)]
    return [[*found, *clocks]] if len(found) == len(clocks) == 1 else [[i] for i in found]


def _assign(layout: Layout, role: str, table: str, spec: TableSettings) -> None:
    name, names, values, wanted = layout.origin, layout.names, layout.values, spec.column(role)
    if wanted == AUTO:
        # What a file says itself goes before what its folder says.
        free = ["" if i in layout.taken else candidate for i, candidate in enumerate(names)]
        free[layout.stored :] = [
            "date" if candidate in ("dt", "ds") else candidate for candidate in free[layout.stored :]
        ]  # Hive's
        if table == "interactions":  # a survey's time of adoption does not date its nominations
            free = ["" if re.match("adopt|toa$", plain(candidate)) else candidate for candidate in free]
        choices = _obvious(role, free[: layout.stored], values) or _obvious(role, free, values)
        if table == "plans" and role == "time":
            choices = choices or [[i] for i, each in enumerate(free) if plain(each) in _PLAN_BEGINS]
        if table == "item_profiles":  # in the adoptions, a bare "id" is the entity or the row
            choices = choices or [[i] for i in named("id", free)]
        if role == "time" and "%" in (spec.time_format or ""):  # the pattern is for the date alone
            choices = [choice if choice == date_parts(free) else choice[:1] for choice in choices]
    else:
        matching = [_named_or_refused(layout, role, column) for column in _asked_for(wanted)]
        choices = next(
            ([[i] for i in found] for found in matching if len(found) > 1), [[found[0] for found in matching]]
        )
        if sorted(choices[0]) == sorted(
            parts := date_parts([n if i in choices[0] else "" for i, n in enumerate(names)])
        ):
            choices = [parts]
    if len(choices) > 1:
        raise UptakeError(
            f"{name}: each of the columns {listed(names[choice[0]] for choice in choices)} could be `{role}`; "
            f"name one, or give its position, with `{role}:` under `{table}`."
        )
    if not choices:
        if role in REQUIRED[table]:
            raise UptakeError(
                f"{name}: none of the columns {listed(names)} is plainly `{role}`; name it with `{role}:` under "
                f"`{table}`, or give its position from 1 if the file has no header."
            )
        return
    if twice := sorted(layout.taken.intersection(choices[0])):
        raise UptakeError(f"{name}: the column {shown(names[twice[0]])} has two roles; give `{role}` another.")
    layout.roles[role] = choices[0][0]
    if len(choices[0]) > 1 or isinstance(wanted, tuple):
        layout.groups[role] = choices[0]


def _named_or_refused(layout: Layout, role: str, wanted: int | str) -> list[int]:
    if found := named(wanted, layout.names):
        return found
    remedy = f"it has {len(layout.names)}." if isinstance(wanted, int) else suggestion(wanted, layout.names)
    raise UptakeError(f"{layout.origin}: there is no column {shown(wanted)} for `{role}`; {remedy}")
