"""Write the clean tables. Logs are sorted by week and refer to entities by index."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from uptake.ingest.calendar import Calendar
from uptake.ingest.parsing.spill import Indexes, Spill
from uptake.ingest.parsing.staged_table import StagedTable
from uptake.ingest.sql import Connection, one
from uptake.ingest.tables.numbering import entities_sql, items_sql
from uptake.ingest.tables.reading import StagedAttribute
from uptake.ingest.tables.summing import Digests, dated_by_joining, digests_of, write_activity, write_interactions

_GROUP_ROWS = 1 << 17


def _indexed(table: str) -> str:
    """A staged table with the index of each row's entity."""
    return (
        f"{table} JOIN (SELECT raw, idx AS entity_index FROM {table}_entity JOIN entities USING (id)) ON raw = entity"
    )


def _numbers(db: Connection, query: str) -> list[np.ndarray]:
    return [column.to_numpy() for column in db.sql(query).to_arrow_table().columns]


def _streamed(staged: StagedTable) -> tuple[Spill, Indexes]:
    assert staged.stream
    indexes = {role: np.full(staged.stream.distinct, -1, np.int32) for role in staged.id_roles}
    for role, index in indexes.items():
        ids = f"{staged.source.table}_{role}"
        code, entity = _numbers(staged.db, f"SELECT code, idx FROM {ids} JOIN entities USING (id)")
        index[code] = entity
    return staged.stream.spill, indexes


def _write_ties(ties: StagedTable | None, periods: int, threads: int, path: Path) -> Digests:
    if ties is None:
        return write_interactions(Spill([]), {"source": np.empty(0, np.int32)}, periods, threads, path)[0]
    spill, indexes = _streamed(ties)
    if "time" not in ties.source.layout.roles:
        (joined,) = _numbers(ties.db, "SELECT joined FROM entities ORDER BY idx")
        spill, indexes = dated_by_joining(spill, indexes, joined, path.with_suffix(".dated"))
        ties.dropped += Counter({"joins after the last week": ties.kept - spill.counts.total()})
    digests, self_ties = write_interactions(spill, indexes, periods, threads, path)
    ties.dropped += Counter({"self-tie": self_ties})
    return digests


def _distinct(names: Sequence[str]) -> list[str]:
    """The names, with a number after each that repeats an earlier one in any letter case."""
    taken: dict[str, str] = {}
    for name in names:
        forms = [name, *(f"{name}_{i}" for i in range(1, len(names)))] if name.lower() in taken else [name]
        free = next(form for form in forms if form.lower() not in taken)
        taken[free.lower()] = free
    return list(taken.values())


def _write(db: Connection, query: str, names: Sequence[str], path: Path) -> pa.Table:
    """The columns get their names outside the query, where a user's name cannot be taken for one of ours."""
    rows = db.sql(query).to_arrow_table().combine_chunks().rename_columns(names)
    pq.write_table(rows, path, _GROUP_ROWS, compression="zstd", store_schema=False)
    return rows


def write_clean_tables(
    db: Connection,
    staged_tables: Mapping[str, StagedTable],
    item: str | None,
    attributes: Sequence[StagedAttribute],
    item_attributes: Sequence[StagedAttribute],
    calendar: Calendar,
    periods: int,
    target: Path,
) -> dict[str, Digests]:
    """Returns each table's digests, and leaves the SQL table `firsts`: the clean adoptions.

    An entity and its profile belong to the week in which it joins, and an item's profile to the week of its first
    adoption. No digest depends on `item`. Self-ties and repeat adoptions are dropped here.
    """

    def write(table: str, names: Sequence[str], query: str) -> pa.Table:
        return _write(db, query, names, target / f"{table}.parquet")

    (threads,) = one(db, "SELECT current_setting('threads')")
    ties, activity = (
        _write_ties(staged_tables.get("interactions"), periods, threads, target / "interactions.parquet"),
        {},
    )
    if "activity" in staged_tables:
        weekly, path = [a for a in attributes if a.kind in ("total", "latest")], target / "activity.parquet"
        activity = write_activity(*_streamed(staged_tables["activity"]), periods, threads, path, weekly)
    else:
        write("activity", ["week", "entity"], "SELECT 0, 0 WHERE false")

    db.execute(
        f"""CREATE TABLE firsts AS SELECT min(week) AS week, min(time) AS time, entity_index AS entity, item,
        count(*) - 1 AS repeats FROM {_indexed("adoptions")} GROUP BY ALL"""
    )
    if repeats := one(db, "SELECT sum(repeats) FROM firsts")[0]:
        staged_tables["adoptions"].dropped["repeat adoption"] = repeats
    query = f"SELECT week, entity, item, {calendar.elapsed('time', 'week')} FROM firsts ORDER BY week, entity, item"
    adoptions = write("adoptions", ["week", "entity", "item", "elapsed"], query)
    with_left = "profiles" in staged_tables and "left" in staged_tables["profiles"].source.layout.roles
    entities = write("entities", ["entity", "joined", "adopted", *["left"] * with_left], entities_sql(item, with_left))
    write("latest_news", ["entity", "item"], "FROM latest_news ORDER BY ALL")
    fixed = [a for a in attributes if a.kind in ("number", "category")]
    profiled = f"LEFT JOIN (FROM {_indexed('profiles')}) ON entity_index = idx" if "profiles" in staged_tables else ""
    query = f"SELECT {', '.join(['idx', *(a.sql for a in fixed)])} FROM entities {profiled} ORDER BY idx"
    profiles = write("profiles", _distinct(["entity", *(a.name for a in fixed)]), query)
    joined = entities["joined"].to_numpy()
    names = _distinct(["item", "launch", "listed", *(a.name for a in item_attributes)])
    items = write("items", names, items_sql(item_attributes, "item_profiles" in staged_tables))
    digests = {
        "entities": digests_of(joined, [entities["entity"]]),
        "profiles": digests_of(joined, profiles.columns),
        "interactions": ties,
        "adoptions": digests_of(adoptions["week"].to_numpy(), adoptions.columns[1:]),
        "activity": activity,
    }
    if with_left:
        week, entity = _numbers(db, "SELECT leaves, idx FROM entities WHERE leaves IS NOT NULL ORDER BY ALL")
        digests["leavers"] = digests_of(week, [entity])
    if item_attributes:  # a list of labels alone changes no week
        launched = items.slice(0, len(items) - items["launch"].null_count)
        digests["item_profiles"] = digests_of(launched["launch"].to_numpy(), launched.columns)
    return digests
