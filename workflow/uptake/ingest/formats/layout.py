"""Which column plays which role."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.ingest.formats.detection import Part
from uptake.ingest.formats.layout_layout import Layout, layout_in
from uptake.ingest.settings import TableSettings

AUTO = "auto"
REQUIRED = {
    "interactions": ("source", "target"),
    "adoptions": ("entity", "time"),
    "profiles": ("entity",),
    "activity": ("entity", "time"),
    "item_profiles": ("item",),
}
OPTIONAL = {
    "interactions": ("time", "weight", "direction"),
    "adoptions": ("item",),
    "profiles": ("joined",),
    "activity": (),
    "item_profiles": (),
}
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
    "joined": "joinedat joindate datejoined signupdate signedup registeredat registrationdate",
}
_NOMINEES = "alter friend nominee nomination contact target to"
_DATE_PARTS = ("year yr yyyy", "month mon mm", "day dd dayofmonth", "hour hr hh", "minute", "second")
_FLAGS = {"0", "1", "true", "false", "yes", "no"}
CLOCK = r"(?i)([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?|(0?[1-9]|1[0-2]):[0-5]\d(:[0-5]\d)? ?[ap]m"
DATED = re.compile(
    r"\d{4}-\d\d-\d\d|\d{1,2}[./-]\d{1,2}[./-]\d{2,4}|1\d{9}(\d{3}){0,3}(\.\d+)?$|.*\b[A-Za-z]{3}.*\b\d{4}\b"
)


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


def layout_of(part: Part, spec: TableSettings, whole: bool) -> Layout:
    """Read the first rows of a part. With `whole`, all its bytes tell the encoding."""
    head, table = part.head(spec.encoding, spec.separator, whole), part.table
    if not any("".join(cells).strip() for _, cells in head):
        raise UptakeError(f"{part.name}: the file is empty; the {table} need the columns {listed(REQUIRED[table])}.")
    wanted = {role: _asked_for(spec.columns[role]) for role in REQUIRED[table]}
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

    layout, below = layout_in(head, part.name, part.separator, names_the_roles, is_header)
    layout.names += [key for key in part.folder_columns if plain(key) not in map(plain, layout.names)]
    folders = [part.folder_columns[key] for key in layout.names[layout.stored :]]
    layout.first_rows = [(row + [""] * layout.stored)[: layout.stored] + folders for row in below]
    every = [role for role in REQUIRED[table] + OPTIONAL[table] if spec.columns[role] is not None]
    for role in sorted(every, key=lambda role: spec.columns[role] == AUTO):
        _assign(layout, role, table, spec)
    if table == "interactions" and spec.columns["time"] == AUTO and "time" not in layout.roles:
        _refuse_unnamed_times(layout)
    return layout


def _obvious(role: str, names: Sequence[str], values: Callable[[int], list[str]]) -> list[list[int]]:
    """The choices for a role that the config leaves open. Each is a column, or a group that is read together."""
    if role == "direction":  # some exports have such a column although their source is always the one who acts
        return []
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
    name, names, values, wanted = layout.origin, layout.names, layout.values, spec.columns[role]
    if wanted == AUTO:
        # What a file says itself goes before what its folder says.
        free = ["" if i in layout.taken else each for i, each in enumerate(names)]
        free[layout.stored :] = ["date" if each in ("dt", "ds") else each for each in free[layout.stored :]]  # Hive's
        if table == "interactions":  # a survey's time of adoption does not date its nominations
            free = ["" if re.match("adopt|toa$", plain(each)) else each for each in free]
        choices = _obvious(role, free[: layout.stored], values) or _obvious(role, free, values)
        if table == "item_profiles":  # in the adoptions, a bare "id" is the entity or the row
            choices = choices or [[i] for i in named("id", free)]
        if role == "time" and "%" in (spec.time_format or ""):  # the pattern is for the date alone
            choices = [choice if choice == date_parts(free) else choice[:1] for choice in choices]
    else:
        each = [_named_or_refused(layout, role, column) for column in _asked_for(wanted)]
        choices = next(([[i] for i in found] for found in each if len(found) > 1), [[found[0] for found in each]])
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


def _refuse_unnamed_times(layout: Layout) -> None:
    """Read as a fixed network, a dated log would put the future into every week."""
    values = layout.values
    for i in layout.others:
        if values(i) and all(map(DATED.match, values(i))):
            raise UptakeError(
                f"{layout.origin}: the column {shown(layout.names[i])} holds times such as {shown(values(i)[0])}; "
                "name it with `time:` under `interactions`, or set `time: null` for a fixed network."
            )
