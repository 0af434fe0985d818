"""The rows of a sheet of an Excel workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.ingest.formats.text import Row
from uptake.ingest.paths import readable


class Formula(str):
    """A cell's formula, which no spreadsheet program has worked out yet."""

    def strip(self, chars: str | None = None) -> "Formula":
        return Formula(super().strip(chars))


@contextmanager
def _workbook(path: Path, values: bool = True) -> Iterator[Any]:
    import openpyxl

    with (
        readable(path, KeyError, ValueError, SyntaxError),
        path.open("rb") as stream,
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        book = openpyxl.load_workbook(stream, read_only=True, data_only=values)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # the stated size of a sheet is often wrong
        yield book


def sheet_name(path: Path, role: str, wanted: str | None) -> str:
    with _workbook(path, values=False) as book:
        names = [sheet.title for sheet in book.worksheets if any(map(any, islice(sheet.values, 100)))]
    if wanted is not None:
        if wanted not in names:
            raise UptakeError(f"{path}: there is no sheet {shown(wanted)} with data; {suggestion(wanted, names)}")
        return wanted
    names = [name for name in names if name.strip().lower() == role] or names
    if len(names) != 1:
        remedy = f"name one of {listed(names)} with `sheet`" if names else "fill it in"
        raise UptakeError(f"{path}: the workbook has {len(names)} sheets with data; for the {role}, {remedy}.")
    return str(names[0])


def _as_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and abs(value) >= 1e15:
        # A spreadsheet keeps 15 digits. A longer number is shown as rounded, so that it is no valid id.
        return f"{value:.14e}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    return value.isoformat(" ") if isinstance(value, datetime) else str(value)


def _awaits_calculation(path: Path) -> bool:
    """Libraries that write formulas leave this request, and some store a 0 in place of each result."""
    with zipfile.ZipFile(path) as archive:
        return bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))


def sheet_rows(path: Path, sheet: str) -> Iterator[Row]:
    from openpyxl.cell.read_only import EMPTY_CELL

    with _workbook(path) as book, ExitStack() as stack:
        stand_ins = ("", "0", "00:00:00") if _awaits_calculation(path) else ("",)
        formulas: Iterator[tuple[int, Any]] | None = None
        for number, row in enumerate(book[sheet].rows, 1):
            cells = [_as_text(cell.value) for cell in row]
            # A formula whose saved result is the empty text has the type "str".
            stored = (i for i, cell in enumerate(row) if cell is not EMPTY_CELL and cell.data_type != "str")
            if doubtful := [i for i in stored if cells[i] in stand_ins]:
                # openpyxl gives either values or formulas, so the sheet is read a second time from here on.
                formulas = formulas or enumerate(stack.enter_context(_workbook(path, values=False))[sheet].rows, 1)
                written = next(written_row for at, written_row in formulas if at == number)
                for i in doubtful:
                    if written[i].data_type == "f":
                        cells[i] = Formula(getattr(written[i].value, "text", written[i].value))
            while cells and not cells[-1]:
                cells.pop()
            yield number, cells
