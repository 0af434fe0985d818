"""Rows that do not count: by `where`, by `placeholders`, or by a flag that plainly says so."""

import re
from collections.abc import Iterable

from uptake._errors import shown
from uptake.ingest.formats.layout import plain
from uptake.ingest.parsing.staged_table import Staging
from uptake.ingest.parsing.values import missing
from uptake.ingest.sql import literal

YES, NO = ("1", "true", "t", "y"), ("0", "false", "f", "n")
_PLAIN_FLAGS = {
    "adoptions": r"(is|has|did)?(adopt(ed|er|ion|s)?|purchased|bought|converted)(flag)?",
    "interactions": r"(is|has|are)?(tie|tied|edge|link|linked|connected|friends?|knows)(flag)?",
}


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


def counted(staging: Staging) -> str:
    """SQL for the rows that are not left out."""
    return " AND ".join(["ragged IS NULL", *(f"({condition}) IS NOT TRUE" for _, condition in staging.leaving_out)])


def leave_out_rows(staging: Staging) -> None:
    source = staging.source
    layout, spec = source.layout, source.spec
    for i, values in source.where.items():
        staging.used.add(i)
        staging.leave_out(f"{shown(layout.names[i])} fails `where`", f"NOT {among(f'c{i}', values)}")
    if spec.placeholders:
        cells = [source.cell(role) for role in ("source", "target", "entity", "item") if role in layout.roles]
        staging.leave_out("placeholder id", " OR ".join(among(cell, spec.placeholders) for cell in cells))
    if "target" in layout.groups:
        staging.leave_out("nominates nobody", f"{source.cell('target')} IS NULL")
    if spec.where is None and source.table in _PLAIN_FLAGS:
        for i in layout.others:
            if re.fullmatch(_PLAIN_FLAGS[source.table], plain(layout.names[i])):
                _obey_flag(staging, i)


def _obey_flag(staging: Staging, i: int) -> None:
    source, cell, name = staging.source, f"c{i}", shown(staging.source.layout.names[i])
    kind = f"CASE WHEN {among(cell, YES)} THEN 'yes' WHEN {among(cell, NO)} THEN 'no' WHEN {missing(cell)} THEN '' END"
    dated = f"NOT {missing(source.cell('time'))}" if "time" in source.layout.roles else "true"
    found = list(staging.ask(f"SELECT {kind}, min({cell}) FROM cells WHERE {counted(staging)} AND {dated} GROUP BY 1"))
    kinds = {kind for kind, _ in found}
    if None in kinds:
        if {"yes", "no"} <= kinds:
            other = min(example for kind, example in found if kind is None)
            source.warnings.append(
                f"{source.name}: the column {name} holds yes and no, but also {shown(other)}, so every row "
                f"counts; list the values that count with `where: {{{name}: [...]}}` under `{source.table}`."
            )
        return
    staging.used.add(i)
    staging.leave_out(f"{name} says no", among(cell, NO))
    if {"", "yes"} <= kinds:
        yes = min(example for kind, example in found if kind == "yes")
        source.warnings.append(
            f"{source.name}: rows count although their {name} is empty; leave them out with "
            f"`where: {{{name}: {yes}}}` under `{source.table}`."
        )
