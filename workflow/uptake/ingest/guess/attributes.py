"""A guess at the attributes that know the future, which are ignored or become `left` and `joined`."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import numpy as np
import pyarrow as pa

from uptake._errors import shown
from uptake.ingest.calendar import Calendar
from uptake.ingest.checks.hindsight import Hindsight, History, item_hindsight, profile_hindsight
from uptake.ingest.formats.text import MISSING
from uptake.ingest.guess.columns import SampledColumn, bare_id, database, numbers_in, times_in
from uptake.ingest.guess.roles import Guess
from uptake.ingest.guess.schedule import week_of


def _weeks(times: Sequence[datetime | int | None], calendar: Calendar) -> np.ndarray:
    """NaN where there is no time, or one of another kind than the study's."""
    kind = datetime if calendar.start else int
    weeks = {time: week_of(time, calendar) if isinstance(time, kind) else np.nan for time in set(times)}
    return np.array([weeks[time] for time in times], float)


def _numbered(listed: Guess | None, role: str, cells: list[str]) -> tuple[np.ndarray, list[str]]:
    """A number for each cell, and the id of each number. Those in a table of profiles have the number of their row."""
    ids = list(map(bare_id, listed.column(role).cells)) if listed else []
    numbers = {name: row for row, name in enumerate(ids)}
    distinct = {cell: bare_id(cell) for cell in dict.fromkeys(cells)}
    for name in distinct.values():
        if name not in numbers:
            numbers[name] = len(ids)
            ids.append(name)
    return np.array([numbers[distinct[cell]] for cell in cells], int), ids


def _history(guesses: Mapping[str, Guess], calendar: Calendar) -> History:
    adoptions, profiles = guesses["adoptions"], guesses.get("profiles")
    entity, ids = _numbered(profiles, "entity", adoptions.cells(adoptions.column("entity")))
    cells = adoptions.cells(adoptions.column("item")) if "item" in adoptions.roles else ["the item"] * len(entity)
    item, names = _numbered(guesses.get("item_profiles"), "item", cells)
    week = _weeks(adoptions.times, calendar)
    rows = np.argsort(week, kind="stable")[: np.isfinite(week).sum()]
    firsts = rows[np.unique(entity[rows] * len(names) + item[rows], return_index=True)[1]]
    joined = np.zeros(len(ids))
    if profiles and "joined" in profiles.roles:
        stated = np.nan_to_num(_weeks(times_in(profiles.column("joined").cells), calendar))
        joined[: len(stated)] = stated
    return History(week[firsts].astype(int), entity[firsts], item[firsts], joined, names)


def _values(column: SampledColumn, rows: int) -> pa.Array:
    cells = column.cells + [""] * (rows - len(column.cells))
    if column.numbers:
        return pa.array(list(map(numbers_in(cells).get, cells)), pa.float64())
    return pa.array([None if cell.lower() in MISSING else cell for cell in cells], pa.string())


def _table(columns: list[SampledColumn], rows: int) -> pa.Table:
    """Each column is named by its position."""
    return pa.table({str(column.position): _values(column, rows) for column in columns})


def _settle(guess: Guess, finding: Hindsight) -> None:
    column = guess.sample.columns[int(finding.column) - 1]
    reference, ignored = guess.sample.reference(column), guess.settings.setdefault("ignore", [])
    if finding.key == "joined" and "joined" not in guess.roles and column.hint("time") >= 0:
        guess.roles["joined"] = [column]
        guess.open["joined"] = f"{column} lies before each entity's adoptions, and could say when it joined"
        ignored[:] = [other for other in ignored if other != reference]
    else:
        ignored += [reference] * (reference not in ignored)
        guess.reasons.setdefault("ignore", []).append(f"{shown(reference)} {finding.evidence}")
        if finding.key == "left" and "left" not in guess.roles:
            guess.open.setdefault("left", f"{column} is ignored, but could say when an entity left")
    if not ignored:
        del guess.settings["ignore"]


def ignore_hindsight(guesses: Mapping[str, Guess], calendar: Calendar) -> None:
    """A sample of the adoptions is not enough to tell, and then it is left to `uptake check`."""
    adoptions = guesses["adoptions"]
    if not (adoptions.is_whole and guesses.keys() & {"profiles", "item_profiles"}):
        return
    history = _history(guesses, calendar)
    if profiles := guesses.get("profiles"):
        # In a survey, the columns of the other tables are no attributes.
        taken = {column for guess in guesses.values() for columns in guess.roles.values() for column in columns}
        attributes = _table([column for column in profiles.others if column not in taken], len(history.joined))
        for finding in profile_hindsight(database(), attributes, history, None, calendar):
            _settle(profiles, finding)
    if items := guesses.get("item_profiles"):
        for finding in item_hindsight(_table(items.others, len(history.item_names)), history):
            _settle(items, finding)
