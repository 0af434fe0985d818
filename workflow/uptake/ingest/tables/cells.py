"""A user's table as SQL: the text columns c0 onwards of all its files, and which column plays which role."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.ingest.formats.detection import Part, parts_in
from uptake.ingest.formats.layout import REQUIRED, Layout, layout_of, named, plain, with_roles
from uptake.ingest.loading import Loaded, Loader
from uptake.ingest.sql import Connection, one
from uptake.ingest.tables.derived import with_derived_cells, with_later_lines_filled
from uptake.study.settings import TableSettings, Wanted, Where

LOGS = ("interactions", "activity")  # the tables that may be far too long for the memory
_FIRST_ROWS = 200


def load_file(loader: Loader, file: Path, table: str, spec: TableSettings) -> list[Loaded]:
    """Each of its parts."""
    settings = [spec.header, spec.separator, spec.encoding, [spec.column(role) for role in REQUIRED[table]]]
    parts = parts_in(file, table, spec.path, Path(spec.base), spec.sheet)
    return [
        loader.load(replace(part, directed=spec.directed), lambda part: layout_of(part, spec), settings)
        for part in parts
    ]


def one_per_row(columns: Sequence[int]) -> str:
    """SQL that selects each cell of these columns as a row of its own, with its column `i` and its text `x`."""
    return f"unnest({list(columns)}) AS i, unnest([{', '.join(f'c{i}' for i in columns)}]) AS x"


def _keys(names: Sequence[str], others: Sequence[str]) -> tuple[list[str], list[str]]:
    """By which two files' columns are matched: their plain names, unless those leave two alike."""
    plainly = [plain(name) for name in names], [plain(name) for name in others]
    return plainly if all(len(set(keys)) == len(keys) for keys in plainly) else (list(names), list(others))


def _joint_layout(table: str, loaded: Sequence[Loaded]) -> Layout:
    """That of the first part, with the further columns of the others.

    JSON leaves out the keys that have no value, and files may lie in folders of different depths. In all else, the
    parts must have the same columns.
    """
    first = loaded[0].layout
    stored, of_folders = first.names[: first.stored], first.names[first.stored :]
    for each in loaded[1:]:
        names = each.layout.names
        if names == first.names:
            continue
        ours, theirs = _keys(stored + of_folders, names)
        differing = (set(ours[: len(stored)]) - set(theirs)) | (set(theirs[: each.layout.stored]) - set(ours))
        is_ambiguous = len(set(theirs)) < len(theirs) and ours != theirs
        if is_ambiguous or (differing and not each.part.kind.startswith("json")):
            raise UptakeError(
                f"{each.layout.origin}: its columns {listed(names)} differ from those of {first.origin}, "
                f"{listed(first.names)}; give every file of the {table} the same columns."
            )
        for i in (i for i, key in enumerate(theirs) if key not in ours):
            (stored if i < each.layout.stored else of_folders).append(names[i])
    return replace(first, names=stored + of_folders, stored=len(stored))


def _places(layout: Layout, own: Layout) -> tuple[int | None, ...]:
    """Where each of a table's columns is in one of its parts, if it is there."""
    ours, theirs = _keys(layout.names, own.names)
    if ours == theirs:
        return tuple(range(len(ours)))
    return tuple(theirs.index(key) if key in theirs else None for key in ours)


class Cells:
    """The rows of all of a table's parts, as they were loaded. `sql` has piece, line, ragged and c0 onwards."""

    def __init__(self, loader: Loader, table: str, loaded: Sequence[Loaded]) -> None:
        self.db, self.loaded, self.layout = loader.db, loaded, _joint_layout(table, loaded)
        self.pieces = [(each, piece) for each in loaded for piece in each.pieces]
        by_places: dict[tuple[int | None, ...], list[int]] = {}
        for number, (each, _) in enumerate(self.pieces):
            by_places.setdefault(_places(self.layout, each.layout), []).append(number)
        selects = []
        for places, numbers in by_places.items():
            cells = ", ".join(f"{'NULL::VARCHAR' if at is None else f'c{at}'} AS c{i}" for i, at in enumerate(places))
            scan = loader.scan(self.pieces[number][1] for number in numbers)
            selects.append(
                f"SELECT {numbers}[file_index::INT + 1] AS piece, line, ragged, skipped, {cells} FROM {scan}"
            )
        self.with_skipped = f"({' UNION ALL '.join(selects)})"
        self.sql = f"(SELECT * EXCLUDE (skipped) FROM {self.with_skipped} WHERE skipped IS NULL)"
        if table not in LOGS:  # these are asked many questions, which are quicker than opening many files for each
            self.db.execute(f"CREATE OR REPLACE TABLE {table}_cells AS FROM {self.sql}")
            self.sql = f"{table}_cells"
        rows = self.db.execute(f"SELECT * EXCLUDE (piece, line, ragged) FROM {self.sql} LIMIT {_FIRST_ROWS}").fetchall()
        self.layout.first_rows = [[cell or "" for cell in row] for row in rows]

    @property
    def skipped(self) -> dict[str, int]:
        """The rows that hold no data, by reason."""
        return dict(sorted(sum((Counter(each.skipped) for each in self.loaded), Counter[str]()).items()))


class Table:
    """One of a study's tables under one set of settings. `cells` is SQL in which each role's cell is ready to parse.

    `spec` has the settings in force. `given` has those of the config alone, without what findings have settled.
    """

    def __init__(self, name: str, loaded: Cells, spec: TableSettings, given: TableSettings) -> None:
        self.name, self.loaded, self.spec, self.given = name, loaded, spec, given
        self.db: Connection = loaded.db
        self.parts: list[Part] = [each.part for each in loaded.loaded]
        self.layout = with_roles(loaded.layout, name, spec)
        self.where = self.tests_by_column("where", spec.where)
        rows = loaded.sql
        if "order" in self.layout.roles:
            times = self.layout.groups.get("time", [self.layout.roles["time"]])
            columns = {self.layout.roles["entity"], *times, *self.where} - {self.layout.roles["order"]}
            self.db.execute(
                f"""CREATE OR REPLACE TABLE {name}_filled AS
                FROM {with_later_lines_filled(rows, self.layout.roles["order"], sorted(columns))}"""
            )
            rows = f"{name}_filled"
        self.cells = with_derived_cells(rows, self.layout, spec)

    @property
    def origin(self) -> str:
        """The files' names, for a message."""
        return self.parts[0].name + (f" and {len(self.parts) - 1} more" if len(self.parts) > 1 else "")

    def place(self, piece: int, line: int) -> tuple[str, int]:
        """A row's file and its number there."""
        loaded, stored = self.loaded.pieces[piece]
        return loaded.part.name, stored.lines_before + line

    def cell(self, role: str) -> str:
        """The SQL for the column that plays a role."""
        return f"c{self.layout.roles[role]}"

    def has_row(self, condition: str) -> bool:
        return bool(one(self.db, f"SELECT 1 FROM {self.cells} WHERE ragged IS NULL AND ({condition}) LIMIT 1"))

    def reference(self, i: int) -> str | int:
        """How a config names a column: by its name if that is enough, or else by its position."""
        name = self.layout.names[i]
        return name if name not in ("", "auto") and named(name, self.layout.names) == [i] else i + 1

    def positions(self, key: str, columns: Sequence[int | str]) -> set[int]:
        """The columns that a list in the config names."""
        return {i for wanted in columns for i in self._named(key, wanted)}

    def position(self, key: str, name: str) -> int:
        """The column that a key of a mapping in the config names. One that is no name may be a position."""
        return self._named(key, int(name) if name.isdecimal() and name not in self.layout.names else name)[0]

    def tests_by_column(self, key: str, tests: Where | None) -> dict[int, Wanted]:
        return {self.position(key, name): wanted for name, wanted in (tests or {}).items()}

    def _named(self, key: str, wanted: int | str) -> list[int]:
        names = self.layout.names
        if found := named(wanted, names):
            return found
        raise UptakeError(
            f"{self.origin}: `{key}` lists {shown(wanted)}, which is no column; {suggestion(str(wanted), names)}"
        )

    @cached_property
    def tested(self) -> set[int]:
        """The columns that the settings test."""
        others = {"renewals": self.spec.renewals, "unlisted": self.spec.unlisted}
        return {*self.where, *(i for key, tests in others.items() for i in self.tests_by_column(key, tests))}

    @cached_property
    def unused(self) -> list[int]:
        """The columns with a name that have no role and are not tested."""
        return [i for i in self.layout.others if self.layout.names[i] and i not in self.tested]

    def is_same_file_as(self, other: "Table") -> bool:
        """As in a survey, where one file holds several tables."""
        ours, theirs = self.parts[0], other.parts[0]
        return (ours.path.resolve(), ours.member) == (theirs.path.resolve(), theirs.member)
