"""One run at a time in a results folder, from whichever directory it was started.

The lock also tells a killed run from a live one. The system frees it when its process dies. Some cluster file systems
have no locks, and there a file names the process that holds the folder.
"""

import atexit
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from uptake._errors import UptakeError


def _acquired(results: Path, held: BaseFileLock, remedy: str = "") -> BaseFileLock:
    try:
        held.acquire(blocking=False)
    except Timeout:
        raise UptakeError(
            f"another run is writing to {results}; wait for it, or set `results` to another folder.{remedy}"
        ) from None
    return held


def _take(results: Path) -> BaseFileLock:
    results.mkdir(parents=True, exist_ok=True)
    try:
        # filelock's own fallback knows only one of the errors with which file systems refuse `flock`. It would also
        # take the empty `.lock` of an earlier run for a live run's.
        return _acquired(results, FileLock(results / ".lock", thread_local=False, fallback_to_soft=False))
    except OSError as error:
        if error.filename:  # the file cannot be opened, so another run may well hold its lock
            raise
    holder = results / ".lock.holder"
    remedy = f" If the run was killed, delete {holder}, which names its machine and process."
    return _acquired(results, SoftFileLock(holder, thread_local=False), remedy)


def lock(results: Path) -> None:
    """Take the lock until this process ends."""
    atexit.register(_take(results).release)


def refuse_if_locked(results: Path) -> None:
    _take(results).release()
