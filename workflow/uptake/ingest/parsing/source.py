"""A user's table as SQL: text columns c0, c1, ... with the part and the row they came from.

DuckDB reads a large, regular file directly. Any other file, and any file in which that read meets a fault, is
first copied row by row in Python, which knows the line numbers and copes with any layout.
"""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.ingest.formats import text
from uptake.ingest.formats.detection import Part, configured_parts
from uptake.ingest.formats.layout import layout_of, named, plain
from uptake.ingest.formats.layout_layout import Layout
from uptake.ingest.parsing import readers_direct as direct
from uptake.ingest.parsing import readers_row_by_row as row_by_row
from uptake.ingest.parsing.readers import NeedsCare
from uptake.ingest.parsing.source_derived import with_derived_cells
from uptake.ingest.paths import files_of
from uptake.ingest.settings import TableSettings

__all__ = ["NeedsCare", "Source"]

DIRECT_FROM_BYTES = 100_000


class Source:
    def __init__(
        self,
        table: str,
        spec: TableSettings,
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
        self.parts = [part for file in files or files_of(spec) for part in configured_parts(file, table, spec, content)]
        small = files is None and sum(part.path.stat().st_size for part in self.parts) < DIRECT_FROM_BYTES
        self.careful = careful or small
        self.warnings: list[str] = []
        self.layouts = [layout_of(part, spec, whole=self.careful) for part in self.parts]
        self.dropped: Counter[str] = sum((Counter(own.left_out) for own in self.layouts), Counter())
        self.layout = layout or self.layouts[0]
        self.orders = [self._order(part, own) for part, own in zip(self.parts, self.layouts, strict=True)]
        self.sql = ""

    @property
    def name(self) -> str:
        return self.parts[0].name + (f" and {len(self.parts) - 1} more" if len(self.parts) > 1 else "")

    def cell(self, role: str) -> str:
        """The SQL for the column that plays a role."""
        return f"c{self.layout.roles[role]}"

    def positions(self, key: str) -> set[int]:
        """The columns that a list in the config names."""
        return {i for wanted in self.spec.lists[key] for i in self._listed(key, wanted)}

    def _listed(self, key: str, wanted: int | str) -> list[int]:
        names = self.layout.names
        if found := named(wanted, names):
            return found
        raise UptakeError(
            f"{self.name}: `{key}` lists {shown(wanted)}, which is no column; {suggestion(str(wanted), names)}"
        )

    @property
    def where(self) -> dict[int, Sequence[str]]:
        """The values that a row must have to count, by column. A key that is no name may be a position."""
        found = {}
        for key, values in (self.spec.where or {}).items():
            by_position = key.isdecimal() and key not in self.layout.names
            found[self._listed("where", int(key) if by_position else key)[0]] = values
        return found

    @property
    def has_attributes(self) -> bool:
        return self.table in ("profiles", "item_profiles", "activity")

    @property
    def ignored(self) -> set[int]:
        """The columns that are no attributes. Neither a filter nor a folder such as month=3 measures activity."""
        labels = [*self.where, *range(self.layout.stored, len(self.layout.names))] if self.table == "activity" else []
        return {*self.positions("ignore"), *labels}

    @property
    def used(self) -> set[int]:
        """The columns whose values count."""
        attributes = set(self.layout.others) - self.ignored if self.has_attributes else set()
        return {*self.layout.taken, *self.where, *(i for i in attributes if self.layout.names[i])}

    def _order(self, part: Part, layout: Layout) -> list[int | None]:
        """Where each of the table's columns is in a part, if it is there."""
        first, own = ([plain(name) for name in each.names] for each in (self.layout, layout))
        if len(set(own)) < len(own) and sorted(layout.names) == sorted(set(self.layout.names)):
            first, own = self.layout.names, layout.names  # such as Weight and weight
        if first == own:
            return list(range(len(own)))
        # JSON leaves out the keys that have no value, and files may lie in folders of different depths.
        sparse = part.kind.startswith("json")
        lacking = [i for i, name in enumerate(first) if name not in own]
        extra = [i for i, name in enumerate(own) if name not in first]
        if (
            len(set(own)) < len(own)
            or len(set(first)) < len(first)
            or any(not sparse and (i < self.layout.stored or i in self.used) for i in lacking)
            or any((not sparse and i < layout.stored) or i in layout.taken or self.has_attributes for i in extra)
        ):
            raise UptakeError(
                f"{layout.origin}: its columns {listed(layout.names)} differ from those of {self.layout.origin}, "
                f"{listed(self.layout.names)}; give every file of the {self.table} the same columns."
            )
        return [own.index(name) if name in own else None for name in first]

    def open(self, scratch: Path) -> None:
        """Set `sql`, with the columns part, line, ragged and c0 onwards."""
        rows = (row_by_row if self.careful else direct).read(self, scratch)
        self.sql = with_derived_cells(rows, self.layout, self.spec)
        for part in self.parts:
            if part.encoding == text.GUESSED_ENCODING and not self.spec.encoding:
                self.warnings.append(f"{part.name} is not UTF-8 and was read as Windows-1252; `encoding` changes that.")
                break
