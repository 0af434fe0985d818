"""Entities that count as at risk from the start, although they seem to have come much later."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from uptake.ingest.checks.span import Span
from uptake.ingest.parsing.staged_table import StagedTable
from uptake.ingest.sql import Connection, literal, one, parquet_file

_LEAST_SHARE, _LEAST_ENTITIES, _LEAST_WEEKS = 0.1, 20, 6
_LEAST_ITEMS = 20  # with fewer, adoptions alone do not show that an entity is there
_MOST_CHANCE = 0.01


def _too_busy_to_have_waited(db: Connection, folder: Path, span: Span) -> int:
    """How many entities have had records so often since their first that their silence before it is no chance."""
    roles = {"adoptions": ["entity"], "activity": ["entity"], "interactions": ["source", "target"]}
    records = " UNION ALL ".join(
        f"SELECT {role} AS idx, week FROM {parquet_file(folder / f'{log}.parquet')}"
        for log in span.logs
        for role in roles[log]
    )
    (count,) = one(
        db,
        f"""SELECT count(*) FROM (
            SELECT first, (count(DISTINCT week) - 1) / ({span.last_week} - first + 2) AS pace
            FROM ({records}) JOIN waiting USING (idx) WHERE first > {span.last_week // 4} GROUP BY idx, first)
        WHERE pow(1 - pace, first - 1) < {_MOST_CHANCE}""",
    )
    return int(count)


def waiting_warnings(db: Connection, folder: Path, tables: Mapping[str, StagedTable], span: Span) -> Iterator[str]:
    """Of the clean tables in `folder`. In a thin log first records come late by chance, so that alone says nothing.

    There are two signs. The latecomers are busy once they have begun. Or they keep coming until the export, when
    suddenly nobody is left without a record.
    """
    last, has_profiles = span.last_week, "profiles" in tables
    has_records = len(span.logs) > 1 or one(db, "SELECT count(DISTINCT item) FROM adoptions")[0] >= _LEAST_ITEMS
    if last < _LEAST_WEEKS or not has_records or not tables.keys() - span.logs.keys() - {"item_profiles"}:
        return
    logs = ", ".join(map(literal, span.logs))
    dated = "SELECT id FROM profiles JOIN profiles_entity ON raw = entity WHERE profiles.week IS NOT NULL"
    db.execute(
        f"""CREATE TABLE waiting AS SELECT idx, first FROM entities LEFT JOIN (
            SELECT id, min(week) AS first FROM mentions WHERE origin IN ({logs}) GROUP BY id) USING (id)
        WHERE joined = 0 {f"AND id NOT IN ({dated})" * has_profiles}"""
    )
    late, latest, never, entities = one(
        db,
        f"""SELECT count(*) FILTER (first > {last // 4}), count(*) FILTER (first > {last - last // 4}),
            count(*) FILTER (first IS NULL), (SELECT count(*) FROM entities) FROM waiting""",
    )
    many = max(_LEAST_SHARE * entities, _LEAST_ENTITIES)
    if late >= many and (
        (latest >= many / 2 and never <= latest / 5) or _too_busy_to_have_waited(db, folder, span) >= many
    ):
        yield (
            f"{late:,} of the {entities:,} entities are at risk from week 1, but have no record before week "
            f"{last // 4 + 1} and seem to have come later. That flatters the backtest and misleads the model; "
            f"{'name the date of joining as `joined` under `profiles`, or ' * has_profiles}set "
            "`at_risk_from: first-record`."
        )
