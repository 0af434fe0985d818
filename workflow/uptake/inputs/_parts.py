"""The parts that a table is stored in: plain, gzipped or zipped text, worksheets and Parquet files."""

import gzip
import warnings
import zipfile
import zlib
from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.inputs import _limits, _text
from uptake.inputs._text import Row

_TYPED = ("xlsx", "parquet")


@dataclass
class Part:
    path: Path
    kind: str  # text, gzip, zip, xlsx or parquet
    member: str = ""  # the file in a zip, or the sheet of a workbook
    encoding: str = ""
    separator: str = ""

    @property
    def name(self) -> str:
        return f"{self.path} ({self.member})" if self.member else str(self.path)

    @property
    def typed(self) -> bool:
        """Whether numbers are stored as numbers, so that a point is surely a decimal point."""
        return self.kind in _TYPED

    @property
    def format(self) -> str:
        if self.typed:
            return self.kind
        return f"{self.kind}, {self.encoding}, {_text.SEPARATORS.get(self.separator, self.separator)}-separated"

    @contextmanager
    def _open(self) -> Iterator[IO[bytes]]:
        with _readable(self.path), ExitStack() as stack:
            stream: Any
            if self.kind == "zip":
                stream = stack.enter_context(zipfile.ZipFile(self.path)).open(self.member)
            else:
                stream = gzip.open(self.path) if self.kind == "gzip" else self.path.open("rb")  # noqa: SIM115
            yield stack.enter_context(stream)

    def sniff(self, spec: Mapping[str, Any], whole: bool) -> None:
        """Settle the encoding and the separator of a text file."""
        if self.typed:
            return
        with self._open() as stream:
            self.encoding = spec["encoding"] or _text.encoding_of(stream, self.name, whole)
        with self._open() as stream:
            head = list(islice(_text.lines(stream, self.name, self.encoding), 100))
        self.separator = spec["separator"] or _text.separator_of(head)

    def rows(self) -> Generator[Row, None, None]:
        if self.kind == "xlsx":
            yield from _sheet_rows(self)
        elif self.kind == "parquet":
            yield from _parquet_rows(self)
        else:
            with self._open() as stream:
                yield from _text.rows(_text.lines(stream, self.name, self.encoding), self.name, self.separator)


@contextmanager
def _readable(path: Path, *errors: type[Exception]) -> Iterator[None]:
    expected: tuple[type[Exception], ...] = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, *errors)
    try:
        yield
    except UptakeError:
        raise
    except expected as error:
        raise UptakeError(f"{path}: the file cannot be read ({error}); export or copy it again.") from None


def _check_unpacked(path: Path, unpacked: int, packed: int, limit: int) -> None:
    if unpacked > limit or (unpacked >= _limits.PACKING_PROBE_BYTES and unpacked > _limits.PACKING_RATIO * packed):
        raise UptakeError(
            f"{path}: it unpacks to more than the limit of {limit // 10**9} GB or {_limits.PACKING_RATIO} times "
            "its size; check that it is the right file, and give it as plain CSV."
        )


def parts_of(path: Path, role: str, sheet: str | None) -> list[Part]:
    """Tell the format by the content, since names often lie."""
    with _readable(path), path.open("rb") as stream:
        magic = stream.read(8)
        stream.seek(0)
        if magic.startswith(b"\x1f\x8b"):
            unpacked = len(gzip.GzipFile(fileobj=stream).read(_limits.PACKING_PROBE_BYTES))
            _check_unpacked(path, unpacked, stream.tell(), _limits.UNPACKED_BYTES)
            return [Part(path, "gzip")]
        if magic.startswith(b"PK\x03\x04"):
            return _zip_parts(path, role, sheet)
    if magic.startswith(b"\xd0\xcf\x11\xe0"):
        raise UptakeError(f"{path}: this is an old or password-protected Excel file; save it as xlsx or CSV.")
    return [Part(path, "parquet" if magic.startswith(b"PAR1") else "text")]


def _zip_parts(path: Path, role: str, sheet: str | None) -> list[Part]:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    names = sorted(member.filename for member in members if not member.is_dir())
    workbook = "xl/workbook.xml" in names
    limit = _limits.WORKBOOK_BYTES if workbook else _limits.UNPACKED_BYTES
    _check_unpacked(path, sum(member.file_size for member in members), path.stat().st_size, limit)
    if workbook:
        return [Part(path, "xlsx", _sheet_name(path, role, sheet))]
    if "mimetype" in names:
        raise UptakeError(f"{path}: OpenDocument files are not read; save it as xlsx or CSV.")
    names = [name for name in names if not Path(name).name.startswith(".") and "__MACOSX" not in name]
    names = [name for name in names if Path(name).stem.lower() == role] or names
    if not 0 < len(names) <= _limits.FILES:
        raise UptakeError(f"{path}: the archive holds {len(names):,} files; give 1 to {_limits.FILES:,}.")
    return [Part(path, "zip", name) for name in names]


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    import openpyxl

    with (
        _readable(path, KeyError, ValueError, SyntaxError),
        path.open("rb") as stream,
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        yield openpyxl.load_workbook(stream, read_only=True, data_only=True)


def _sheet_name(path: Path, role: str, wanted: str | None) -> str:
    with _workbook(path) as book:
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
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    return value.isoformat(" ") if isinstance(value, datetime) else str(value)


def _sheet_rows(part: Part) -> Iterator[Row]:
    with _workbook(part.path) as book:
        sheet = book[part.member]
        sheet.reset_dimensions()  # the stated size of a sheet is often wrong
        for number, values in enumerate(sheet.values, 1):
            # A spreadsheet keeps 15 digits. A longer number is shown as rounded, so that it is no valid id.
            cells = [f"{v:.14e}" if isinstance(v, int | float) and abs(v) >= 1e15 else _as_text(v) for v in values]
            while cells and not cells[-1]:
                cells.pop()
            yield number, cells


def _parquet_rows(part: Part) -> Iterator[Row]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with _readable(part.path, pa.ArrowException), pq.ParquetFile(part.path) as file:
        yield 0, file.schema_arrow.names
        batches = (zip(*(c.to_pylist() for c in b.columns), strict=True) for b in file.iter_batches(4096))
        for number, values in enumerate(chain.from_iterable(batches), 1):
            yield number, [_as_text(value) for value in values]
