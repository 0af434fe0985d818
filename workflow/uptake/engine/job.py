"""How a script under scripts/ is called: `python SCRIPT DESCRIPTION.json [LOG]`."""

import gc
import os
import re
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from uptake._errors import ERROR_PREFIX, NOTE_PREFIX, WARNING_PREFIX, UptakeError, prefixed
from uptake.engine.migration import upgrade
from uptake.engine.receipts import Data, Digests, Key, Receipt, files_digest
from uptake.engine.results import Result, StoredResults
from uptake.files.plain import read_json

FORCED = "UPTAKE_FORCED"  # the stages whose jobs redo their weeks even if those are current
Step = Result[Any] | Callable[..., object]


def threads() -> int:
    """Those that the job's rule asks for."""
    return int(os.environ.get("OMP_NUM_THREADS", 1))  # Snakemake sets it


class Job:
    """It is told what `Freshness.description` and `Plan.describe` have written."""

    def __init__(self, told: dict[str, Any], log: Path | None) -> None:
        self._told, self._log, self.root = told, log, Path(told["root"])
        sources = [Path(file) for file in told["sources"]]
        inputs = [*told["inputs"], *(os.path.relpath(file, self.root) for file in sources)]
        outputs = [name for _, names in told["outputs"] for name in names]
        self._sources, self._results = sources, StoredResults(self.root, told["settings"], inputs, outputs, self._tell)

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

    def _tell(self, kind: str, message: str) -> None:
        self.say(f"{WARNING_PREFIX if kind == 'warning' else NOTE_PREFIX}{self.root.name}: {message}")

    @cached_property
    def _digests(self) -> Digests:
        return Digests.read(self.root)

    def _key(self, number: int | None) -> Key:
        recipe, kind = self._told["recipe"], Data(self._told["data"])
        if kind is Data.FILES:
            return Key(recipe, kind, files_digest(self._sources))
        return Key(recipe, kind, "" if kind is Data.NONE else self._digests.of(kind, number))

    def _check_inputs(self) -> None:
        """A scheduler may report a job as done that never ran, and its old files would then pass for new ones."""
        for stage, number, recipe in self._told["made_before"]:
            key = Receipt.of(self.root, stage, number).key
            of_other_data = key and key.kind.is_of_clean_tables and key.data != self._digests.of(key.kind, number)
            if not key or key.recipe != recipe or of_other_data:
                raise UptakeError(
                    f"{self._told['stage']} needs the result of {stage}{'' if number is None else f' {number}'} in "
                    f"{self.root}, which is not current; run again, and its job is repeated."
                )

    @contextmanager
    def _making(self, receipt: Receipt, key: Key, names: list[str]) -> Iterator[None]:
        """The files are claimed before the block writes them, and get their key if it completes."""
        before = replace(receipt, files=dict(receipt.files))
        receipt.claim(names, self._told["withheld"])
        try:
            yield
        except UptakeError:
            if self._told["markers"]:  # such a job refuses its input before it writes, so its old files still hold
                before.save()
            raise
        receipt.seal(key)

    def work(self, steps: tuple[Step, ...]) -> None:
        """Of a block's weeks, only the stale ones are made."""
        upgrade(Path(self._told["results"]))
        self._check_inputs()
        may_skip = self._told["is_block"] and self._told["stage"] not in os.environ.get(FORCED, "").split()
        for number, names in self._told["outputs"]:
            receipt, key = Receipt.of(self.root, self._told["stage"], number), self._key(number)
            if may_skip and receipt.key == key and receipt.is_whole():
                continue
            index = () if number is None else (number,)
            with self._making(receipt, key, names):
                for step in steps:
                    if isinstance(step, Result):
                        self._results.make(step, *index)
                    else:
                        step(self._results, *index)
        for marker in map(Path, self._told["markers"]):
            marker.parent.mkdir(parents=True, exist_ok=True)
            marker.touch()


def _peak_mb() -> int | str:
    """Snakemake samples memory twice a second, and so misses the peak of most jobs."""
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return round(int(found[1]) * 1024 / 1e6) if found else "?"


def run(*steps: Step) -> None:
    """For each week or share of the job, make and store these results. A step may also be a function, which is
    called with the `StoredResults` and that week or share."""
    start_up = time.process_time()
    job = Job(read_json(Path(sys.argv[1])), Path(sys.argv[2]) if sys.argv[2:] else None)
    job.log(f"{Path(sys.argv[0]).name} {sys.argv[1]}")
    try:
        job.work(steps)
    except UptakeError as error:
        job.say(prefixed(ERROR_PREFIX, error))
    except OSError as error:
        job.say(f"{ERROR_PREFIX}{error}; check the free space and the permissions of {job.root}, and run again.")
    except MemoryError:
        job.say(f"{ERROR_PREFIX}{Path(sys.argv[0]).stem} ran out of memory; run again with more, or with fewer cores.")
    except Exception:
        job.say(traceback.format_exc())
    else:
        job.log(f"done: {time.process_time():.2f} core-seconds, {start_up:.2f} to start up, peak {_peak_mb()} MB")
        gc.freeze()  # Python's last search for garbage would take a tenth of a small job's time
        return
    sys.exit(1)
