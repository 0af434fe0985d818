"""The one error type for a user's mistake, and how messages show what the user wrote."""

import difflib
import errno
from collections.abc import Iterable

ERROR_PREFIX = "uptake: error: "
WARNING_PREFIX = "uptake: warning: "
NOTE_PREFIX = "uptake: note: "


class UptakeError(ValueError):
    """A mistake in the config or the data. The message names the cause and the remedy."""


def is_out_of_room(error: Exception) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def error_line(error: Exception) -> str:
    """How a user's mistake, or the system's refusal, reaches the terminal."""
    return ERROR_PREFIX + ("the disk is full; free some space, and run again." if is_out_of_room(error) else str(error))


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
