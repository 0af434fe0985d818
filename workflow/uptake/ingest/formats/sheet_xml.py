"""What only the XML of an xlsx or ods workbook tells, and calamine does not.

calamine gives a formula without a saved value as an empty cell. It also holds a sheet as one rectangle, so that a stray
cell in a far corner could exhaust the memory, which would end the process without a word. An xls workbook has no XML,
but its formulas always have values, and its sheets are smaller than the limit.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import IO
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from uptake._errors import UptakeError, shown
from uptake.study import limits

Formulas = dict[int, dict[int, str]]  # by row and column, which count from 1
Cell = tuple[int, int, str]  # a filled cell's row, its column, and its formula if that has no saved value


@dataclass
class _Survey:
    """How far a sheet's filled cells reach, and its formulas that have no saved value."""

    rows: int = 0
    columns: int = 0
    formulas: Formulas = field(default_factory=dict)

    def add(self, cells: Iterable[Cell]) -> None:
        for row, column, formula in cells:
            self.rows = max(self.rows, row)
            self.columns = max(self.columns, column)
            if formula:
                self.formulas.setdefault(row, {})[column] = formula


@cache
def _local(name: str) -> str:
    """The name of a tag or an attribute, without its namespace."""
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


@cache
def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _xlsx_cells(sheet: IO[bytes], awaits_calculation: bool) -> Iterator[Cell]:
    stand_ins = ("", "0", "0.0") if awaits_calculation else ("",)
    number = 0
    for _, row in iterparse(sheet):
        if _local(row.tag) != "row":
            continue
        number = int(row.get("r", number + 1))
        column = 0
        for cell in row:
            column = _column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
            if parts := {_local(part.tag): part.text or "" for part in cell}:
                # The type "n" is a number's. A formula whose saved result is the empty text has the type "str".
                is_unsaved = "f" in parts and cell.get("t", "n") == "n" and parts.get("v", "") in stand_ins
                yield number, column, f"={parts['f']}" if is_unsaved else ""
        row.clear()


def _xlsx_survey(archive: ZipFile, name: str) -> _Survey:
    book = archive.read("xl/workbook.xml")
    # Libraries that write formulas leave this request, and some store a 0 in place of each result.
    awaits_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', book))
    ids = {sheet.get("name"): _attributes(sheet)["id"] for sheet in fromstring(book).iterfind("{*}sheets/{*}sheet")}
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {link.get("Id"): link.get("Target", "") for link in links}[ids[name]]
    survey = _Survey()
    with archive.open("xl/" + target.lstrip("/").removeprefix("xl/")) as sheet:
        survey.add(_xlsx_cells(sheet, awaits_calculation))
    return survey


def _ods_cells(row: Element, first_row: int, last_row: int) -> Iterator[Cell]:
    """A row or a cell may stand for a run of equal ones, of which the first and the last are given."""
    last_column = 0
    for cell in map(_attributes, row):
        first_column = last_column + 1
        last_column += int(cell.get("number-columns-repeated", 1))
        if "value-type" in cell or "formula" in cell:
            formula = "" if "value-type" in cell else cell["formula"].removeprefix("of:")
            yield first_row, first_column, formula
            yield last_row, last_column, formula


def _ods_surveys(archive: ZipFile) -> dict[str, _Survey]:
    surveys = {}
    survey = _Survey()
    last_row = 0
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if _local(element.tag) == "table-row":
                first_row = last_row + 1
                last_row += int(_attributes(element).get("number-rows-repeated", 1))
                survey.add(_ods_cells(element, first_row, last_row))
                element.clear()
            elif _local(element.tag) == "table":  # an element comes after all that it holds
                surveys[_attributes(element).get("name", "")] = survey
                survey = _Survey()
                last_row = 0
    return surveys


@lru_cache(maxsize=16)
def _surveys(path: Path, sheet: str | None, state: tuple[int, int]) -> dict[str, _Survey]:
    """The surveys of the sheets that calamine loads when it opens the workbook, or else when it is asked for `sheet`.

    A workbook is opened several times, so the answer is kept for as long as the file is in this `state`.
    """
    with path.open("rb") as stream:
        if stream.read(2) != b"PK":
            return {}
    with ZipFile(path) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return {} if sheet is None else {sheet: _xlsx_survey(archive, sheet)}
        return _ods_surveys(archive) if sheet is None else _surveys(path, None, state)


def _checked_surveys(path: Path, sheet: str | None) -> dict[str, _Survey]:
    status = path.stat()
    surveys = _surveys(path, sheet, (status.st_size, status.st_mtime_ns))
    cells = {name: survey.rows * survey.columns for name, survey in surveys.items()}
    if sum(cells.values()) > limits.SHEET_CELLS:
        largest = max(cells, key=cells.__getitem__)
        raise UptakeError(
            f"{path}: the sheet {shown(largest)} reaches row {surveys[largest].rows:,} and column "
            f"{surveys[largest].columns:,}, which takes the workbook past the limit of {limits.SHEET_CELLS:,} cells; "
            "delete any stray cells beyond the table, or save it as CSV."
        )
    return surveys


def check_opening(path: Path) -> None:
    """Refuse an ods workbook that is too large. calamine loads all its sheets at once."""
    _checked_surveys(path, None)


def unsaved_formulas(path: Path, sheet: str) -> Formulas:
    """The sheet's formulas that have no saved value. A sheet that is too large to load is refused."""
    surveys = _checked_surveys(path, sheet)
    return surveys[sheet].formulas if surveys else {}
