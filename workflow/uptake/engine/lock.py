"""One run at a time in a results folder, from whichever directory it was started.

The lock also tells a killed run from a live one. The system frees it when its process dies. Some cluster file systems
have no locks, and there a file names the process that holds the folder.
"""

import atexit
import os
import socket
import sys
from collections.abc import Callable
from pathlib import Path

import psutil

from uptake._errors import UptakeError


def _busy(results: Path, remedy: str = "") -> UptakeError:
    return UptakeError(f"another run is writing to {results}; wait for it, or set `results` to another folder.{remedy}")


def _system_lock(results: Path) -> Callable[[], None] | None:
    if sys.platform == "win32":
        return None
    import fcntl

    descriptor = os.open(results / ".lock", os.O_CREAT | os.O_RDWR | os.O_NOFOLLOW, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if isinstance(error, BlockingIOError):
            raise _busy(results) from None
        return None
    return lambda: os.close(descriptor)


def _has_died(holder: str) -> bool:
    """Only of a process on this machine can that be known."""
    host, _, process = holder.rpartition(" ")
    return host == socket.gethostname() and process.isdecimal() and not psutil.pid_exists(int(process))


def _file_lock(results: Path) -> Callable[[], None]:
    file = results / ".lock.holder"
    if file.exists() and _has_died(file.read_text(encoding="utf-8")):
        file.unlink(missing_ok=True)
    try:
        with file.open("x", encoding="utf-8") as stream:
            stream.write(f"{socket.gethostname()} {os.getpid()}")
    except FileExistsError:
        raise _busy(results, f" If the run was killed, delete {file}, which names its machine and process.") from None

    def release() -> None:
        atexit.unregister(release)
        file.unlink(missing_ok=True)

    atexit.register(release)
    return release


def lock(results: Path) -> Callable[[], None]:
    """Take the lock. It lasts until this process ends, or calls the function that is returned."""
    results.mkdir(parents=True, exist_ok=True)
    return _system_lock(results) or _file_lock(results)


def refuse_if_locked(results: Path) -> None:
    release = lock(results)
    release()
