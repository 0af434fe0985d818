"""How a script under scripts/ is called: `python SCRIPT JOB_AS_JSON [LOG]`."""

import gc
import json
import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from uptake._errors import ERROR_PREFIX, NOTE_PREFIX, WARNING_PREFIX, UptakeError
from uptake.files.plain import write_text
from uptake.pipeline.environment import FORCED
from uptake.store.folder import Folder
from uptake.store.keys import Data, Digests, Key, files_digest
from uptake.store.migration import upgrade
from uptake.store.receipts import Receipt, receipt_name

gc.disable()  # until `run`: a script imports this first, and importing makes many objects and no garbage

Sources = Callable[["Job"], Iterable[Path]]


class Job:
    """What `StudyPlan.param` has written. Indexing gives the stage's settings."""

    def __init__(self, told: dict[str, Any], log: Path | None, sources: Sources | None = None) -> None:
        self.told, self._log, self._sources = told, log, sources
        self.folder = Folder(Path(told["folder"]))
        self.reads: list[str] = told["reads"]
        self._makes: dict[Any, list[str]] = dict(told["makes"])
        self.week: int = next(iter(self._makes))
        self.start_up = time.process_time()
        self.threads = int(os.environ.get("OMP_NUM_THREADS", 1))  # Snakemake sets it to the rule's threads

    def __getitem__(self, key: str) -> Any:
        return self.told["settings"][key]

    @cached_property
    def _digests(self) -> Digests:
        return Digests.read(self.folder.digests)

    def _key(self, week: int | None) -> Key:
        kind = self.told["data"]
        if self._sources:
            return Key(self.told["recipe"], kind, files_digest(self._sources(self)))
        return Key(self.told["recipe"], kind, "" if kind == Data.NONE else self._digests.of(kind, week))

    def _receipt(self, week: int | None) -> Receipt:
        return Receipt.read(self.folder.root, receipt_name(self.told["stage"], week))

    @contextmanager
    def making(self, week: int | None) -> Iterator[None]:
        """The week's files are claimed before the block writes them, and get their key if it completes."""
        receipt, key = self._receipt(week), self._key(week)
        before = replace(receipt, files=dict(receipt.files))
        receipt.claim(self.folder.root / name for name in self._makes[week])
        try:
            yield
        except UptakeError:
            if self.told["marker"]:  # such a job refuses its input before it writes, so its old files still hold
                before.save()
            raise
        receipt.seal(key)

    def stale_weeks(self) -> Iterator[int]:
        """Of a block. The caller makes each week's files before it asks for the next."""
        forced = self.told["stage"] in os.environ.get(FORCED, "").split()
        for week in self._makes:
            receipt = self._receipt(week)
            if forced or receipt.key != self._key(week) or not receipt.is_whole():
                with self.making(week):
                    yield week

    def log(self, line: str) -> None:
        if self._log:
            try:
                with self._log.open("a", encoding="utf-8") as stream:
                    print(line, file=stream)
            except OSError as error:  # a full disk must not hide the line that says so
                print(f"{self._log} cannot be written: {error.strerror}", file=sys.stderr)

    def say(self, line: str) -> None:
        """On the terminal as well as in the log."""
        print(line, file=sys.stderr, flush=True)
        self.log(line)

    def note(self, message: str) -> None:
        self.say(f"{NOTE_PREFIX}{self.folder.root.name}: {message}")

    def warn(self, message: str) -> None:
        self.say(f"{WARNING_PREFIX}{self.folder.root.name}: {message}")


def _peak_mb() -> int | str:
    """Snakemake samples memory twice a second, and so misses the peak of most jobs."""
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return round(int(found[1]) * 1024 / 1e6) if found else "?"


def run(main: Callable[[Job], None], sources: Sources | None = None) -> None:
    """`sources` gives the files that the job's key stands for, if its data are files."""
    gc.freeze()
    gc.enable()
    job = Job(json.loads(sys.argv[1]), Path(sys.argv[2]) if sys.argv[2:] else None, sources)
    job.log(f"{Path(sys.argv[0]).name} {sys.argv[1]}")
    try:
        upgrade(Path(job.told["results"]))
        with nullcontext() if job.told["block"] else job.making(job.week):
            main(job)
        if job.told["marker"]:
            write_text(Path(job.told["marker"]), os.urandom(16).hex())
    except UptakeError as error:
        job.say(f"{ERROR_PREFIX}{error}")
    except OSError as error:
        job.say(f"{ERROR_PREFIX}{error}; check the free space and the permissions of {job.folder.root}, and run again.")
    except MemoryError:
        job.say(f"{ERROR_PREFIX}{Path(sys.argv[0]).stem} ran out of memory; run again with more, or with fewer cores.")
    except Exception:
        import traceback

        job.say(traceback.format_exc())
    else:
        job.log(f"done: {time.process_time():.2f} core-seconds, {job.start_up:.2f} to start up, peak {_peak_mb()} MB")
        os._exit(0)  # every file is closed, and unloading the libraries would take a tenth of a small job's time
    sys.exit(1)
