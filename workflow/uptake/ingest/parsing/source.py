"""A user's table as SQL: text columns c0, c1, ... with the part and the row they came from.

Some cells are made from others: a date from several columns, and one id to a row, written as the config asks.
"""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.ingest.formats.detection import Part, configured_parts
from uptake.ingest.formats.layout import CLOCK, ID_ROLES, Layout, layout_of, named, plain
from uptake.ingest.formats.text import GUESSED_ENCODING, LIST, missing, stripped
from uptake.ingest.parsing.readers import PlacedPart, Skipped, read_directly, read_row_by_row
from uptake.ingest.settings import TableSettings, Wanted
from uptake.ingest.sql import literal

# What a column of directions says, in lower case.
INCOMING = r"(in|incoming|inbound|received|missed|mtc?|terminating)([ _-].*)?"
OUTGOING = r"(out|outgoing|outbound|sent|diall?ed|placed|moc?|originating)([ _-].*)?"


class Source:
    def __init__(
        self,
        table: str,
        spec: TableSettings,
        careful: bool,
        files: Sequence[Path],
        layout: Layout | None = None,
        content: Path | None = None,
    ) -> None:
        """What `files` hold of a table. `careful` says that they are to be read row by row.

        The columns follow `layout`, by default that of the first part.
        The bytes of a single plain text file may be in `content`.
        """
        self.table, self.spec = table, spec
        self.parts = [part for file in files for part in configured_parts(file, table, spec, content)]
        self.careful = careful
        self.warnings: list[str] = []
        self.layouts = [layout_of(part, spec, whole=self.careful) for part in self.parts]
        self.dropped: Counter[str] = sum((Counter(part_layout.left_out) for part_layout in self.layouts), Counter())
        self.layout = layout or self.layouts[0]
        self.orders = [
            self._order(part, part_layout) for part, part_layout in zip(self.parts, self.layouts, strict=True)
        ]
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
    def where(self) -> dict[int, Wanted]:
        """What a row must have to count, by column. A key that is no name may be a position."""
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
        in_table, in_part = ([plain(name) for name in known.names] for known in (self.layout, layout))
        if len(set(in_part)) < len(in_part) and sorted(layout.names) == sorted(set(self.layout.names)):
            in_table, in_part = self.layout.names, layout.names  # such as Weight and weight
        if in_table == in_part:
            return list(range(len(in_part)))
        # JSON leaves out the keys that have no value, and files may lie in folders of different depths.
        sparse = part.kind.startswith("json")
        lacking = [i for i, name in enumerate(in_table) if name not in in_part]
        extra = [i for i, name in enumerate(in_part) if name not in in_table]
        if (
            len(set(in_part)) < len(in_part)
            or len(set(in_table)) < len(in_table)
            or any(not sparse and (i < self.layout.stored or i in self.used) for i in lacking)
            or any((not sparse and i < layout.stored) or i in layout.taken or self.has_attributes for i in extra)
        ):
            raise UptakeError(
                f"{layout.origin}: its columns {listed(layout.names)} differ from those of {self.layout.origin}, "
                f"{listed(self.layout.names)}; give every file of the {self.table} the same columns."
            )
        return [in_part.index(name) if name in in_part else None for name in in_table]

    def open(self, scratch: Path) -> None:
        """Set `sql`, with the columns part, line, ragged and c0 onwards. It stays empty if a direct read gives up."""
        parts = list(map(PlacedPart, self.parts, self.layouts, self.orders))
        skipped = Skipped(self.dropped, self.warnings)
        rows: str | None
        if self.careful:
            in_workbook = any(part.kind == "xlsx" for part in self.parts)  # only there may a used cell be a formula
            rows = read_row_by_row(parts, self.used if in_workbook else (), skipped, scratch)
        else:
            rows = read_directly(parts, skipped, scratch)
        if rows is None:
            return
        self.sql = _with_derived_cells(rows, self.layout, self.spec)
        for part in self.parts:
            if part.encoding == GUESSED_ENCODING and not self.spec.encoding:
                self.warnings.append(f"{part.name} is not UTF-8 and was read as Windows-1252; `encoding` changes that.")
                break


def _calendar_date(cells: Sequence[str]) -> str:
    """From the year, the month and any of day, hour, minute and second. A gap makes it unreadable."""
    year, *others = (f"coalesce(regexp_replace({cell}, '[.,]0+$', ''), '?')" for cell in cells)
    padded = [f"CASE WHEN length({number}) = 1 THEN '0' || {number} ELSE {number} END" for number in others]
    padded += ["'00'"] * (len(cells) == 4)
    # A short year would pass for a day.
    text = f"CASE WHEN length({year}) = 4 THEN '' ELSE '?' END || {year}"
    return text + "".join(f" || '{mark}' || {number}" for mark, number in zip("-- ::", padded, strict=False))


def _time(cells: Sequence[str], second_name: str, asked_for: bool) -> str:
    first, second = cells[:2]
    if len(cells) == 2 and (unit := re.search("week|quarter", plain(second_name))):
        year, count = (rf"coalesce(regexp_replace({cell}, '^[QWqw]|[.,]0+$', ''), '?')" for cell in cells)
        months = f"CASE {count} WHEN '1' THEN '01' WHEN '2' THEN '04' WHEN '3' THEN '07' WHEN '4' THEN '10' END"
        within = f"'W' || repeat('0', 2 - length({count})) || {count}" if unit[0] == "week" else months
        return f"CASE WHEN NOT ({missing(first)} AND {missing(second)}) THEN concat({year}, '-', {within}) END"
    if len(cells) > 2:
        return f"CASE WHEN NOT ({' AND '.join(map(missing, cells[:3]))}) THEN {_calendar_date(cells)} END"
    # A clock that the config does not name must not spoil a date, or a code for "never".
    dated = rf"regexp_full_match({first}, '\d+[-./]\d+[-./]\d+') AND NOT contains({first}, '9999')"
    has_clock = f"NOT {missing(first)}" if asked_for else f"{dated} AND regexp_full_match({second}, '{CLOCK}')"
    return rf"""CASE WHEN regexp_full_match({first}, '\d{{4}}([.,]0)?') THEN {_calendar_date(cells)}
        WHEN {has_clock} THEN concat_ws(' ', {first}, {second}) ELSE {first} END"""


def _ids_in(cell: str, separator: str | None) -> str:
    """SQL for the list of a cell's ids."""
    if separator is None:
        return f"[{cell}]"
    items = literal(r""""[^"]*"|'[^']*'|[^,\s\[\]][^,\]]*""")
    pieces = f"""CASE WHEN regexp_full_match({cell}, {literal(LIST)})
        THEN list_transform(regexp_extract_all({cell}, {items}), lambda piece: trim(piece, '"'''))
        ELSE string_split({cell}, {literal(separator)}) END"""
    return f"list_transform({pieces}, lambda piece: {stripped('piece')})"


def _one_id_to_a_row(cells: Sequence[str], separator: str | None, nominations: bool) -> str:
    """A row without any id stays, with an empty cell."""
    wanted = f"NOT {missing('id')}" if nominations else "id IS NOT NULL"
    ids = f"list_filter(list_concat({', '.join(_ids_in(cell, separator) for cell in cells)}, []), lambda id: {wanted})"
    return f"unnest(CASE WHEN ragged IS NULL AND len({ids}) > 0 THEN {ids} ELSE [NULL] END)"


def _respelt(cell: str, spec: TableSettings) -> str:
    text = f"lower({cell})" if spec.id_case == "lower" else cell
    if not spec.id_prefix:
        return text
    prefix, placeholders = (
        literal(spec.id_prefix),
        [literal(placeholder.lower()) for placeholder in spec.placeholders or ()],
    )
    as_it_is = f"starts_with({text}, {prefix}) OR list_contains([{', '.join(placeholders)}], lower({cell}))"
    return f"CASE WHEN {as_it_is} THEN {text} ELSE {prefix} || {text} END"


def _with_derived_cells(rows: str, layout: Layout, spec: TableSettings) -> str:
    """Each role's cell is replaced by what the role reads."""
    for role, at in layout.roles.items():
        cell, cells = f"c{at}", [f"c{i}" for i in layout.groups.get(role, [at])]
        steps = []
        if role in ID_ROLES:
            if role in layout.groups or spec.split:
                steps.append(_one_id_to_a_row(cells, spec.split or None, role in layout.groups))
            steps.append(_respelt(cell, spec))
        elif len(cells) > 1:
            steps.append(_time(cells, layout.names[layout.groups[role][1]], isinstance(spec.columns[role], tuple)))
        for sql in steps:
            rows = rows if sql == cell else f"(SELECT * REPLACE ({sql} AS {cell}) FROM {rows})"
    if "direction" in layout.roles:
        source, target, way = (f"c{layout.roles[role]}" for role in ("source", "target", "direction"))
        turned = f"CASE WHEN regexp_full_match(lower({way}), '{INCOMING}') THEN"
        ends = f"{turned} {target} ELSE {source} END AS {source}, {turned} {source} ELSE {target} END AS {target}"
        rows = f"(SELECT * REPLACE ({ends}) FROM {rows})"
    return rows
