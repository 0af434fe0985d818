"""The reader of `forecast.exclude`: a list of entities to leave out of every list."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from statistics import mode
from typing import Any, NamedTuple

import duckdb
import numpy as np
import pyarrow as pa

from uptake._errors import UptakeError, how_many, listed, shown, suggestion
from uptake.ingest.formats.detection import Part, parts_of
from uptake.ingest.formats.layout import AUTO, fits, named, plain
from uptake.ingest.formats.text import COMMENT, MISSING, Row
from uptake.ingest.formats.workbooks import Formula
from uptake.ingest.sql import column
from uptake.ingest.tables.filters import NO, YES, failures
from uptake.ingest.tables.values import ROUNDED, define_values
from uptake.network.study import CleanTables
from uptake.study.paths import matches
from uptake.study.settings import cleaned

# Headings that such a list may have, beside the usual names of an entity's column.
_HEADINGS = (
    r"(exclu|opt(ed)?out|unsubscribe|donotcontact|suppress|email|phone|mobile|name|entities|users|customers).*|ids"
)
# Values which say that a row may be no opt-out, and those which tick a row in a column that is otherwise empty.
_CONTRARY = {*NO, "no", "off", "subscribed", "optin", "optedin"}
_TICKS = {*YES, "yes", "on", "x", "\N{CHECK MARK}", "\N{HEAVY CHECK MARK}"}
_NEARLY_ALL = 0.9  # of the entities; a file that names so many is a table of customers, and no list of opt-outs
_MOST_MARKS = 5  # distinct values in a column that sorts the rows into kinds

_QUOTED = re.compile(r'=?"(.*)"')  # ="007" stays text in a spreadsheet, as '007 does
_DECIMAL = re.compile(r"(.*\d)[.,](\d*?)0+")
_THOUSANDS = re.compile(r"\d{1,3}([., '\u2019]\d{2,3})*[., '\u2019]\d{3}")
_PHONE = re.compile(r"\(?\+?(?:[ ()./\u2010-\u2015-]*\d){7,}")
_DIGITS_KEPT = 15  # by a spreadsheet, which turns any further ones into zeros


class Exclusions(NamedTuple):
    entities: list[int]  # by index
    ids: list[str]  # as they are written, those that name no entity too
    warnings: list[str]
    notes: list[str]


def _bare(name: str) -> str:
    """The id without case, width, invisible marks, or what guards it from a spreadsheet."""
    if not name.isascii():
        name = "".join(c for c in unicodedata.normalize("NFKC", name) if unicodedata.category(c) != "Cf")
    name = name.strip().lstrip("'\u2019")
    if name.endswith('"') and (quoted := _QUOTED.fullmatch(name)):
        name = quoted[1]
    return name.strip().casefold()


def _loose_keys(bare: str) -> set[str]:
    """What is left of a bare id once a spreadsheet or a person has had it. 1.000 has two keys, as it has two values."""
    forms = {bare}
    if not bare.isalnum() and bare[-1:].isdecimal():
        if decimal := _DECIMAL.fullmatch(bare):
            forms.add(f"{decimal[1]}.{decimal[2]}".removesuffix("."))
        for number in [form for form in forms if _THOUSANDS.fullmatch(form) or _PHONE.fullmatch(form)]:
            forms |= {re.sub(r"\D", "", form) for form in (number, number.replace("(0)", ""))}
    return {form.lstrip("+").lstrip("0") or form[-1] for form in forms if form}


class Spellings:
    """Finds each of some ids that another could mean. Nobody who has opted out should be missed because of a spelling.

    `tables` has the settings of the study's tables.
    """

    def __init__(self, names: list[str], tables: Iterable[Mapping[str, Any]]) -> None:
        self.names = names
        prefixes = (_bare(table["id_prefix"] or "") for table in tables)
        self._prefixes = {prefix.lstrip("+").lstrip("0") for prefix in prefixes} - {""}
        self._by_key: dict[str, list[int]] = defaultdict(list)
        for i, name in enumerate(self.names):
            for key in self._keys(name):
                self._by_key[key].append(i)
                if len(key) > _DIGITS_KEPT and key.isdecimal():
                    self._by_key[key[:_DIGITS_KEPT].ljust(len(key), "0")].append(i)

    def _keys(self, name: str) -> set[str]:
        """The id's loose keys, with and without any `id_prefix`."""
        keys = _loose_keys(_bare(name))
        rests = [key.removeprefix(prefix) for key in keys for prefix in self._prefixes if key.startswith(prefix)]
        return keys.union(*map(_loose_keys, rests)) if rests else keys

    def meant_by(self, cell: str) -> set[int]:
        return {i for key in self._keys(cell) for i in self._by_key.get(key, ())}


class Entities(Spellings):
    """Those of a study, with the names that their column has in its tables."""

    def __init__(self, study: CleanTables) -> None:
        summary = study.summary
        super().__init__(study.names(np.arange(summary.entities)).tolist(), summary.settings["tables"].values())
        self.headings = {plain(table.columns.get("entity", "entity")) for table in summary.tables.values()}


def _filled(rows: Iterator[Row]) -> list[Row]:
    return [(number, [cell.strip() for cell in cells]) for number, cells in rows if cleaned("".join(cells))]


def _known_per_column(rows: Sequence[Row], entities: Entities) -> list[int]:
    counts = [0] * max((len(cells) for _, cells in rows), default=0)
    for _, cells in rows:
        for i, cell in enumerate(cells):
            counts[i] += bool(entities.meant_by(cell))
    return counts


def _rows_of(part: Part, spec: Mapping[str, Any], entities: Entities) -> list[Row]:
    part.head(spec["encoding"], spec["separator"])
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
        has_names = _headed(cells, spec, entities) or any(named(key, cells) for key in spec["where"] or ())
        if sum(map(bool, cells)) >= width and has_names and not re.match(COMMENT, cells[0]):
            return cells, rows[i + 1 :]
    return [], rows


def _named_column(part: Part, names: list[str], width: int, key: str, wanted: int | str) -> int:
    if found := named(wanted, names + [""] * (width - len(names))):
        return found[0]
    remedy = suggestion(wanted, names) if isinstance(wanted, str) and names else f"it has {width}."
    raise UptakeError(f"{part.name}: there is no column {shown(wanted)} for `{key}`; {remedy}")


def _column(part: Part, names: list[str], rows: list[Row], spec: Mapping[str, Any], entities: Entities) -> int:
    width = len(rows[0][1])
    if spec["entity"] != AUTO:
        return _named_column(part, names, width, "entity", spec["entity"])
    holding = [i for i, count in enumerate(_known_per_column(rows, entities)) if count]
    headed = _headed(names, spec, entities)
    choices = [i for i in headed if i in holding] or holding or headed[:1] or [0]
    if len(choices) > 1 or (headed and choices[0] not in headed):
        raise UptakeError(
            f"{part.name}: it is not plain which of its {width} columns holds the entities; name it, or give its "
            "position, with `entity:` under `exclude`."
        )
    return choices[0]


def _passing(part: Part, names: list[str], rows: list[Row], at: int, where: Mapping[str, Any]) -> list[Row]:
    """The rows that pass `where`. One whose number cannot be read passes, since to exclude is the safe side."""
    columns = {"place": pa.array(range(len(rows)))}
    failing: list[str] = []
    for key, wanted in where.items():
        by_position = key.isdecimal() and key not in names
        i = _named_column(part, names, len(rows[0][1]), "where", int(key) if by_position else key)
        columns[f"c{i}"] = pa.array([cells[i] or None for _, cells in rows], pa.string())
        failing += failures(f"c{i}", wanted, i == at, f"coalesce(number_point(c{i}), number_comma(c{i}))")
    with duckdb.connect() as db:
        define_values(db)
        db.register("cells", pa.table(columns))
        return [rows[i] for i in column(db, f"SELECT place FROM cells WHERE ({' OR '.join(failing)}) IS NOT TRUE")]


def _mark_among(values: Sequence[str], is_everyone: bool) -> tuple[str, int] | None:
    """If this column may say which rows are opt-outs: the test that `where` would need, and how many rows pass it."""
    filled = Counter(value.lower() for value in values if value.lower() not in MISSING)
    has_gaps = filled.total() < len(values)
    if len(filled) + has_gaps < 2:
        return None
    words = {plain(re.sub(r"[.,]0+$", "", value)) or value for value in filled}
    is_yes_or_no = words <= _TICKS | _CONTRARY and bool(words & _TICKS)
    has_few = len(filled) <= _MOST_MARKS
    if is_yes_or_no or (has_few and (is_everyone or words & _CONTRARY - set(NO))):
        rarest, count = filled.most_common()[-1]
        return shown(rarest), count
    return ("{empty: false}", filled.total()) if is_everyone and has_gaps else None


def _refuse_marks(part: Part, names: list[str], rows: list[Row], at: int, entities: Entities) -> None:
    """Only the user knows whether all rows are opt-outs, or those with a mark, or those without it."""
    others = [i for i in range(len(rows[0][1])) if i != at]
    known = [cells for _, cells in rows if entities.meant_by(cells[at])] if others else []
    is_everyone = len({cells[at] for cells in known}) >= _NEARLY_ALL * len(entities.names)
    # Without names, a row that holds no entity may be a header that was not recognised.
    judged = [cells for _, cells in rows] if names else known
    for from_size in (False, is_everyone):
        for i in others:
            if mark := _mark_among([cells[i] for cells in judged], from_size):
                name = shown(names[i]) if i < len(names) and names[i] else i + 1
                raise UptakeError(
                    f"{part.name}: the column {name} may say which of its rows are opt-outs; under `exclude`, beside "
                    f"`path`, set `where: {{{name}: {mark[0]}}}` to exclude only {how_many(mark[1], 'such row')}, or "
                    "`where: {}` to exclude all (from Python, pass just the ids)."
                )


def _ids_in(part: Part, spec: Mapping[str, Any], entities: Entities, warnings: list[str]) -> Iterator[str]:
    if not (rows := _rows_of(part, spec, entities)):
        return
    names, rows = _without_header(part, rows, spec, entities)
    width = max(len(cells) for cells in [names, *(cells for _, cells in rows)])
    rows = [(number, cells + [""] * (width - len(cells))) for number, cells in rows if cells != names]
    at = _column(part, names, rows, spec, entities) if rows else 0
    if part.named and at < len(names) and entities.meant_by(names[at]) and at not in _headed(names, spec, entities):
        warnings.append(
            f"{part.name}: the column's name {shown(names[at])} is also an entity, which is not excluded; if the "
            "list lost its first row to the header, put that row back."
        )
    rows = [row for row in rows if not re.match(COMMENT, row[1][0]) or entities.meant_by(row[1][at])]
    if rows and spec["where"] is None:
        _refuse_marks(part, names, rows, at, entities)
    if rows and spec["where"] and not (rows := _passing(part, names, rows, at, spec["where"])):
        warnings.append(f"{part.name}: no row passes `where` under `exclude`, so this file excludes nobody.")
    for number, cells in rows:
        _refuse_rounded(cells[at], f"{part.name}, row {number}")
        yield cells[at]


def _refuse_rounded(written: str, place: str) -> None:
    if isinstance(written, Formula) or re.fullmatch(ROUNDED, _bare(written)):
        raise UptakeError(
            f"{place}: {shown(written)} is a formula or a rounded number, not an id; export the ids as text."
        )


def match_ids(given: Sequence[str], entities: Entities, origin: str) -> Exclusions:
    meant = {cleaned(written): entities.meant_by(written) for written in given}
    warnings, notes = [], []
    if unknown := [written for written, found in meant.items() if not found]:
        for written in unknown:
            _refuse_rounded(written, origin)
        warnings.append(
            f"{origin}: the study has no entity for {how_many(len(unknown), 'id')} of the {len(meant):,} to exclude: "
            f"{listed(unknown, 5)}."
        )
    written_as = {i: written for written, found in meant.items() for i in found}
    if loose := sorted(i for i in written_as if entities.names[i] not in meant):
        notes.append(
            f"{origin}: {len(loose):,} of the {len(written_as):,} excluded entities matched only loosely, as "
            f"{shown(entities.names[loose[0]])} matches {shown(written_as[loose[0]])}."
        )
    return Exclusions(sorted(written_as), list(meant), warnings, notes)


def read_exclusions(spec: Mapping[str, Any], entities: Entities) -> Exclusions:
    """`spec` has the keys of `exclude`, and the folder `base` in which its path starts."""
    if not (files := matches(spec["path"], Path(spec["base"]))):
        raise UptakeError(f"exclude: no file matches {shown(spec['path'], 200)} any more; restore it.")
    parts = [part for file in files for part in parts_of(file, "exclude", spec["sheet"])]
    warnings: list[str] = []
    given = [written for part in parts for written in _ids_in(part, spec, entities, warnings)]
    found = match_ids(given, entities, str(Path(spec["base"], spec["path"])))
    return found._replace(warnings=warnings + found.warnings)
