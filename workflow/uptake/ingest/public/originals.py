"""Fetch a data set's originals into `raw/original`, and convert that into tables beside it."""

from importlib import import_module
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from uptake._errors import UptakeError
from uptake.files.plain import atomic
from uptake.ingest.public.datasets import DATASETS, is_address
from uptake.ingest.public.fetching import fetch


def _place_of(name: str, source: str, dataset: str) -> str:
    """Where the original of this name is, if `source` is the file itself or a folder."""
    names = DATASETS[dataset].originals
    if is_address(source):
        return f"{source.rstrip('/')}/{name}" if len(names) > 1 or source.endswith("/") else source
    if not Path(source).is_dir():
        if len(names) == 1:
            return source
        raise UptakeError(f"{source} is no folder; `source` must name one that holds {', '.join(names)}.")
    for spelling in (name, f"{name}.gz", name.removesuffix(".gz")):
        if Path(source, spelling).is_file():
            return str(Path(source, spelling))
    raise UptakeError(f"{source} has no file {name}; save {DATASETS[dataset].folder}/{name} there.")


def download(raw: Path, dataset: str, source: str | None) -> None:
    """From the pinned address or from `source`, with each file checked. Several files are kept as one zip archive."""
    folder, originals, _ = DATASETS[dataset]
    contents = {
        name: fetch(_place_of(name, source or f"{folder}/", dataset), original, f"{folder}/{name}")
        for name, original in originals.items()
    }
    with atomic(raw / "original") as partial:
        if len(contents) == 1:
            partial.write_bytes(*contents.values())
        else:
            with ZipFile(partial, "w") as archive:
                for name, content in contents.items():
                    archive.writestr(ZipInfo(name), content)  # with no date, so that every download gives these bytes


def convert(raw: Path, dataset: str) -> None:
    tables = import_module(f"uptake.ingest.public.{dataset}").convert(raw / "original")
    for name in DATASETS[dataset].tables:
        with atomic(raw / f"{name}.csv") as partial:
            tables[name].to_csv(partial, index=False, date_format="%Y-%m-%dT%H:%M:%S")
