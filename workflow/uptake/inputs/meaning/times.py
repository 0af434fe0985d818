"""A time column that holds only a part of the date, while an unused column holds the rest."""

from collections.abc import Iterator

from uptake._errors import shown
from uptake.inputs._columns import plain
from uptake.inputs._staging import Staging
from uptake.inputs._times import Times


def warnings_of(staging: Staging, times: Times) -> Iterator[str]:
    source, layout = staging.source, staging.source.layout
    own = layout.names[layout.roles["time"]]
    within_a_year = times.numbered and plain(own) in ("month", "week", "quarter")
    for i in layout.others if within_a_year and not isinstance(source.spec.columns["time"], tuple) else ():
        if plain(layout.names[i]) in ("year", "yr"):
            years = sorted({year for (year,) in staging.ask(f"SELECT DISTINCT c{i} FROM cells WHERE c{i} <> ''")})
            if len(years) > 1:
                year, part = shown(layout.names[i]), shown(own)
                yield (
                    f"{source.name}: {part} is read as one count from 1, although {year} goes from {shown(years[0])} "
                    f"to {shown(years[-1])}; set `time: [{year}, {part}]` under `{source.table}`, or `time: [{part}]` "
                    "there if the count runs on across years."
                )
