"""Fetch a data set's originals, from an address or from disk, and convert them into tables."""

import gzip
import hashlib
import http.client
import io
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Iterator
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from uptake._errors import UptakeError, listed
from uptake.files.plain import atomic
from uptake.ingest.public.converters import CONVERTERS, sha256_of_columns
from uptake.ingest.public.datasets import DATASETS, Original, is_address

_MOST_BYTES = 5 * 10**7
_SECONDS_BEFORE_RETRIES = (1, 3, 9)
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_REMEDY = "save a copy by hand and name it with `source` under `download`, or with --source of `uptake download`."


def _request(address: str) -> bytes:
    with urllib.request.urlopen(address, timeout=60) as response:
        try:
            content: bytes = response.read(_MOST_BYTES)
        except http.client.IncompleteRead:
            raise ConnectionError("the download was cut short") from None
        # With a limit, `read` returns what came and raises nothing. `length` is what the server still owes.
        if response.length and len(content) < _MOST_BYTES:
            announced = len(content) + response.length
            raise ConnectionError(f"the download was cut short after {len(content):,} of {announced:,} bytes")
    return content


def _download(address: str) -> bytes:
    for seconds in _SECONDS_BEFORE_RETRIES:
        try:
            return _request(address)
        except OSError as error:
            if isinstance(error, urllib.error.HTTPError) and error.code not in _PASSING_STATUSES:
                raise
        time.sleep(seconds)
    return _request(address)


def _read(source: str) -> bytes:
    try:
        if is_address(source):
            return _download(source)
        with Path(source).open("rb") as stream:
            return stream.read(_MOST_BYTES)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise UptakeError(f"{source} could not be fetched ({error}); {_REMEDY}") from None


def fetch(source: str, original: Original, address: str) -> bytes:
    """The content of `source`: the original at `address`, a gzipped copy of it, or one with the same used columns."""
    content, sha256 = _read(source), original.sha256
    if original.columns and sha256_of_columns(content, original.columns) == original.columns_sha256:
        return content
    if content.startswith(b"\x1f\x8b") and hashlib.sha256(content).hexdigest() != sha256:
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_MOST_BYTES)
        except (OSError, EOFError, zlib.error) as error:
            damage = "is cut short" if isinstance(error, EOFError) else f"is damaged ({error})"
            raise UptakeError(f"{source} {damage}; fetch it again, or use the original at {address}.") from None
    if (found := hashlib.sha256(content).hexdigest()) != sha256:
        raise UptakeError(
            f"{source} has the SHA-256 {found}, not {sha256}, so its {len(content):,} bytes are another file, "
            f"a damaged one or only a part; use the original at {address}."
        )
    return content


def _place_of(name: str, source: str, dataset: str) -> str:
    """Where the original of this name is, if `source` is the file itself or a folder."""
    names = DATASETS[dataset].originals
    if is_address(source):
        return f"{source.rstrip('/')}/{name}" if len(names) > 1 or source.endswith("/") else source
    if not Path(source).is_dir():
        if len(names) == 1:
            return source
        raise UptakeError(f"{source} is no folder; `source` must name one that holds {listed(list(names))}.")
    for spelling in (name, f"{name}.gz", name.removesuffix(".gz")):
        if Path(source, spelling).is_file():
            return str(Path(source, spelling))
    raise UptakeError(f"{source} has no file {name}; save {DATASETS[dataset].folder}/{name} there.")


def _checked(name: str, dataset: str, source: str | None) -> bytes:
    """The original of this name, from the pinned address or from `source`."""
    folder, originals, _ = DATASETS[dataset]
    return fetch(_place_of(name, source or f"{folder}/", dataset), originals[name], f"{folder}/{name}")


def save_originals(folder: Path, dataset: str, source: str | None) -> Iterator[str]:
    """Save each under its own name, and yield the name. A file that is there already is checked, and never replaced."""
    for name in DATASETS[dataset].originals:
        if (folder / name).exists():
            try:
                _checked(name, dataset, str(folder))
            except UptakeError:
                raise UptakeError(
                    f"{folder / name} is there already, and is not {dataset}'s file of that name; "
                    "move it away, or choose another folder."
                ) from None
        else:
            content = _checked(name, dataset, source)
            with atomic(folder / name) as partial:
                partial.write_bytes(content)
        yield name


def download(raw: Path, dataset: str, source: str | None) -> None:
    """Into `raw/original`, where several files are kept as one zip archive."""
    contents = {name: _checked(name, dataset, source) for name in DATASETS[dataset].originals}
    with atomic(raw / "original") as partial:
        if len(contents) == 1:
            partial.write_bytes(*contents.values())
        else:
            with ZipFile(partial, "w") as archive:
                for name, content in contents.items():
                    archive.writestr(ZipInfo(name), content)  # with no date, so that every download gives these bytes


def convert(raw: Path, dataset: str) -> None:
    tables = CONVERTERS[dataset](raw / "original")
    for name in DATASETS[dataset].tables:
        with atomic(raw / f"{name}.csv") as partial:
            tables[name].to_csv(partial, index=False, date_format="%Y-%m-%dT%H:%M:%S")
