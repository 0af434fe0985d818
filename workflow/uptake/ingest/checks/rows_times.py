"""A time column that is no whole time: a part of the date beside the rest, a clock, or a flag."""

import re
from collections.abc import Iterator

from uptake._errors import UptakeError, listed, shown
from uptake.ingest.checks.rows import among
from uptake.ingest.formats.layout import AUTO, CLOCK, DATED, date_parts, plain
from uptake.ingest.parsing.staged_table import Staging
from uptake.ingest.parsing.times import Times

# Each count, and the columns with which it begins again.
_WITHIN = {"day": ("year", "yr", "month"), **dict.fromkeys(("month", "week", "quarter"), ("year", "yr"))}


def refuse_what_is_no_time(staging: Staging) -> None:
    source, layout = staging.source, staging.source.layout
    at = layout.roles["time"]
    name, values = layout.names[at], layout.values(at)
    if not values or "time" in layout.groups:
        return
    dates = [i for i in layout.others if layout.values(i) and all(map(DATED.match, layout.values(i)))]
    if dates and all(re.fullmatch(CLOCK, value) for value in values):
        raise UptakeError(
            f"{source.name}: the column {shown(name)} holds times of day such as {shown(values[0])}, but no date; "
            f"set `time: [{listed([layout.names[dates[0]], name])}]` under `{source.table}`."
        )
    if source.spec.columns["time"] == AUTO and plain(name) == "adopted":
        other = f"NOT {among(source.cell('time'), ['0', '1', 'true', 'false', ''])}"
        if not any(staging.ask(f"SELECT 1 FROM cells WHERE {other} LIMIT 1")):
            raise UptakeError(
                f"{source.name}: the column {shown(name)} says whether an entity adopted, but not when; name the "
                f"column of times with `time:` under `{source.table}`."
            )


def warnings_of(staging: Staging, times: Times) -> Iterator[str]:
    source, layout = staging.source, staging.source.layout
    own = layout.names[layout.roles["time"]]
    for i in layout.others if times.numbered and "time" not in layout.groups else ():
        if plain(layout.names[i]) in _WITHIN.get(plain(own), ()):
            values = sorted({value for (value,) in staging.ask(f"SELECT DISTINCT c{i} FROM cells WHERE c{i} <> ''")})
            parts = [layout.names[at] for at in date_parts(layout.names)]
            if len(values) > 1:
                whole = listed(parts if own in parts else [layout.names[i], own])
                remedy = "give whole dates" if plain(own) == "day" and own not in parts else f"set `time: [{whole}]`"
                yield (
                    f"{source.name}: {shown(own)} is read as one count from 1, although {shown(layout.names[i])} has "
                    f"{shown(values[0])} and {shown(values[-1])}; {remedy} under `{source.table}`, or set "
                    f"`time: [{shown(own)}]` there if the count never begins again."
                )
                return
