"""Score a forecast that was issued earlier against today's data.

Since then the weeks and the entities may have been numbered anew, and another item may be under study. So a forecast is
known by its item's name, its entities' ids and the two moments between which its week lies.
"""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from uptake.ingest.calendar import Calendar, parse_period
from uptake.ingest.summary import Summary

Edge = str | int  # a moment in UTC, or the number of the week that begins then if the data's times are week numbers


class NotScored(Exception):
    """Today's data cannot say how a forecast fared. The message says why."""


class Score(NamedTuple):
    actual: int  # adopters, of those who were present before the week
    top_adopted: int
    note: str


def _edge(summary: Summary, week: int) -> Edge:
    if summary.start is None:
        return week
    begins = Calendar(datetime.fromisoformat(summary.start), *parse_period(summary.period)).begins(week)
    zone = ZoneInfo(summary.settings["tables"]["adoptions"]["timezone"])
    return begins.replace(tzinfo=zone).astimezone(UTC).isoformat()


def edges_of(summary: Summary, week: int) -> dict[str, Edge]:
    """A week in terms that outlast a change of `start`, `period` or `timezone`."""
    return {"begins": _edge(summary, week), "ends": _edge(summary, week + 1)}


def weeks_between(summary: Summary, begins: Edge, ends: Edge) -> range | None:
    """Today's weeks that make up exactly this span, or None if it is not over yet. Raises `NotScored`."""
    edges: list[Any] = [_edge(summary, week) for week in range(1, summary.last_week + 2)]
    if isinstance(ends, int) != (summary.start is None):
        raise NotScored("the study has changed between dates and week numbers")
    if ends > edges[-1]:
        return None
    if begins < edges[0]:
        raise NotScored("its week now lies before `start`")
    if begins not in edges or ends not in edges:
        raise NotScored("`start`, `period` or `timezone` has changed, and no weeks now cover exactly its dates")
    return range(edges.index(begins) + 1, edges.index(ends) + 1)


def score(
    top: Sequence[str], weeks: range, numbers: Mapping[str, int], joined: np.ndarray, adopted: np.ndarray
) -> Score:
    """`numbers` gives an id's place in the weeks of joining and of adopting. Raises `NotScored`."""
    known = adopted[[numbers[name] for name in top if name in numbers]]
    unknown, earlier = len(top) - len(known), int((known < weeks.start).sum())
    if unknown > len(top) / 2:
        raise NotScored("most of the ids at the top of its list are no longer in the data")
    notes = [f"The data no longer have {unknown:,} of the top."] if unknown else []
    notes += [f"The data now show that {earlier:,} of the top had adopted before the week."] if earlier else []

    def in_the_week(own: np.ndarray) -> int:
        return int(((own >= weeks.start) & (own < weeks.stop)).sum())

    return Score(in_the_week(adopted[joined < weeks.start]), in_the_week(known), " ".join(notes))
