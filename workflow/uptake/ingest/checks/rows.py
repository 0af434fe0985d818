"""Rows that do not count, by `where`, `placeholders`, a plain flag or a return, and times that are not whole."""

import re
from collections.abc import Iterable, Iterator, Mapping

from uptake._errors import UptakeError, listed, shown
from uptake.ingest.formats.layout import AUTO, CLOCK, DATED, ID_ROLES, date_parts, plain
from uptake.ingest.formats.text import missing
from uptake.ingest.parsing.notation import number_parser
from uptake.ingest.parsing.staged_table import StagedTable
from uptake.ingest.parsing.times import Times
from uptake.ingest.settings import Wanted
from uptake.ingest.sql import literal

YES, NO = ("1", "true", "t", "y"), ("0", "false", "f", "n")
_PLAIN_FLAGS = {
    "adoptions": r"(is|has|did)?(adopt(ed|er|ion|s)?|purchased|bought|converted)(flag)?",
    "interactions": r"(is|has|are)?(tie|tied|edge|link|linked|connected|friends?|knows)(flag)?",
}
_QUANTITIES = r"(line)?(item|order|net|sales?)?(quantity|qty|units|pieces|menge|anzahl)(ordered|sold|purchased)?"
NEGATIVE = r"^\W?[-\x{2212}(]\W{0,2}[\d.,]*[1-9]|^[\d.,]*[1-9][\d.,]*-$"  # -1, $-1, and the (1) and 1- of accounts
# Each count, and the columns with which it begins again.
_WITHIN = {"day": ("year", "yr", "month"), **dict.fromkeys(("month", "week", "quarter"), ("year", "yr"))}


def _spellings(value: str) -> list[str]:
    """In lower case, with those that saving and YAML make of it: 1.0 for 1, and true for yes."""
    value = value.strip().lower()
    if whole := re.fullmatch(r"(-?\d+)([.,]0+)?", value):
        return [whole[1] + ending for ending in ("", ".0", ",0", ".00", ",00", whole[2] or "")]
    return next((words for words in (["true", "yes", "on"], ["false", "no", "off"]) if value in words), [value])


def among(cell: str, values: Iterable[str]) -> str:
    """SQL for whether a cell has one of the values, in any spelling."""
    spellings = sorted({literal(spelling) for value in values for spelling in _spellings(value)})
    return f"lower(coalesce({cell}, '')) IN ({', '.join(spellings)})" if spellings else "false"


def counted(staged: StagedTable) -> str:
    """SQL for the rows that are not left out."""
    return " AND ".join(["ragged IS NULL", *(f"({condition}) IS NOT TRUE" for _, condition in staged.leaving_out)])


def failures(cell: str, wanted: Wanted, is_id: bool, number: str) -> Iterator[str]:
    """SQL for each way in which a cell can fail `where`. `number` is SQL for the cell as a number."""
    if not isinstance(wanted, Mapping):
        yield f"NOT {among(cell, wanted)}"
        return
    if "not" in wanted:
        yield among(cell, wanted["not"])
    if "empty" in wanted:
        empty = f"coalesce(clean_id({cell}), '') = ''" if is_id else missing(cell)  # an id may well be NA
        yield f"({empty}) <> {wanted['empty']}"
    if bounds := [f"{sign} {wanted[test]}" for test, sign in (("above", "<="), ("below", ">=")) if test in wanted]:
        yield missing(cell)
        yield from (f"{number} {bound}" for bound in bounds)


def _failures(staged: StagedTable, i: int, wanted: Wanted) -> Iterator[str]:
    cell, number = f"c{i}", "NULL"
    if isinstance(wanted, Mapping) and {"above", "below"} & set(wanted):
        number = f"{number_parser(staged, [i])}({cell})"
        staged.check(f"{number} IS NULL", cell, "is no number, which `where` could compare")
    is_id = any(staged.source.layout.roles.get(role) == i for role in (*ID_ROLES, "item"))
    return failures(cell, wanted, is_id, number)


def leave_out_rows(staged: StagedTable) -> None:
    source = staged.source
    layout, spec = source.layout, source.spec
    for i, wanted in source.where.items():
        staged.used.add(i)
        staged.leave_out(f"{shown(layout.names[i])} fails `where`", " OR ".join(_failures(staged, i, wanted)))
    if spec.placeholders:
        cells = [source.cell(role) for role in ("source", "target", "entity", "item") if role in layout.roles]
        staged.leave_out("placeholder id", " OR ".join(among(cell, spec.placeholders) for cell in cells))
    if "target" in layout.groups:
        staged.leave_out("nominates nobody", f"{source.cell('target')} IS NULL")
    if spec.where is None and source.table in _PLAIN_FLAGS:
        for i in layout.others:
            if re.fullmatch(_PLAIN_FLAGS[source.table], plain(layout.names[i])):
                _obey_flag(staged, i)
    if spec.where != {} and source.table == "adoptions":
        for i in (i for i in layout.others if i not in source.where):
            is_negative = f"regexp_matches(c{i}, '{NEGATIVE}')"
            if re.fullmatch(_QUANTITIES, plain(layout.names[i])) and staged.seen(is_negative):
                staged.used.add(i)
                staged.leave_out(f"{shown(layout.names[i])} is negative, as in a return", is_negative)


def _obey_flag(staged: StagedTable, i: int) -> None:
    source, cell, name = staged.source, f"c{i}", shown(staged.source.layout.names[i])
    kind = f"CASE WHEN {among(cell, YES)} THEN 'yes' WHEN {among(cell, NO)} THEN 'no' WHEN {missing(cell)} THEN '' END"
    dated = f"NOT {missing(source.cell('time'))}" if "time" in source.layout.roles else "true"
    found = list(staged.ask(f"SELECT {kind}, min({cell}) FROM cells WHERE {counted(staged)} AND {dated} GROUP BY 1"))
    kinds = {kind for kind, _ in found}
    if None in kinds:
        if {"yes", "no"} <= kinds:
            other = min(example for kind, example in found if kind is None)
            source.warnings.append(
                f"{source.name}: the column {name} holds yes and no, but also {shown(other)}, so every row "
                f"counts; list the values that count with `where: {{{name}: [...]}}` under `{source.table}`."
            )
        return
    staged.used.add(i)
    staged.leave_out(f"{name} says no", among(cell, NO))
    if {"", "yes"} <= kinds:
        yes = min(example for kind, example in found if kind == "yes")
        source.warnings.append(
            f"{source.name}: rows count although their {name} is empty; leave them out with "
            f"`where: {{{name}: {yes}}}` under `{source.table}`."
        )


def refuse_what_is_no_time(staged: StagedTable) -> None:
    source, layout = staged.source, staged.source.layout
    at = layout.roles["time"]
    name, values = layout.names[at], layout.values(at)
    if not values or "time" in layout.groups:
        return
    dates = [i for i in layout.others if layout.values(i) and all(map(DATED.match, layout.values(i)))]
    if dates and all(re.fullmatch(CLOCK, value) for value in values):
        raise UptakeError(
            f"{source.name}: the column {shown(name)} holds times of day such as {shown(values[0])}, but no date; "
            f"set `time: [{listed([layout.names[dates[0]], name])}]` under `{source.table}`."
        )
    if source.spec.columns["time"] == AUTO and plain(name) == "adopted":
        other = f"NOT {among(source.cell('time'), ['0', '1', 'true', 'false', ''])}"
        if not any(staged.ask(f"SELECT 1 FROM cells WHERE {other} LIMIT 1")):
            raise UptakeError(
                f"{source.name}: the column {shown(name)} says whether an entity adopted, but not when; name the "
                f"column of times with `time:` under `{source.table}`."
            )


def partial_time_warnings(staged: StagedTable, times: Times) -> Iterator[str]:
    source, layout = staged.source, staged.source.layout
    name = layout.names[layout.roles["time"]]
    for i in layout.others if times.numbered and "time" not in layout.groups else ():
        if plain(layout.names[i]) in _WITHIN.get(plain(name), ()):
            values = sorted({value for (value,) in staged.ask(f"SELECT DISTINCT c{i} FROM cells WHERE c{i} <> ''")})
            parts = [layout.names[at] for at in date_parts(layout.names)]
            if len(values) > 1:
                whole = listed(parts if name in parts else [layout.names[i], name])
                remedy = "give whole dates" if plain(name) == "day" and name not in parts else f"set `time: [{whole}]`"
                yield (
                    f"{source.name}: {shown(name)} is read as one count from 1, although {shown(layout.names[i])} has "
                    f"{shown(values[0])} and {shown(values[-1])}; {remedy} under `{source.table}`, or set "
                    f"`time: [{shown(name)}]` there if the count never begins again."
                )
                return
