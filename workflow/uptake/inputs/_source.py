"""A user's table as SQL: text columns c0, c1, ... with the part and the row they came from.

DuckDB reads a large, regular file directly. Any other file, and any file in which that read meets a fault, is
first copied row by row in Python, which knows the line numbers and copes with any layout.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.inputs import _direct, _row_by_row, _text
from uptake.inputs._columns import Layout, layout_of, named, plain
from uptake.inputs._parts import Part, parts_of
from uptake.inputs._paths import files_of
from uptake.inputs._regular import NeedsCare

__all__ = ["NeedsCare", "Source"]

DIRECT_FROM_BYTES = 100_000
_HEAD_ROWS = 200


class Source:
    def __init__(
        self,
        table: str,
        spec: Mapping[str, Any],
        careful: bool,
        files: Sequence[Path] | None = None,
        layout: Layout | None = None,
        content: Path | None = None,
    ) -> None:
        """The whole table, or what `files` hold of it.

        The columns follow `layout`, by default that of the first part.
        The bytes of a single plain text file may be in `content`.
        """
        self.table, self.spec = table, spec
        self.parts = [
            part for file in files or files_of(spec) for part in parts_of(file, table, spec["sheet"], content)
        ]
        small = files is None and sum(part.path.stat().st_size for part in self.parts) < DIRECT_FROM_BYTES
        self.careful = careful or small
        self.dropped: Counter[str] = Counter()
        self.warnings: list[str] = []
        self.layouts = [self._layout(part) for part in self.parts]
        self.layout = layout or self.layouts[0]
        self.orders = [self._order(own) for own in self.layouts]
        self.sql = ""

    @property
    def name(self) -> str:
        return self.parts[0].name + (f" and {len(self.parts) - 1} more" if len(self.parts) > 1 else "")

    def cell(self, role: str) -> str:
        """The SQL for the column that plays a role."""
        return f"c{self.layout.roles[role]}"

    def positions(self, key: str) -> set[int]:
        """The columns that a list in the config names."""
        names = self.layout.names
        for wanted in self.spec[key]:
            if not named(wanted, names):
                raise UptakeError(
                    f"{self.name}: `{key}` lists {shown(wanted)}, which is no column; {suggestion(str(wanted), names)}"
                )
        return {i for wanted in self.spec[key] for i in named(wanted, names)}

    @property
    def used(self) -> set[int]:
        """The columns whose values count."""
        has_attributes = self.table in ("profiles", "activity")
        attributes = set(self.layout.others) - self.positions("ignore") if has_attributes else set()
        return {*self.layout.roles.values(), *(i for i in attributes if self.layout.names[i])}

    def _layout(self, part: Part) -> Layout:
        part.sniff(self.spec, whole=self.careful)
        spec = {**self.spec, "header": True} if part.kind == "parquet" else self.spec
        with closing(part.rows()) as rows:
            head = list(islice(rows, 1 if part.kind == "parquet" else _HEAD_ROWS))
        layout = layout_of(head, part.name, self.table, spec)
        titles = (any(map(str.strip, cells)) for number, cells in head if number <= layout.skip - layout.header)
        self.dropped += Counter({"title above the table": sum(titles)})
        return layout

    def _order(self, layout: Layout) -> list[int]:
        """Where each of the table's columns is in a part."""
        first, own = ([plain(name) for name in each.names] for each in (self.layout, layout))
        if len(set(own)) < len(own) and sorted(layout.names) == sorted(set(self.layout.names)):
            first, own = self.layout.names, layout.names  # such as Weight and weight
        if first == own:
            return list(range(len(own)))
        if sorted(first) != sorted(own) or len(set(own)) < len(own):
            raise UptakeError(
                f"{layout.origin}: its columns {listed(layout.names)} differ from those of {self.layout.origin}, "
                f"{listed(self.layout.names)}; give every file of the {self.table} the same columns."
            )
        return [own.index(name) for name in first]

    def open(self, scratch: Path) -> None:
        """Set `sql`, with the columns part, line, ragged and c0 onwards."""
        self.sql = (_row_by_row if self.careful else _direct).read(self, scratch)
        for part in self.parts:
            if part.encoding == _text.GUESSED_ENCODING and not self.spec["encoding"]:
                self.warnings.append(f"{part.name} is not UTF-8 and was read as Windows-1252; `encoding` changes that.")
                break
