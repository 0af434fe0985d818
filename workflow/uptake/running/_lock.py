"""One run at a time in a results folder, from whichever directory it was started.

The system frees this lock when its process dies, so it also tells a killed run from a live one.
"""

import os
import sys
from pathlib import Path

from uptake._errors import UptakeError


def lock(results: Path) -> int:
    """Take the lock. It lasts until the returned descriptor is closed."""
    results.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(results / ".lock", os.O_CREAT | os.O_RDWR, 0o666)
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise UptakeError(
                f"another run is writing to {results}; wait for it, or set `results` to another folder."
            ) from None
        except OSError:  # some cluster file systems have no locks, which leaves Snakemake's own
            pass
    return descriptor
