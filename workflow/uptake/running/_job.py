"""How a script under scripts/ is called: `python SCRIPT SETTINGS_AS_JSON [LOG [OUTPUT...]]`.

A script imports this module first, since it prepares the imports that follow.
"""

import json
import os
import re
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from uptake._errors import ERROR_PREFIX, WARNING_PREFIX, UptakeError
from uptake.running import _start_up
from uptake.store.folder import Folder
from uptake.store.migration import upgrade
from uptake.store.receipts import Receipt

_start_up.before_imports()


class Job:
    def __init__(self, settings: dict[str, Any], log: Path | None, outputs: list[Path]) -> None:
        self.settings, self._log, self.outputs = settings, log, outputs
        self.folder = Folder(Path(settings["folder"]))
        self.week: int = settings.get("week", 0)
        self.start_up = time.process_time()
        self.threads = int(os.environ.get("OMP_NUM_THREADS", 1))  # Snakemake sets it to the rule's threads

        name = log.relative_to(self.folder.root / "logs").with_suffix("").as_posix() if log else "by-hand"
        self.receipt = Receipt.read(self.folder.root, name.replace("/", "-"))

    def __getitem__(self, key: str) -> Any:
        return self.settings[key]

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

    def warn(self, message: str) -> None:
        self.say(f"{WARNING_PREFIX}{self.folder.root.name}: {message}")


def _peak_mb() -> int | str:
    """Snakemake samples memory twice a second, and so misses the peak of most jobs."""
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return round(int(found[1]) * 1024 / 1e6) if found else "?"


def run(main: Callable[[Job], None]) -> None:
    _start_up.after_imports()
    job = Job(json.loads(sys.argv[1]), Path(sys.argv[2]) if sys.argv[2:] else None, list(map(Path, sys.argv[3:])))
    job.log(f"{Path(sys.argv[0]).name} {sys.argv[1]}")
    try:
        upgrade(Path(job["results"]))
        job.receipt.claim(job.outputs)
        main(job)
        job.receipt.seal(job.settings.get("stamp", "done"))
    except UptakeError as error:
        job.say(f"{ERROR_PREFIX}{error}")
    except OSError as error:
        job.say(f"{ERROR_PREFIX}{error}; check the free space and the permissions of {job.folder.root}, and run again.")
    except MemoryError:
        job.say(f"{ERROR_PREFIX}{Path(sys.argv[0]).stem} ran out of memory; run again with more, or with fewer cores.")
    except Exception:
        job.say(traceback.format_exc())
    else:
        job.log(f"done: {time.process_time():.2f} core-seconds, {job.start_up:.2f} to start up, peak {_peak_mb()} MB")
        os._exit(0)  # every file is closed, and unloading the libraries would take a tenth of a small job's time
    sys.exit(1)
