"""Weeks in which a log all but stops."""

from collections.abc import Iterator

import numpy as np

from uptake._errors import how_many
from uptake.ingest.finding import Finding, Harm, note
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.rhythm import CYCLES, edge, time_of
from uptake.study.calendar import Calendar, span_in_words

_MOST_NAMED = 5  # gaps of one log


def _named(stretch: tuple[int, int], calendar: Calendar, edges: list[int]) -> str:
    """The weeks and the days between two moments, in words."""
    first, last = np.searchsorted(edges, [stretch[0], stretch[1] - 1], side="right").clip(1)
    weeks = f"week {first}" if first == last else f"weeks {first} to {last}"
    if not calendar.start:
        return weeks
    begins, ends = map(time_of, stretch)
    days = f"{begins.date()} to {time_of(stretch[1] - 1).date()}"
    return f"{weeks} ({span_in_words(begins, ends) if calendar.hours % 24 else days})"


def in_study(draft: Draft) -> Iterator[Finding]:
    """Logs that stop together are named together. That a log has ended is said elsewhere."""
    gaps, span, calendar = draft.openness.gaps, draft.span, draft.calendar
    edges = [edge(calendar, week) for week in range(1, span.periods + 2)]
    logs: dict[str, list[str]] = {}  # by the words for when they stop
    for name, found in gaps.items():
        if within := [stretch for stretch in found.stretches if stretch[0] <= span.logs[name].rhythm.ends]:
            when = ", ".join(_named(stretch, calendar, edges) for stretch in within[-_MOST_NAMED:])
            if len(within) > _MOST_NAMED:
                when += f" and {how_many(len(within) - _MOST_NAMED, 'earlier time')}"
            logs.setdefault(when, []).append(name)
    for when, names in logs.items():
        which = " and the ".join(filter(None, [", the ".join(names[:-1]), names[-1]]))
        seen = f"The {which} all but stop in {when}. "
        harm = Harm.WRONG_FEATURES
        if "adoptions" in names:
            seen += "That is not learnt as a fall in demand, unless it lasts to the end. "
            harm = Harm.WRONG_LEVEL
        seen += "If rows are missing, export them again"
        if calendar.start:
            seen += "; if there was no business, list those days under `closed`"
        is_old = gaps[names[0]].stretches[-1][1] < edge(calendar, span.periods - CYCLES)
        yield note(Harm.LITTLE if is_old else harm, f"{seen}.")
