"""The rows of a sheet of a workbook: xlsx, xls or ods."""

import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import chain, islice, repeat
from pathlib import Path
from zipfile import BadZipFile

from python_calamine import CalamineError, CalamineWorkbook, CellError, SheetTypeEnum

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.ingest.formats.sheet_xml import check_opening, unsaved_formulas
from uptake.ingest.formats.text import Row

_DAMAGE = (CalamineError, BadZipFile, zlib.error, OSError, EOFError, KeyError, ValueError, SyntaxError, RuntimeError)
# calamine leaves an OpenDocument duration of a day or more as it is written.
_LONG_DURATION = re.compile(r"PT(\d{2,})H(\d\d)M(\d\d(?:\.\d+)?)S")


class Formula(str):
    """A cell's formula, which no spreadsheet program has worked out yet."""

    def strip(self, chars: str | None = None) -> "Formula":
        return Formula(super().strip(chars))


@contextmanager
def _workbook(path: Path) -> Iterator[CalamineWorkbook]:
    try:
        check_opening(path)
        # Given a path, calamine would go by the ending of its name.
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            yield book
    except UptakeError:
        raise
    except BaseException as error:
        # A panic of calamine's Rust code is no Exception, and its class cannot be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        cause = str(error).partition("\n")[0]
        raise UptakeError(
            f"{path}: the file cannot be read as a workbook ({cause}), so it may be damaged or password-protected; "
            "save it again without a password, or as CSV."
        ) from None


def _as_text(value: object) -> str:
    match value:
        case str() if duration := _LONG_DURATION.fullmatch(value):
            hours, minutes, seconds = map(float, duration.groups())
            return str(3600 * hours + 60 * minutes + seconds)
        case int() | float() if abs(value) >= 1e15:
            # A spreadsheet keeps 15 digits. A longer number is shown as rounded, so that it is no valid id.
            return f"{value:.14e}"
        case float() if value.is_integer():
            return str(int(value))
        case date() if not isinstance(value, datetime):  # calamine drops a time of midnight
            return str(datetime.combine(value, time()))
        case timedelta():
            return str(value.total_seconds())
        case CellError():
            return value.value
    return str(value)


def _rows(path: Path, book: CalamineWorkbook, name: str) -> Iterator[Row]:
    formulas = unsaved_formulas(path, name)
    sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    # calamine's rows begin with the sheet's first, but its columns with the first that has a value.
    margin = [""] * (sheet.start[1] if sheet.start else 0)
    height = max([sheet.end[0] + 1 if sheet.end else 0, *formulas])
    rows: Iterator[Sequence[object]] = chain(sheet.iter_rows(preserve_errors=True), repeat([]))
    for number, values in enumerate(islice(rows, height), 1):
        cells = margin + [_as_text(value) if value != "" else "" for value in values]
        for column, formula in formulas.get(number, {}).items():
            cells += [""] * (column - len(cells))
            cells[column - 1] = Formula(formula)
        while cells and not cells[-1]:
            cells.pop()
        yield number, cells


def sheet_rows(path: Path, sheet: str) -> Iterator[Row]:
    with _workbook(path) as book:
        yield from _rows(path, book, sheet)


def sheet_name(path: Path, role: str, wanted: str | None) -> str:
    """The sheet that is wanted, or else the one that is named after the table's role, or the only one with data."""
    with _workbook(path) as book:

        def with_data(names: list[str]) -> list[str]:
            return [name for name in names if any(cells for _, cells in islice(_rows(path, book, name), 100))]

        sheets = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if wanted is not None:
            if wanted in sheets and with_data([wanted]):
                return wanted
            remedy = suggestion(wanted, with_data(sheets))
            raise UptakeError(f"{path}: there is no sheet {shown(wanted)} with data; {remedy}")
        names = with_data([name for name in sheets if name.strip().lower() == role]) or with_data(sheets)
    if len(names) != 1:
        remedy = f"name one of {listed(names)} with `sheet`" if names else "fill it in"
        raise UptakeError(f"{path}: the workbook has {len(names)} sheets with data; for the {role}, {remedy}.")
    return names[0]
