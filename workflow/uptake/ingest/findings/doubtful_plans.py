"""Plans that were read off the sales, past plans that were edited, and plans that miss the week or the items."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import duckdb

from uptake._errors import how_many, shown
from uptake.files.plain import read_json
from uptake.ingest.finding import Finding, Harm, Line, note, undecided
from uptake.ingest.sql import literal, one, parquet_file
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.parsing import Parsed
from uptake.ingest.tables.plans import planned_weeks
from uptake.study.summary import UNAVAILABLE

_LEAST_MISSING, _MOST_UNSOLD = 30, 0.02  # planned weeks without a sale: those to expect, and the share that are there


def _read_off_the_sales(draft: Draft, plans: Parsed) -> Iterator[Finding]:
    """A real plan often sells nothing. How often is told by the other weeks in the life of each planned item."""
    last = draft.span.periods
    planned, unsold, expected = one(
        draft.db,
        f"""WITH sold AS (SELECT DISTINCT item, week FROM adoptions WHERE week BETWEEN 1 AND {last}),
            lives AS (SELECT item, min(week) AS first, count(*) AS weeks FROM sold GROUP BY item),
            planned AS (SELECT DISTINCT item, week FROM plans
                WHERE name <> {literal(UNAVAILABLE)} AND week BETWEEN 1 AND {last})
        SELECT count(*), count(*) - count(sold.week), coalesce(sum(1 - weeks / ({last} - first + 1)), 0)
        FROM planned JOIN lives USING (item) LEFT JOIN sold USING (item, week)""",
    )
    if not plans.table.given.planned_ahead and expected >= _LEAST_MISSING and unsold <= _MOST_UNSOLD * expected:
        seen = (
            f"The plans ({plans.table.origin}) have rows only where something sold: {unsold:,} of their {planned:,} "
            f"past weeks of an item have no sale, where about {expected:,.0f} would. Prices that are taken from the "
            "sales know the future, and flatter the backtest. Export what was planned, or remove `plans`."
        )
        trusting = Line(["plans"], "planned_ahead", True, "use them as they are")
        yield undecided(Harm.KNOWS_THE_FUTURE, seen, None, trusting, rows=planned)


def _edited(draft: Draft) -> Iterator[Finding]:
    """A week's plan may change until the week has passed."""
    with suppress(OSError, ValueError, KeyError, duckdb.Error):  # the last run may have had no plans
        assert draft.earlier
        last = read_json(draft.earlier / "data/summary.json")
        if last["start"] != (draft.calendar.start and str(draft.calendar.start)) or not last["plan_weeks"]:
            return
        weeks = f"week BETWEEN {max(last['plan_weeks'][0], 1)} AND {last['last_week']}"
        then, now = (
            f"SELECT week, item, name, round(value, 9) FROM {rows} WHERE {weeks}"
            for rows in (parquet_file(draft.earlier / "data/plans.parquet"), "plans")
        )
        changed = f"(({then} EXCEPT {now}) UNION ({now} EXCEPT {then}))"
        rows, first = one(draft.db, f"SELECT count(DISTINCT (week, item)), min((week, item)) FROM {changed}")
        if rows:
            seen = (
                f"Since the last run, {how_many(rows, 'plan')} of past weeks changed, such as that of "
                f"{shown(first[1])} in week {first[0]}. Plans that are corrected by what was seen later flatter the "
                "backtest."
            )
            yield replace(note(Harm.KNOWS_THE_FUTURE, seen, rows=rows), is_of_last_run=True)


def in_study(draft: Draft) -> Iterator[Finding]:
    if not (plans := draft.plans):
        return
    yield from _read_off_the_sales(draft, plans)
    if draft.earlier:
        yield from _edited(draft)
    coming, (_, last) = draft.span.last_week + 1, planned_weeks(plans, draft.calendar)
    if last < coming:
        seen = (
            f"The plans end in week {last}, before week {coming}, which is forecast. It is taken to be a usual week. "
            "If nothing is planned for it, say so with one row of that week."
        )
        yield note(Harm.WRONG_LEVEL, seen)
    if one(draft.db, "FROM plans LIMIT 1") and not one(draft.db, "FROM plans SEMI JOIN adoptions USING (item) LIMIT 1"):
        (example,) = one(draft.db, "SELECT min(item) FROM plans")
        seen = (
            f"No item of the plans, such as {shown(example)}, has an adopter; write items the same way in both tables."
        )
        yield note(Harm.WRONG_LEVEL, seen)
