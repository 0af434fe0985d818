"""Fetch a data set's originals, from their pinned address or from a copy, and check their hashes."""

import gzip
import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile, ZipInfo

import pooch
import requests
from requests.adapters import HTTPAdapter
from urllib3 import BaseHTTPResponse, Retry

from uptake._errors import NOTE_PREFIX, UptakeError, listed
from uptake.datasets.converters import sha256_of_columns
from uptake.datasets.registry import DATASETS, HASHES, USED_COLUMNS, is_address
from uptake.files.plain import atomic

_MOST_BYTES = 5 * 10**7
_RETRIES = 4
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


class Original(NamedTuple):
    name: str
    address: str
    sha256: str
    used_columns: tuple[str, ...]  # empty, unless a copy may lack the other columns
    sha256_of_used_columns: str | None

    def is_in(self, file: Path) -> bool:
        if pooch.file_hash(str(file)) == self.sha256:
            return True
        return bool(self.used_columns) and (
            sha256_of_columns(file.read_bytes(), self.used_columns) == self.sha256_of_used_columns
        )


def originals_of(dataset: str) -> list[Original]:
    known = pooch.create(path="", base_url="")
    known.load_registry(HASHES)
    return [
        Original(
            name=Path(key).name,
            address=f"{DATASETS[dataset].folder}/{Path(key).name}",
            sha256=sha256,
            used_columns=USED_COLUMNS.get(key, ()),
            sha256_of_used_columns=known.registry.get(f"used-columns/{key}"),
        )
        for key, sha256 in known.registry.items()
        if key.startswith(f"{dataset}/")
    ]


class _AnnouncedRetry(Retry):
    """A server may ask for a pause of an hour, which would look like a hang."""

    def sleep_for_retry(self, response: BaseHTTPResponse) -> bool:
        if seconds := self.get_retry_after(response):
            print(f"{NOTE_PREFIX}The download pauses for {seconds:,.0f} s, as the server asks.", file=sys.stderr)
        return super().sleep_for_retry(response)


def _request(address: str, file: str, _: pooch.Pooch) -> None:
    """The downloader for pooch. urllib3 repeats a request that is refused, and pooch one whose answer breaks off."""
    retry = _AnnouncedRetry(_RETRIES, status_forcelist=_PASSING_STATUSES, backoff_factor=1, raise_on_status=False)
    with requests.Session() as session, open(file, "wb") as stream:
        for scheme in ("http://", "https://"):
            session.mount(scheme, HTTPAdapter(max_retries=retry))
        try:
            response = session.get(address, stream=True, timeout=60)
            response.raise_for_status()
        except requests.RequestException as error:
            raise OSError(error) from None  # pooch would repeat an error of requests, and heed no Retry-After
        for chunk in response.iter_content(1 << 16):
            stream.write(chunk)
            if stream.tell() >= _MOST_BYTES:
                break


def _fetch(place: str, file: Path) -> None:
    """Write what is at this address or path to `file`."""
    try:
        if is_address(place):
            pooch.get_logger().setLevel("WARNING")
            # pooch gets no hash to check, since a copy may be gzipped or cut to some columns.
            remote = pooch.Pooch(file.parent, "", {file.name: None}, {file.name: place}, retry_if_failed=_RETRIES)
            remote.fetch(file.name, downloader=_request)
        else:
            with open(place, "rb") as stream:
                file.write_bytes(stream.read(_MOST_BYTES))
    except (OSError, ValueError) as error:
        cause = "the download was cut short" if isinstance(error, requests.RequestException) else error
        raise UptakeError(
            f"{place} could not be fetched ({cause}); try again, or save a copy by hand and name it with `source` "
            "under `download`, or with --source of `uptake download`."
        ) from None


def _restore(file: Path, original: Original, place: str) -> None:
    """Unpack the file if it is a gzipped copy, and refuse it unless it then is the original."""
    if original.is_in(file):
        return
    if file.read_bytes().startswith(b"\x1f\x8b"):
        try:
            with gzip.open(file) as stream:
                content = stream.read(_MOST_BYTES)
        except (OSError, EOFError, zlib.error) as error:
            damage = "is cut short" if isinstance(error, EOFError) else f"is damaged ({error})"
            raise UptakeError(f"{place} {damage}; fetch it again, or use the original at {original.address}.") from None
        file.write_bytes(content)
    if (found := pooch.file_hash(str(file))) != original.sha256:
        raise UptakeError(
            f"{place} has the SHA-256 {found}, not {original.sha256}, so its {file.stat().st_size:,} bytes are "
            f"another file, a damaged one or only a part; use the original at {original.address}."
        )


def _place_of(original: Original, source: str, names: list[str]) -> str:
    """Where the original is, if `source` is the data set's only file or a folder with the files of these names."""
    name = original.name
    if is_address(source):
        return f"{source.rstrip('/')}/{name}" if len(names) > 1 or source.endswith("/") else source
    if not Path(source).is_dir():
        if len(names) == 1:
            return source
        raise UptakeError(f"{source} is no folder; `source` must name one that holds {listed(names)}.")
    for spelling in (name, f"{name}.gz", name.removesuffix(".gz")):
        if Path(source, spelling).is_file():
            return str(Path(source, spelling))
    raise UptakeError(f"{source} has no file {name}; save {original.address} there.")


def save_originals(folder: Path, dataset: str, source: str | None) -> Iterator[Path]:
    """Save each original under its own name, and yield it. A file that is there already is checked, and never replaced.

    So a second try goes on where the first has stopped.
    """
    originals = originals_of(dataset)
    names = [original.name for original in originals]
    for original in originals:
        file = folder / original.name
        if not os.path.lexists(file):
            place = _place_of(original, source, names) if source else original.address
            with tempfile.TemporaryDirectory() as scratch:
                fetched = Path(scratch, original.name)
                _fetch(place, fetched)
                _restore(fetched, original, place)
                with atomic(file) as partial:
                    shutil.copyfile(fetched, partial)
        elif not (file.is_file() and original.is_in(file)):
            raise UptakeError(
                f"{file} is there already, and is not {dataset}'s file of that name; "
                "move it away, or choose another folder."
            )
        yield file


def download(raw: Path, dataset: str, source: str | None, kept: Path) -> None:
    """Write `raw/original`, which is a zip archive if there are several files. The folder `kept` keeps each file."""
    files = list(save_originals(kept / dataset, dataset, source))
    with atomic(raw / "original") as partial:
        if len(files) == 1:
            shutil.copyfile(files[0], partial)
        else:
            with ZipFile(partial, "w") as archive:
                for file in files:
                    # A member has no date, so that every download gives the same bytes.
                    archive.writestr(ZipInfo(file.name), file.read_bytes())
