"""The one error type for a user's mistake, and how messages show what the user wrote."""

import difflib
import errno
import sys
import warnings
from collections.abc import Iterable
from types import FrameType

ERROR_PREFIX = "uptake: error: "
WARNING_PREFIX = "uptake: warning: "
NOTE_PREFIX = "uptake: note: "


class UptakeError(ValueError):
    """A mistake in the config or the data. The message names the cause and the remedy."""


class UptakeWarning(UserWarning):
    """What uptake has found in the data or the settings, and that does not stop it."""


def warn(message: str) -> None:
    """Say it as an `UptakeWarning`, which points at the line that has called uptake."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("uptake", "contextlib", "functools"):
        frame = frame.f_back
        level += 1
    warnings.warn(message, UptakeWarning, stacklevel=level)


def prefixed(prefix: str, message: object) -> str:
    """Each line begins with it, so that whoever reads a run's output finds them all."""
    return "\n".join(prefix + line for line in str(message).split("\n"))


def is_out_of_room(error: Exception) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def cause_of(error: Exception) -> str:
    return "the disk is full; free some space, and run again." if is_out_of_room(error) else str(error)


def error_line(error: Exception) -> str:
    """How a user's mistake, or the system's refusal, reaches the terminal."""
    return prefixed(ERROR_PREFIX, cause_of(error))


def shown(value: object, limit: int = 60) -> str:
    """A user's value in quotes: short, on one line, with control characters escaped."""
    text = "" if value is None else str(value)
    return repr(text if len(text) <= limit else text[:limit] + "...")


def listed(values: Iterable[object], limit: int = 8) -> str:
    items = list(values)
    more = f" and {len(items) - limit} more" if len(items) > limit else ""
    return ", ".join(shown(item) for item in items[:limit]) + more


def how_many(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def suggestion(value: str, known: Iterable[str]) -> str:
    """The remedy for a name that does not exist: the nearest one, or else the choices."""
    choices = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(value.lower(), choices, n=1)
    return f"did you mean {shown(choices[nearest[0]])}?" if nearest else f"use one of {listed(choices.values(), 20)}."
