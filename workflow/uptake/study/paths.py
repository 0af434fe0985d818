"""From a path or pattern in the config to the files it means, and the memory that reading them takes."""

import glob
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from uptake._errors import UptakeError, shown, suggestion
from uptake.study import limits
from uptake.study.settings import IngestSettings

# What Spark, Hadoop, Excel and desktops leave beside the data.
_MARKER = re.compile(
    r"_SUCCESS|_temporary|_(common_|spark_)?metadata|_(started|committed)_\w+|.*\.crc|.*_\$folder\$|~\$.*"
    r"|__MACOSX|Thumbs\.db|desktop\.ini"
)


def is_marker(path: Path) -> bool:
    return any(map(_MARKER.fullmatch, path.parts))


def _fixed_folder(pattern: str, base: Path) -> Path:
    """The folder that the pattern names before its first wildcard, or in which its one file is."""
    path = Path(pattern).expanduser()
    if (base / path).exists():
        return base / path if (base / path).is_dir() else (base / path).parent
    return base.joinpath(*takewhile(lambda name: not glob.has_magic(name), path.parts))


def matches(pattern: str, base: Path = Path()) -> list[Path]:
    """The data files that a file's name, a folder's or a pattern means under `base`. A name wins over a pattern."""
    exact = base / Path(pattern).expanduser()
    if exact.is_file():
        return [exact]
    found = [exact] if exact.is_dir() else _globbed(pattern, base)
    # A pattern that matches files means those. Otherwise it means the folders that it matches.
    files = [path for path in found if path.is_file()]
    top = _fixed_folder(pattern, base)
    files = [path for path in files if not is_marker(path.relative_to(top))]
    files = files or [path for folder in found if folder.is_dir() for path in _below(folder)]
    # A job that had no rows to write leaves a part of no bytes.
    return sorted({path for path in files if not (path.name.startswith("part-") and not path.stat().st_size)})


def _globbed(pattern: str, base: Path) -> list[Path]:
    return [base / name for name in glob.glob(str(Path(pattern).expanduser()), root_dir=base, recursive=True)]


def _below(folder: Path) -> list[Path]:
    if logs := [name for name in ("_delta_log", ".hoodie", "metadata/version-hint.text") if (folder / name).exists()]:
        raise UptakeError(
            f"{folder}: it has a {shown(logs[0])}, so its files may hold rows that were deleted since; export the "
            "table as plain Parquet."
        )
    return [path for path in _globbed("**/*", folder) if path.is_file() and not is_marker(path.relative_to(folder))]


def folder_columns(file: Path, pattern: str | None = None, base: Path = Path()) -> dict[str, str]:
    """The columns that folders named key=value give a file. Those that the pattern spells out do not count."""
    below = file if pattern is None else file.relative_to(_fixed_folder(pattern, base))
    pairs = (name.split("=", 1) for name in below.parent.parts if "=" in name[1:])
    return {unquote(key): unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "").strip() for key, value in pairs}


def locate(pattern: str, bases: Sequence[Path], role: str) -> Path:
    """The first of `bases` under which the pattern names a file."""
    for base in bases:
        if files := matches(pattern, base):
            if len(files) > limits.FILES:
                raise UptakeError(
                    f"{role}: {shown(pattern)} matches {len(files):,} files, over the limit of "
                    f"{limits.FILES:,}; join them into fewer files."
                )
            return base
    wanted = bases[0] / pattern
    if wanted.is_dir():
        raise UptakeError(f"{role}: {shown(pattern, 200)} is a folder without data files; correct the path.")
    beside = [path.name for path in wanted.parent.glob("*") if path.is_file()]
    remedy = suggestion(wanted.name, beside) if beside else "correct the path."
    raise UptakeError(f"{role}: no file matches {shown(pattern, 200)} in {bases[0].absolute()}; {remedy}")


def unpacked_bytes(file: Path) -> int:
    """Roughly what the file would take as plain text."""
    return file.stat().st_size * (1 if file.suffix.lower() in (".csv", ".tsv", ".txt") else 5)


@contextmanager
def readable(path: Path, *errors: type[Exception]) -> Iterator[None]:
    """Blame the file for the errors of reading it."""
    expected: tuple[type[Exception], ...] = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, *errors)
    try:
        yield
    except UptakeError:
        raise
    except expected as error:
        cause = str(error).partition("\n")[0]
        raise UptakeError(f"{path}: the file cannot be read ({cause}); export or copy it again.") from None


def input_files(study: IngestSettings) -> list[Path]:
    return [file for table in study.tables.values() for file in matches(table.path, Path(table.base))]


class Memory(NamedTuple):
    """What ingest may take, which is also what its job asks of a cluster."""

    database_mb: int  # DuckDB's limit, beyond which it spills to the disk
    other_mb: int  # Python, the ids, and the rows that are being summed

    @property
    def total_mb(self) -> int:
        return self.database_mb + self.other_mb


def ingest_memory(files: Iterable[Path], expected_bytes: float = 0) -> Memory:
    """For these input files. `expected_bytes` is the size as plain text of logs that are yet to be written."""
    size = max(sum(map(unpacked_bytes, files)), expected_bytes)
    return Memory(1200 if size < 10**9 else 2200, 500 + int(size / 5e6))
