"""The two kinds of file by which the plan tells Snakemake what to run. They hold no state, and may be deleted."""

import os
import uuid
from pathlib import Path

from uptake.store.keys import digest

_HOME = Path(".snakemake/uptake")
# Every job has this input. It is newer than any result, and only for a stale job is it not marked `ancient`.
CLOCK = _HOME / "clock"


def wind_clock() -> None:
    _HOME.mkdir(parents=True, exist_ok=True)
    CLOCK.write_text(uuid.uuid4().hex)  # Snakemake overlooks a newer file whose content is the same


def marker_of(results: Path, study: str, stage: str, number: int | str | None) -> Path:
    """The declared output of a job whose real files Snakemake must not delete."""
    return _HOME / digest(str(results))[:8] / study / (stage if number is None else f"{stage}.{number}")


def provide(marker: Path) -> None:
    """A missing marker would make Snakemake run its job and all that follow it, stale or not."""
    if not marker.exists():
        marker.parent.mkdir(parents=True, exist_ok=True)
        marker.touch()
        os.utime(marker, (1, 1))
