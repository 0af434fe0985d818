"""The reader of `forecast.exclude`: a list of entities to leave out of every list."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import mode
from typing import Any, NamedTuple

from uptake._errors import UptakeError, how_many, listed, shown, suggestion
from uptake.ingest.formats.detection import Part, parts_of
from uptake.ingest.formats.layout import AUTO, fits, named, plain
from uptake.ingest.formats.text import COMMENT, Row
from uptake.ingest.formats.workbooks import Formula
from uptake.ingest.parsing.values import ROUNDED
from uptake.ingest.paths import files_of
from uptake.ingest.settings import cleaned
from uptake.ingest.summary import Summary

# Headings that such a list may have, beside the usual names of an entity's column.
_HEADINGS = (
    r"(exclu|opt(ed)?out|unsubscribe|donotcontact|suppress|email|phone|mobile|name|entities|users|customers).*|ids"
)


class Exclusions(NamedTuple):
    entities: list[int]  # by index
    warnings: list[str]


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().lstrip("+0")


class Entities:
    """Finds the entities that an id means. Nobody who has opted out should be missed because of a spelling."""

    def __init__(self, names: Sequence[str], summary: Summary) -> None:
        self._index = {name: i for i, name in enumerate(names)}
        tables = summary.settings["tables"].values()
        self._spellings = {(table["id_case"] == "lower", table["id_prefix"] or "") for table in tables}
        self.headings = {plain(table.columns.get("entity", "entity")) for table in summary.tables.values()}

    def meant_by(self, cell: str) -> set[int]:
        """The id as it is written, or else as any of the study's tables would read it."""
        written = cleaned(cell)
        if written in self._index:
            return {self._index[written]}
        whole = re.sub(r"^([-+]?\d+)[.,]0$", r"\1", written)
        forms = {whole}
        for lower, prefix in self._spellings:
            form = whole.lower() if lower else whole
            forms.add(form if form.startswith(prefix) else prefix + form)
        return {self._index[form] for form in forms if form in self._index}

    def near_misses(self, unknown: Sequence[str]) -> list[tuple[str, str]]:
        """Ids with the entity that each may be a misspelling of."""
        names = {_loosely(name): name for name in self._index}
        return [(written, names[_loosely(written)]) for written in unknown if _loosely(written) in names]


def _filled(rows: Iterator[Row]) -> list[Row]:
    return [(number, [cell.strip() for cell in cells]) for number, cells in rows if cleaned("".join(cells))]


def _known_per_column(rows: Sequence[Row], entities: Entities) -> list[int]:
    counts = [0] * max((len(cells) for _, cells in rows), default=0)
    for _, cells in rows:
        for i, cell in enumerate(cells):
            counts[i] += bool(entities.meant_by(cell))
    return counts


def _rows_of(part: Part, spec: Mapping[str, Any], entities: Entities) -> list[Row]:
    part.head(spec["encoding"], spec["separator"], whole=True)
    rows = _filled(part.rows())
    if part.kind == "text" and not spec["separator"] and any(len(cells) > 1 for _, cells in rows):
        # In a list of names, the space in "Ann Lee" or the comma in "Lee, Ann" separates nothing.
        lines = _filled((number, [line.strip().strip('"')]) for number, line in enumerate(part.lines(), 1))
        whole, apart = (max(_known_per_column(reading, entities)) for reading in (lines, rows))
        if whole > apart or (whole == apart and (whole or part.separator == " ")):
            return lines
    return rows


def _headed(cells: Sequence[str], spec: Mapping[str, Any], entities: Entities) -> list[int]:
    """The columns whose name says that they hold the entities."""
    if isinstance(spec["entity"], str) and spec["entity"] != AUTO:
        return named(spec["entity"], cells)
    return (
        [i for i, cell in enumerate(cells) if plain(cell) in entities.headings]
        or fits("entity", cells)
        or [i for i, cell in enumerate(cells) if re.fullmatch(_HEADINGS, plain(cell)) and not re.search(r"[@\d]", cell)]
    )


def _without_header(
    part: Part, rows: list[Row], spec: Mapping[str, Any], entities: Entities
) -> tuple[list[str], list[Row]]:
    """The names, if there are any, and the rows below them. A row that names an entity is never passed over."""
    if part.named or spec["header"]:
        return rows[0][1], rows[1:]
    width = mode(sum(map(bool, cells)) for _, cells in reversed(rows))  # a title is narrower
    for i, (_, cells) in enumerate(rows if spec["header"] is None else []):
        if any(map(entities.meant_by, cells)):
            break
        if sum(map(bool, cells)) >= width and _headed(cells, spec, entities) and not re.match(COMMENT, cells[0]):
            return cells, rows[i + 1 :]
    return [], rows


def _column(part: Part, names: list[str], rows: list[Row], spec: Mapping[str, Any], entities: Entities) -> int:
    wanted, width = spec["entity"], max(len(cells) for cells in [names, *(cells for _, cells in rows)])
    if wanted != AUTO:
        if found := named(wanted, names + [""] * (width - len(names))):
            return found[0]
        remedy = suggestion(wanted, names) if isinstance(wanted, str) and names else f"it has {width}."
        raise UptakeError(f"{part.name}: there is no column {shown(wanted)} for `entity`; {remedy}")
    holding = [i for i, count in enumerate(_known_per_column(rows, entities)) if count]
    headed = _headed(names, spec, entities)
    choices = [i for i in headed if i in holding] or holding or headed[:1] or [0]
    if len(choices) > 1 or (headed and choices[0] not in headed):
        raise UptakeError(
            f"{part.name}: it is not plain which of its {width} columns holds the entities; name it, or give its "
            "position, with `entity:` under `exclude`."
        )
    return choices[0]


def _ids_in(part: Part, spec: Mapping[str, Any], entities: Entities, warnings: list[str]) -> Iterator[str]:
    if not (rows := _rows_of(part, spec, entities)):
        return
    names, rows = _without_header(part, rows, spec, entities)
    at = _column(part, names, rows, spec, entities) if rows else 0
    if part.named and at < len(names) and entities.meant_by(names[at]) and at not in _headed(names, spec, entities):
        warnings.append(
            f"{part.name}: the column's name {shown(names[at])} is also an entity, which is not excluded; if the "
            "list lost its first row to the header, put that row back."
        )
    for number, cells in rows:
        cell = cells[at] if at < len(cells) else ""
        if cells == names or (re.match(COMMENT, cells[0]) and not entities.meant_by(cell)):
            continue
        if isinstance(cell, Formula) or re.fullmatch(ROUNDED, cell):
            raise UptakeError(
                f"{part.name}, row {number}: {shown(cell)} is a formula or a rounded number, not an id; export the ids "
                "as text."
            )
        yield cell


def match_ids(given: Sequence[str], entities: Entities, origin: str) -> Exclusions:
    meant = {written: entities.meant_by(written) for written in given}
    warnings = []
    if unknown := [written for written, found in meant.items() if not found]:
        warnings.append(
            f"{origin}: the study has no entity for {how_many(len(unknown), 'id')} of the {len(meant):,} to exclude: "
            f"{listed(unknown, 5)}."
        )
        if near := entities.near_misses(unknown):
            warnings.append(
                f"{origin}: {shown(near[0][0])} does not exclude the entity {shown(near[0][1])} "
                f"({how_many(len(near), 'such id')}); if they are the same, write the id as the other tables do."
            )
    return Exclusions(sorted(set().union(*meant.values())), warnings)


def read_exclusions(spec: Mapping[str, Any], entities: Entities) -> Exclusions:
    """`spec` has the keys of `exclude`, and the folder `base` in which its path starts."""
    if not (files := files_of(spec)):
        raise UptakeError(f"exclude: no file matches {shown(spec['path'], 200)} any more; restore it.")
    parts = [part for file in files for part in parts_of(file, "exclude", spec["sheet"])]
    warnings: list[str] = []
    given = [written for part in parts for written in _ids_in(part, spec, entities, warnings)]
    found = match_ids(given, entities, str(Path(spec["base"], spec["path"])))
    return Exclusions(found.entities, warnings + found.warnings)
