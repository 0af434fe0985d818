"""Entities that count as at risk from the start, although they seem to have come much later."""

from collections.abc import Iterator

from uptake.ingest.finding import Finding, Harm, Line, note, settled
from uptake.ingest.sql import literal, one
from uptake.ingest.tables.draft import Draft

_LEAST_SHARE, _LEAST_ENTITIES = 0.1, 20  # that must have come late
_LEAST_WEEKS = 6
_LEAST_ITEMS = 20  # with fewer, adoptions alone do not show that an entity is there
_MOST_CHANCE = 0.01


def _gather_the_waiting(draft: Draft) -> None:
    """Make the SQL table `waiting`: who is there from the start without a date, and the week of its `first` record."""
    logs = ", ".join(map(literal, draft.span.logs))
    draft.db.execute(
        f"""CREATE OR REPLACE TABLE waiting AS SELECT id, first FROM entities
        LEFT JOIN (SELECT id, min(week) AS first FROM mentions WHERE origin IN ({logs}) GROUP BY id) USING (id)
        WHERE joined = 0 AND id NOT IN (SELECT id FROM mentions WHERE origin = 'profiles' AND week IS NOT NULL)"""
    )


def _too_busy_to_have_waited(draft: Draft) -> int:
    """How many entities have had records so often since their first that their silence before it is no chance."""
    last = draft.span.periods
    records = " UNION ALL ".join(
        f"""SELECT id, week
        FROM (SELECT DISTINCT {role} AS code, {draft.calendar.week("time")} AS week FROM {name}_rows)
        JOIN {name}_{role} USING (code) WHERE week <= {last}"""
        for name in draft.span.logs
        for role in draft.parsed[name].id_roles
    )
    (count,) = one(
        draft.db,
        f"""SELECT count(*) FROM (
            SELECT first, (count(DISTINCT week) - 1) / ({last} - first + 2) AS pace
            FROM ({records}) JOIN waiting USING (id) WHERE first BETWEEN {last // 4 + 1} AND {last} GROUP BY id, first)
        WHERE pow(1 - pace, first - 1) < {_MOST_CHANCE}""",
    )
    return int(count)


def in_study(draft: Draft) -> Iterator[Finding]:
    """In a thin log first records come late by chance, so that alone says nothing.

    There are two signs. The latecomers are busy once they have begun. Or they keep coming until the export, when
    suddenly nobody is left without a record.
    """
    db, logs, last = draft.db, draft.span.logs, draft.span.periods
    undated = draft.tables.keys() - logs.keys() - {"item_profiles", "activity"}
    if draft.study.at_risk_from or last < _LEAST_WEEKS or not undated:
        return
    if len(logs) == 1 and one(db, "SELECT count(DISTINCT item) FROM firsts")[0] < _LEAST_ITEMS:
        return
    _gather_the_waiting(draft)
    late, latest, never, without_a_record = one(
        db,
        f"""SELECT count(*) FILTER (first > {last // 4}), count(*) FILTER (first > {last - last // 4}),
            count(*) FILTER (first IS NULL), count(*) FILTER (first IS NULL OR first > {last}) FROM waiting""",
    )
    (entities,) = one(db, "SELECT count(*) FROM entities")
    many = max(_LEAST_SHARE * entities, _LEAST_ENTITIES)
    keep_coming = latest >= many / 2 and never <= latest / 5
    if late < many or not (keep_coming or _too_busy_to_have_waited(draft) >= many):
        return
    seen = (
        f"{late:,} of the {entities:,} entities have no record before week {last // 4 + 1} and seem to have come later."
    )
    meaning = "let each join at its first record"
    if without_a_record:  # the line would take these off the list, where they may well belong
        seen += " They are at risk from week 1, which flatters the backtest."
        if "profiles" in undated:
            seen += " A date of joining, as `joined` under `profiles`, would mend that."
        meaning += f", and leave out the {without_a_record:,} without one"
        yield note(Harm.WRONG_ENTITIES, seen, Line([], "at_risk_from", "first-record", meaning), rows=late)
    else:
        yield settled(
            Harm.WRONG_ENTITIES,
            f"{seen} So each is at risk from its first record on.",
            Line([], "at_risk_from", "first-record", meaning),
            Line([], "at_risk_from", "start", "have all at risk from week 1"),
            rows=late,
        )
