"""From a path or pattern in the config to the files it means."""

import glob
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from uptake._errors import UptakeError, shown, suggestion
from uptake.inputs import _limits


def matches(pattern: str, base: Path = Path()) -> list[Path]:
    """The files that `pattern` names under `base`. A file of exactly that name wins over the pattern."""
    exact = base / Path(pattern).expanduser()
    if exact.is_file():
        return [exact]
    found = (base / name for name in glob.glob(str(Path(pattern).expanduser()), root_dir=base, recursive=True))
    # Excel keeps a lock file of this name beside an open workbook.
    return sorted(path for path in found if path.is_file() and not path.name.startswith("~$"))


def files_of(spec: Mapping[str, Any]) -> list[Path]:
    return matches(spec["path"], Path(spec["base"]))


def locate(pattern: str, bases: Sequence[Path], role: str) -> Path:
    """The first of `bases` under which the pattern names a file."""
    for base in bases:
        if files := matches(pattern, base):
            if len(files) > _limits.FILES:
                raise UptakeError(
                    f"{role}: {shown(pattern)} matches {len(files):,} files, over the limit of "
                    f"{_limits.FILES:,}; join them into fewer files."
                )
            return base
    wanted = bases[0] / pattern
    if wanted.is_dir():
        raise UptakeError(f"{role}: {shown(pattern, 200)} is a folder; name its files, as in {pattern}/*.csv.")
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
