"""The parts that a table is stored in: plain, gzipped or zipped text, worksheets and Parquet files."""

import gzip
import zipfile
from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, Any

from uptake._errors import UptakeError
from uptake.inputs import _limits, _parquet, _text, _workbooks
from uptake.inputs._paths import readable
from uptake.inputs._text import Row

_TYPED = ("xlsx", "parquet")


@dataclass
class Part:
    path: Path
    kind: str  # text, gzip, zip, xlsx or parquet
    member: str = ""  # the file in a zip, or the sheet of a workbook
    encoding: str = ""
    separator: str = ""
    stand_in: Path | None = None  # a file to read in its place

    @property
    def content(self) -> Path:
        return self.stand_in or self.path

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
    def open(self) -> Iterator[IO[bytes]]:
        with readable(self.path), ExitStack() as stack:
            stream: Any
            if self.kind == "zip":
                stream = stack.enter_context(zipfile.ZipFile(self.path)).open(self.member)
            else:
                stream = gzip.open(self.content) if self.kind == "gzip" else self.content.open("rb")  # noqa: SIM115
            yield stack.enter_context(stream)

    def sniff(self, spec: Mapping[str, Any], whole: bool) -> None:
        """Settle the encoding and the separator of a text file."""
        if self.typed:
            return
        with self.open() as stream:
            self.encoding = spec["encoding"] or _text.encoding_of(stream, self.name, whole)
        with self.open() as stream:
            head = list(islice(_text.lines(stream, self.name, self.encoding), 100))
        self.separator = spec["separator"] or _text.separator_of(head)

    def rows(self) -> Generator[Row, None, None]:
        if self.kind == "xlsx":
            yield from _workbooks.rows(self.path, self.member)
        elif self.kind == "parquet":
            yield from _parquet.rows(self.content)
        else:
            with self.open() as stream:
                yield from _text.rows(_text.lines(stream, self.name, self.encoding), self.name, self.separator)


def _check_unpacked(path: Path, unpacked: int, packed: int, limit: int) -> None:
    if unpacked > limit or (unpacked >= _limits.PACKING_PROBE_BYTES and unpacked > _limits.PACKING_RATIO * packed):
        raise UptakeError(
            f"{path}: it unpacks to more than the limit of {limit // 10**9} GB or {_limits.PACKING_RATIO} times "
            "its size; check that it is the right file, and give it as plain CSV."
        )


def parts_of(path: Path, role: str, sheet: str | None, stand_in: Path | None = None) -> list[Part]:
    """Tell the format by the content, since names often lie."""
    with readable(path), path.open("rb") as stream:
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
    return [Part(path, "parquet" if magic.startswith(b"PAR1") else "text", stand_in=stand_in)]


def _zip_parts(path: Path, role: str, sheet: str | None) -> list[Part]:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    names = sorted(member.filename for member in members if not member.is_dir())
    workbook = "xl/workbook.xml" in names
    limit = _limits.WORKBOOK_BYTES if workbook else _limits.UNPACKED_BYTES
    _check_unpacked(path, sum(member.file_size for member in members), path.stat().st_size, limit)
    if workbook:
        return [Part(path, "xlsx", _workbooks.sheet_name(path, role, sheet))]
    if "mimetype" in names:
        raise UptakeError(f"{path}: OpenDocument files are not read; save it as xlsx or CSV.")
    names = [name for name in names if not Path(name).name.startswith(".") and "__MACOSX" not in name]
    names = [name for name in names if Path(name).stem.lower() == role] or names
    if not 0 < len(names) <= _limits.FILES:
        raise UptakeError(f"{path}: the archive holds {len(names):,} files; give 1 to {_limits.FILES:,}.")
    return [Part(path, "zip", name) for name in names]
