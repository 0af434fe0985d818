"""Say what was parsed and what was kept, and why a whole table had to be parsed again."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from uptake._errors import how_many
from uptake.ingest.calendar import Calendar
from uptake.ingest.parsing.cache import Cache, load
from uptake.ingest.parsing.segments import columns_of
from uptake.ingest.parsing.staged_table import StagedTable

_LAST_RUN = "last-ingest.json"
State = dict[str, Any]


def _state(staged: StagedTable, calendar: Calendar) -> State:
    """What the parsed rows of all of a table's files depend on."""
    layout = staged.source.layout
    in_weeks = staged.source.table != "adoptions" and {"time", "joined", "left"} & set(layout.roles)
    return {
        "code": staged.segments.cache.code,
        "settings": staged.segments.settings,
        "columns": columns_of(layout),
        "formats": {what: how for what, how in staged.formats.items() if what not in staged.id_roles},
        "numbers": list(staged.values),
        "weeks": f"{calendar.period} from {calendar.start}" if in_weeks and calendar.start else None,
        "floats": [role for role in staged.id_roles if role in staged.formats],
    }


def _changed(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    return [key for key in new if key in old and old[key] != new[key]]


def _reason(old: State, new: State) -> str | None:
    if old["code"] != new["code"]:
        return "the code that reads them has changed"
    if keys := _changed(old["settings"], new["settings"]):
        return f"`{'timezone' if keys[0] == 'written_in' else keys[0]}` has changed"
    if old["columns"] != new["columns"]:
        return "their columns have changed"
    for what in _changed(old["formats"], new["formats"]):
        values = "numbers" if what == "numbers" else "times"
        return f"their {values} are now read as '{new['formats'][what]}', not as '{old['formats'][what]}'"
    if old["numbers"] != new["numbers"]:
        return "other columns now hold numbers"
    if old["weeks"] != new["weeks"]:
        return f"the weeks are now {new['weeks']}, not {old['weeks']}"
    return None


def notes_on(cache: Cache, staged_tables: Mapping[str, StagedTable], calendar: Calendar) -> list[str]:
    """Sentences on this run, which then is the one that the next is compared with."""
    files = Counter(
        (any(segment.parsed for segment in segments), not all(segment.parsed for segment in segments))
        for staged in staged_tables.values()
        for segments in staged.segments.by_file.values()
    )
    grown = f" and the new rows of {how_many(files[True, True], 'file')}" if files[True, True] else ""
    parsed, kept = (how_many(files[key], "file") for key in ((True, False), (False, True)))
    notes = [f"Parsed {parsed}{grown}; kept {kept} as parsed before."]
    before = load(cache.folder / _LAST_RUN) or {}
    now = {table: _state(staged, calendar) for table, staged in staged_tables.items()}
    tables: dict[str, list[str]] = {}
    for table in (table for table in now if table in before):
        if before[table].keys() != now[table].keys():
            before[table] = now[table] | {"code": None}
        if reason := _reason(before[table], now[table]):
            tables.setdefault(reason, []).append(table)
        for role in sorted(set(before[table]["floats"]) ^ set(now[table]["floats"])):
            change = "now lose" if role in now[table]["floats"] else "now keep"
            notes.append(f"In all files of the {table}, the `{role}` ids {change} the '.0' of a saved float.")
    notes += [
        f"All of the {' and the '.join(names)} had to be parsed again: {reason}." for reason, names in tables.items()
    ]
    cache.save(cache.folder / _LAST_RUN, now)
    return notes
