"""Find a table's header, and which column plays which role."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.inputs import _limits
from uptake.inputs._text import Row

AUTO = "auto"
REQUIRED = {
    "interactions": ("source", "target"),
    "adoptions": ("entity", "time"),
    "profiles": ("entity",),
    "activity": ("entity", "time"),
}
OPTIONAL = {
    "interactions": ("time", "weight"),
    "adoptions": ("item",),
    "profiles": ("joined",),
    "activity": (),
}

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
    "joined": "joinedat joindate datejoined signupdate signedup registeredat registrationdate",
}
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)
DATED = re.compile(
    r"\d{4}-\d\d-\d\d|\d{1,2}[./-]\d{1,2}[./-]\d{2,4}|1\d{9}(\d{3})?(\.\d+)?$|.*\b[A-Za-z]{3}.*\b\d{4}\b"
)


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def _fits(role: str, names: Sequence[str]) -> list[int]:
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


@dataclass
class Layout:
    """Where the data of one part begin, and what its columns are."""

    origin: str  # the part's name
    names: list[str]
    header: bool
    skip: int  # lines before the data
    roles: dict[str, int]

    @property
    def others(self) -> list[int]:
        return [i for i in range(len(self.names)) if i not in self.roles.values()]


def _is_header(cells: list[str], below: list[list[str]], table: str) -> bool:
    """For columns given by position: known names, or a word on top of a column of numbers."""
    if all(_fits(role, cells) for role in REQUIRED[table]):
        return True
    numeric = [
        i for i in range(len(cells)) if below and all(re.match(r"-?\d", r[i]) for r in below if i < len(r) and r[i])
    ]
    return bool(numeric) and not any(re.match(r"-?\d|$", cells[i]) for i in numeric)


def _first_row(filled: list[Row], table: str, spec: Mapping[str, Any]) -> int:
    """Which of the non-empty rows is the header, or the first of the data. Those above are titles."""
    used = [max(i for i, cell in enumerate(cells) if cell) + 1 for _, cells in filled]
    usual = Counter(used).most_common(1)[0][0]
    wide = [i for i, (_, cells) in enumerate(filled) if used[i] >= usual and not cells[0].startswith("#")] or [0]
    if spec["header"] is not False and not any(isinstance(spec[role], int) for role in REQUIRED[table]):
        for i, (_, cells) in enumerate(filled):
            if used[i] >= min(usual, 2) and all(
                _fits(role, cells) if spec[role] == AUTO else named(spec[role], cells) for role in REQUIRED[table]
            ):
                return i
    return wide[0]


def layout_of(head: list[Row], name: str, table: str, spec: Mapping[str, Any]) -> Layout:
    """Read the first rows of a part."""
    filled = [(number, [cell.strip() for cell in cells]) for number, cells in head if "".join(cells).strip()]
    if not filled:
        raise UptakeError(f"{name}: the file is empty; the {table} need the columns {listed(REQUIRED[table])}.")
    first = _first_row(filled, table, spec)
    number, cells = filled[first]
    below = [row for _, row in filled[first + 1 :]]
    header = spec["header"]
    if header is None:
        header = not any(isinstance(spec[r], int) for r in REQUIRED[table]) or _is_header(cells, below, table)
    if len(cells) > _limits.COLUMNS:
        raise UptakeError(
            f"{name}: {len(cells):,} columns are over the limit of {_limits.COLUMNS:,}; export only those you need."
        )
    names = cells if header else [f"column {i + 1}" for i in range(max(len(row) for row in [cells, *below[:5]]))]
    layout = Layout(name, names, header, number if header else number - 1, {})
    _assign_roles(layout, below, name, table, spec)
    return layout


def _assign_roles(layout: Layout, below: list[list[str]], name: str, table: str, spec: Mapping[str, Any]) -> None:
    names, roles = layout.names, layout.roles

    def values(i: int) -> list[str]:
        return [row[i] for row in below if i < len(row) and row[i]]

    every = [role for role in REQUIRED[table] + OPTIONAL[table] if spec[role] is not None]
    for role in sorted(every, key=lambda role: spec[role] == AUTO):
        if spec[role] == AUTO:
            # A time of day beside a date column does not say in which week a row falls.
            clocks = [i for i in layout.others if role == "time" and values(i) and _CLOCK.fullmatch(values(i)[0])]
            found = _fits(role, [n if i in layout.others and i not in clocks else "" for i, n in enumerate(names)])
        elif not (found := named(spec[role], names)):
            remedy = f"it has {len(names)}." if isinstance(spec[role], int) else suggestion(spec[role], names)
            raise UptakeError(f"{name}: there is no column {shown(spec[role])} for `{role}`; {remedy}")
        if len(found) > 1:
            raise UptakeError(
                f"{name}: each of the columns {listed(names[i] for i in found)} could be `{role}`; "
                f"name one, or give its position, with `{role}:` under `{table}`."
            )
        if found and found[0] in roles.values():
            raise UptakeError(f"{name}: the column {shown(names[found[0]])} has two roles; give `{role}` another.")
        if found:
            roles[role] = found[0]
        elif role in REQUIRED[table]:
            raise UptakeError(
                f"{name}: none of the columns {listed(names)} is plainly `{role}`; name it with `{role}:` under "
                f"`{table}`, or give its position from 1 if the file has no header."
            )
    if table == "interactions" and spec["time"] == AUTO and "time" not in roles:
        # Read as a fixed network, a dated log would put the future into every week.
        for i in layout.others:
            if values(i) and all(map(DATED.match, values(i))):
                raise UptakeError(
                    f"{name}: the column {shown(names[i])} holds times such as {shown(values(i)[0])}; name it "
                    "with `time:` under `interactions`, or set `time: null` for a fixed network."
                )
