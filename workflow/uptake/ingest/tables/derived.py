"""Cells that are made from others: a date from several columns, and one id to a row, written as the config asks."""

import re
from collections.abc import Iterable, Sequence

from uptake.ingest.formats.layout import CLOCK, ID_ROLES, Layout, plain
from uptake.ingest.formats.text import LIST, missing, stripped
from uptake.ingest.sql import literal
from uptake.study.settings import TableSettings

# What a column of directions says, in lower case.
INCOMING = r"(in|incoming|inbound|received|missed|mtc?|terminating)([ _-].*)?"
OUTGOING = r"(out|outgoing|outbound|sent|diall?ed|placed|moc?|originating)([ _-].*)?"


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


def with_derived_cells(rows: str, layout: Layout, spec: TableSettings) -> str:
    """Each role's cell is replaced by what the role reads."""
    for role, at in layout.roles.items():
        cell, cells = f"c{at}", [f"c{i}" for i in layout.groups.get(role, [at])]
        steps = []
        if role in ID_ROLES:
            if role in layout.groups or spec.split:
                steps.append(_one_id_to_a_row(cells, spec.split or None, role in layout.groups))
            steps.append(_respelt(cell, spec))
        elif len(cells) > 1:
            steps.append(_time(cells, layout.names[layout.groups[role][1]], isinstance(spec.column(role), tuple)))
        for sql in steps:
            rows = rows if sql == cell else f"(SELECT * REPLACE ({sql} AS {cell}) FROM {rows})"
    if "direction" in layout.roles:
        source, target, way = (f"c{layout.roles[role]}" for role in ("source", "target", "direction"))
        turned = f"CASE WHEN regexp_full_match(lower({way}), '{INCOMING}') THEN"
        ends = f"{turned} {target} ELSE {source} END AS {source}, {turned} {source} ELSE {target} END AS {target}"
        rows = f"(SELECT * REPLACE ({ends}) FROM {rows})"
    return rows


def with_later_lines_filled(rows: str, order: int, columns: Iterable[int]) -> str:
    """In these columns, the later lines of an order get the cell of its first, if none of the file's has its own."""
    lines = f"(PARTITION BY c{order} ORDER BY piece, line)"
    filled = [
        f"""CASE WHEN c{order} IS NOT NULL AND count(c{i}) FILTER (is_later) OVER () = 0
            THEN first(c{i}) OVER {lines} ELSE c{i} END AS c{i}"""
        for i in columns
    ]
    marked = f"(SELECT *, c{order} IS NOT NULL AND row_number() OVER {lines} > 1 AS is_later FROM {rows})"
    return f"(SELECT * EXCLUDE (is_later) REPLACE ({', '.join(filled)}) FROM {marked} ORDER BY piece, line)"
