"""The folder in which ingest keeps what it has read. Every entry is named after all that decides its content.

An entry appears by a rename, so a killed run leaves only whole entries, and several runs can add to one cache at once.
"""

import hashlib
import json
import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

from uptake._errors import UptakeError
from uptake.ingest.paths import readable

# Files that begin with the same bytes may be one file at two times. A shorter file is not worth reading in part.
HEAD_BYTES = 4096
_SCRATCH = ".ingest-"
_SEGMENT = re.compile(r"piece-([0-9a-f]{32})-(\d+)-(\d+)-[0-9a-f]{32}\.json")
_ROWS = re.compile(r"rows-[0-9a-f]{32}")


def key_of(*content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]


def _state_of(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_size, status.st_mtime_ns


@dataclass(frozen=True)
class HashedFile:
    """An input file as it was when it was hashed."""

    file: Path
    state: tuple[int, int]
    head: str
    digests: dict[int, str]  # the SHA-256 of the first so many bytes: all of them, and wherever a known segment ends

    @property
    def size(self) -> int:
        return max(self.digests)

    def confirm(self) -> None:
        """Rows must not be stored under the name of other bytes."""
        if _state_of(self.file) != self.state:
            raise UptakeError(f"{self.file}: the file changed while it was being read; run again once it is written.")


class Cache:
    def __init__(self, folder: Path, scratch: Path, code: str, hashing: ThreadPoolExecutor, files: Iterable[Path]):
        self.folder, self.scratch, self.code = folder, scratch, f"{code} duckdb {duckdb.__version__}"
        self.ranges: defaultdict[str, set[tuple[int, int]]] = defaultdict(set)  # of the known segments, by file head
        for match in filter(None, (_SEGMENT.fullmatch(path.name) for path in folder.iterdir())):
            self.ranges[match[1]].add((int(match[2]), int(match[3])))
        self._contents = {file: hashing.submit(self._hashed, file) for file in dict.fromkeys(files)}

    def _hashed(self, file: Path) -> HashedFile:
        with readable(file), file.open("rb") as stream:
            state, head = _state_of(file), key_of(stream.read(HEAD_BYTES).hex())
            stream.seek(0)
            digest, digests = hashlib.sha256(), {}
            for end in sorted({end for _, end in self.ranges.get(head, ()) if end < state[0]} | {state[0]}):
                while block := stream.read(min(end - stream.tell(), 1 << 20)):
                    digest.update(block)
                digests[end] = digest.hexdigest()
        return HashedFile(file, state, head, digests)

    def content(self, file: Path) -> HashedFile:
        return self._contents[file].result()

    def sha256s(self) -> dict[str, str]:
        """Of each input file."""
        contents = map(self.content, sorted(self._contents))
        return {str(content.file): content.digests[content.size] for content in contents}

    def segment_path(self, content: HashedFile, start: int, end: int, reading: str) -> Path:
        """Where the record of a range of bytes is. `reading` stands for the settings that cut them into cells."""
        return self.folder / f"piece-{content.head}-{start}-{end}-{key_of(content.digests[end], reading)}.json"

    def rows_path(self, segment: Path, parsing: str) -> Path:
        return self.folder / f"rows-{key_of(segment.name, parsing)}"

    def new_scratch(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def save(self, path: Path, content: Any) -> None:
        (self.scratch / "entry.json").write_text(json.dumps(content), encoding="ascii")
        (self.scratch / "entry.json").replace(path)

    def keep_only(self, needed: Collection[Path]) -> None:
        for path in self.folder.iterdir():
            if (_SEGMENT.fullmatch(path.name) or _ROWS.fullmatch(path.name)) and path not in needed:
                discard(path)


def discard(entry: Path) -> None:
    """Remove an entry of the cache. Of a link only the link goes, since what it points to is not ours."""
    if entry.is_dir() and not entry.is_symlink():
        shutil.rmtree(entry, ignore_errors=True)
    else:
        entry.unlink(missing_ok=True)


def load(path: Path) -> Any:
    """A record's content, or None if it is missing or was cut short by a power failure."""
    try:
        return json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None


def remove_scratch(folder: Path) -> None:
    """Remove what killed runs left. No other run may be using the cache."""
    for path in folder.glob(f"{_SCRATCH}*"):
        if re.fullmatch(r"[a-z0-9_]{8}", path.name.removeprefix(_SCRATCH)):
            shutil.rmtree(path, ignore_errors=True)


@contextmanager
def open_cache(folder: Path, code: str, files: Iterable[Path], threads: int) -> Iterator[Cache]:
    """The cache with a scratch folder of its own, while the files are hashed in the background, in this order."""
    folder.mkdir(parents=True, exist_ok=True)
    hashing = ThreadPoolExecutor(threads)
    try:
        with tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=folder) as scratch:
            yield Cache(folder, Path(scratch), code, hashing, files)
    finally:
        hashing.shutdown(cancel_futures=True)
