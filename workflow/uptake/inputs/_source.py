"""A user's table as SQL: text columns c0, c1, ... with the part and the row they came from.

DuckDB reads a large, regular file directly. Any other file, and any file in which that read meets a fault, is
first copied row by row in Python, which knows the line numbers and copes with any layout.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.inputs import _limits, _text
from uptake.inputs._columns import Layout, layout_of, named, plain
from uptake.inputs._parts import Part, parts_of
from uptake.inputs._paths import files_of
from uptake.inputs._sql import file_literal, identifier, literal

DIRECT_FROM_BYTES = 100_000
_FOOTER = re.compile(r"(grand )?totals?:?|\(\d+ rows?( affected)?\)", re.IGNORECASE)


class NeedsCare(Exception):
    """The direct read met something that only the row-by-row read can place."""


class Source:
    def __init__(self, table: str, spec: Mapping[str, Any], careful: bool) -> None:
        self.table, self.spec = table, spec
        self.parts = [part for file in files_of(spec) for part in parts_of(file, table, spec["sheet"])]
        self.careful = careful or sum(part.path.stat().st_size for part in self.parts) < DIRECT_FROM_BYTES
        self.layouts = [self._layout(part) for part in self.parts]
        self.layout = self.layouts[0]
        self.orders = [self._order(part, layout) for part, layout in zip(self.parts, self.layouts, strict=True)]
        self.dropped: Counter[str] = Counter()
        self.warnings: list[str] = []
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

    def _layout(self, part: Part) -> Layout:
        part.sniff(self.spec, whole=self.careful)
        spec = {**self.spec, "header": True} if part.kind == "parquet" else self.spec
        with closing(part.rows()) as rows:
            return layout_of(list(islice(rows, 1 if part.kind == "parquet" else 200)), part.name, self.table, spec)

    def _order(self, part: Part, layout: Layout) -> list[int]:
        """Where each of the first part's columns is in this one."""
        first, own = ([plain(name) for name in each.names] for each in (self.layout, layout))
        if first == own:
            return list(range(len(own)))
        if sorted(first) != sorted(own) or len(set(own)) < len(own):
            raise UptakeError(
                f"{part.name}: its columns {listed(layout.names)} differ from those of {self.parts[0].name}, "
                f"{listed(self.layout.names)}; give every file of the {self.table} the same columns."
            )
        return [own.index(name) for name in first]

    def open(self, scratch: Path) -> None:
        """Set `sql`, with the columns part, line, ragged and c0 onwards."""
        self.sql = self._copied(scratch / f"{self.table}.csv") if self.careful else self._direct()
        for part in self.parts:
            if part.encoding == _text.GUESSED_ENCODING and not self.spec["encoding"]:
                self.warnings.append(f"{part.name} is not UTF-8 and was read as Windows-1252; `encoding` changes that.")
                break

    def _direct(self) -> str:
        first, layout = self.parts[0], self.layout
        alike = all(p.format == first.format for p in self.parts) and all(x == layout for x in self.layouts)
        files = "[" + ", ".join(file_literal(part.path) for part in self.parts) + "]"
        if alike and first.kind == "parquet":
            cells = ", ".join(f"{identifier(name)}::VARCHAR AS c{i}" for i, name in enumerate(layout.names))
            scan = f"(SELECT {cells} FROM read_parquet({files}, hive_partitioning = false))"
        elif (
            alike
            and first.kind in ("text", "gzip")
            and first.encoding.startswith("utf-8")
            and layout.skip <= layout.header
        ):
            scan = _read_csv(
                files, first.separator, [f"c{i}" for i in range(len(layout.names))], layout.header, first.kind
            )
        else:
            raise NeedsCare
        return f"(SELECT NULL::INT AS part, NULL::BIGINT AS line, NULL::VARCHAR AS ragged, * FROM {scan})"

    def _copied(self, copy: Path) -> str:
        with copy.open("w", encoding="utf-8", newline="") as stream:
            writer = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
            for index in range(len(self.parts)):
                writer.writerows(self._rows(index))
        cells = [f"c{i}" for i in range(len(self.layout.names))]
        scan = _read_csv(file_literal(copy), ",", ["part", "line", "ragged", *cells], False, "text")
        return f"(SELECT part::INT AS part, line::BIGINT AS line, * EXCLUDE (part, line) FROM {scan})"

    def _rows(self, index: int) -> Iterator[list[Any]]:
        part, layout, order = self.parts[index], self.layouts[index], self.orders[index]
        width = len(order)
        # A spreadsheet leaves out the empty cells at the end of a row. In text, a short row is a cut one.
        needed = 0 if part.typed else max(i for i, name in enumerate(layout.names) if name) + 1
        held: list[Any] = []
        for number, raw in part.rows():
            cells = [cell.strip() for cell in raw]
            if number <= layout.skip:
                if any(cells) and (number < layout.skip or not layout.header):
                    self.dropped["title above the table"] += 1
            elif not any(cells):
                self.dropped["empty row"] += 1
            elif layout.header and cells == layout.names:
                self.dropped["repeated header"] += 1
            else:
                ragged = part.separator.join(raw) or "," if len(cells) < needed or any(cells[width:]) else ""
                cells += [""] * (width - len(cells))
                if held:
                    yield held
                held = [index, number, ragged, *(cells[i] for i in order)]
        if held and _FOOTER.fullmatch(held[3]):
            self.dropped["footer"] += 1
            self.warnings.append(f"{part.name}, row {held[1]}: {shown(held[3])} was taken for a footer and left out.")
        elif held:
            yield held


def _read_csv(files: str, separator: str, names: list[str], header: bool, kind: str) -> str:
    columns = ", ".join(f"{name}: 'VARCHAR'" for name in names)
    return (
        f"read_csv({files}, auto_detect = false, header = {header}, delim = {literal(separator)}, quote = '\"', "
        f"escape = '\"', columns = {{{columns}}}, compression = '{'gzip' if kind == 'gzip' else 'none'}', "
        f"hive_partitioning = false, max_line_size = {8 * _limits.LINE_CHARACTERS}, buffer_size = 16000000)"
    )
