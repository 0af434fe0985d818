"""Ingest: a study's files in; clean tables, and a summary that counts every row, out.

Its steps are in this order: `formats/` and `loading.py` turn each file into text cells, `tables/` parses those,
`findings/` settles what is in doubt or stops, and `tables/clean.py` numbers, sums and writes.
"""

import filecmp
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import duckdb

from uptake._errors import UptakeError, how_many, shown
from uptake.files.plain import write_json
from uptake.ingest.finding import Finding
from uptake.ingest.findings.vanished import LOST, lost_from_the_start
from uptake.ingest.loading import Loader
from uptake.ingest.reader import Reader
from uptake.ingest.sql import connect
from uptake.ingest.tables.cells import Cells, load_file
from uptake.ingest.tables.clean import write_clean_tables
from uptake.ingest.tables.times import define_times
from uptake.ingest.tables.values import define_values
from uptake.study.paths import ingest_memory, input_files, matches
from uptake.study.settings import IngestSettings, TableSettings
from uptake.study.summary import CLEAN_FILES, Summary

_WRITTEN = (LOST, "rejected.csv", "weeks.json", *CLEAN_FILES[::-1])  # the summary last
_ORDER = ("adoptions", "item_profiles", "profiles", "interactions", "activity", "plans")  # in which they are read
_SCRATCH = ".ingest-"


class Ingested(NamedTuple):
    summary: Summary
    parsed: str  # a sentence on which files had to be parsed
    findings: list[Finding]  # with those that depend on the last run, which the summary lacks


def ingest(
    study: IngestSettings, target: Path, cache: Path, threads: int = 1, code: str = "", earlier: Path | None = None
) -> Ingested:
    """Write the clean tables into `target`, in which nothing changes unless all the input is accepted.

    A file there is left alone if its content stays the same. Otherwise it is replaced by a rename, so `cache`, where it
    is made, must be on the same file system. `code` stands for the code of ingest: what other code loaded is not used.
    `earlier` is the study's folder of results, whose clean tables are those of the last run, if there was one.
    """
    _remove_scratch(cache)
    with open_loader(cache, input_files(study), threads, code) as loader:
        reader = Reader(load_tables(loader, study), earlier)
        draft = reader.read(study)
        reader.refuse_open_findings()
        made = loader.new_scratch()
        made.mkdir()
        lasting = [finding for finding in reader.findings if not finding.is_of_last_run]
        inputs = {str(file): digest for file, digest in sorted(loader.sha256s.items())}
        summary = write_clean_tables(draft, lasting, inputs, made)
        write_json(made / LOST, lost_from_the_start(draft))
        _publish(made, target)
        loader.drop_the_rest()
    kept = how_many(len(inputs) - len(loader.parsed), "file")
    parsed = f"Parsed {how_many(len(loader.parsed), 'file')}; kept {kept} as parsed before."
    return Ingested(summary, parsed, reader.findings)


def load_share(study: IngestSettings, cache: Path, share: int, shares: int, threads: int = 1, code: str = "") -> None:
    """Load every `shares`-th file, from number `share` on, which counts from 0.

    Shares may run at once, and `ingest` after them. Bad input is left for it to report.
    """
    files = [(name, file) for name, spec in study.tables.items() for file in matches(spec.path, Path(spec.base))]
    with suppress(UptakeError), open_loader(cache, (), threads, code) as loader:
        for name, file in files[share::shares]:
            load_file(loader, file, name, study.tables[name])


def load_table(loader: Loader, name: str, spec: TableSettings) -> Cells:
    if not (files := matches(spec.path, Path(spec.base))):
        raise UptakeError(f"{name}: no file matches {shown(spec.path, 200)} any more; restore it.")
    return Cells(loader, name, [part for file in files for part in load_file(loader, file, name, spec)])


def load_tables(loader: Loader, study: IngestSettings) -> dict[str, Cells]:
    return {name: load_table(loader, name, study.tables[name]) for name in _ORDER if name in study.tables}


@contextmanager
def open_loader(cache: Path, files: Iterable[Path], threads: int = 1, code: str = "") -> Iterator[Loader]:
    """With a scratch folder of its own, and a database that has enough memory for these files."""
    cache.mkdir(parents=True, exist_ok=True)
    try:
        with (
            tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=cache) as scratch,
            connect(Path(scratch), threads, ingest_memory(set(files)).database_mb) as db,
        ):
            define_values(db)
            define_times(db)
            yield Loader(db, cache, Path(scratch), threads, code)
    except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
        raise OSError(str(error).splitlines()[0]) from error


def _remove_scratch(cache: Path) -> None:
    """Remove what killed runs left. No other run may be using the cache."""
    for path in cache.glob(f"{_SCRATCH}*"):
        if re.fullmatch(r"[a-z0-9_]{8}", path.name.removeprefix(_SCRATCH)):
            shutil.rmtree(path, ignore_errors=True)


def _publish(made: Path, target: Path) -> None:
    target.mkdir(parents=True, exist_ok=True)
    for name in _WRITTEN:
        if not ((target / name).is_file() and filecmp.cmp(made / name, target / name, shallow=False)):
            (made / name).replace(target / name)
