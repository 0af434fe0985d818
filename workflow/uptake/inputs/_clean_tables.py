"""Write the clean tables. Logs are sorted by week and refer to entities by index."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from uptake.inputs import _summing
from uptake.inputs._logs import Attribute
from uptake.inputs._spill import Spill
from uptake.inputs._sql import Connection, literal, one
from uptake.inputs._staging import Staging
from uptake.store.parquet import to_numpy


def _indexed(table: str) -> str:
    """A staged table with the index of each row's entity."""
    return (
        f"{table} JOIN (SELECT raw, idx AS entity_index FROM {table}_entity JOIN entities USING (id)) ON raw = entity"
    )


def _numbers(db: Connection, query: str) -> list[np.ndarray]:
    return [to_numpy(column) for column in db.sql(query).to_arrow_table().columns]


def _streamed(staging: Staging) -> tuple[Spill, _summing.Indexes]:
    assert staging.stream
    indexes = {role: np.full(len(staging.stream.ids), -1, np.int32) for role in staging.id_roles}
    for role, index in indexes.items():
        ids = f"{staging.source.table}_{role}"
        code, entity = _numbers(staging.db, f"SELECT code, idx FROM {ids} JOIN entities USING (id)")
        index[code] = entity
    return staging.stream.spill, indexes


def _write_ties(ties: Staging, periods: int, threads: int, path: Path) -> None:
    spill, indexes = _streamed(ties)
    if "time" not in ties.source.layout.roles:
        (joined,) = _numbers(ties.db, "SELECT joined FROM entities ORDER BY idx")
        spill = _summing.dated_by_joining(spill, indexes, joined)
        ties.dropped += Counter({"joins after the last week": ties.kept - spill.counts.total()})
    ties.dropped += Counter({"self-tie": _summing.write_interactions(spill, indexes, periods, threads, path)})


def _distinct(names: Sequence[str]) -> list[str]:
    """The names, with a number after each that repeats an earlier one in any letter case."""
    taken: dict[str, str] = {}
    for name in names:
        forms = [name, *(f"{name}_{i}" for i in range(1, len(names)))] if name.lower() in taken else [name]
        free = next(form for form in forms if form.lower() not in taken)
        taken[free.lower()] = free
    return list(taken.values())


def _write(db: Connection, query: str, names: Sequence[str], path: Path) -> None:
    """The columns get their names outside the query, where a user's name cannot be taken for one of ours."""
    rows = db.sql(query).to_arrow_table().combine_chunks()
    pq.write_table(rows.rename_columns(names), path, compression="zstd", store_schema=False)


def write_clean_tables(
    db: Connection,
    staged: Mapping[str, Staging],
    item: str,
    attributes: Sequence[Attribute],
    periods: int,
    target: Path,
) -> None:
    """Self-ties and repeat adoptions are dropped here. Leaves the SQL table `firsts`: the clean adoptions."""

    def write(name: str, query: str) -> None:
        db.execute(
            f"COPY ({query}) TO {literal(target / f'{name}.parquet')} (FORMAT parquet, COMPRESSION uncompressed)"
        )

    (threads,) = one(db, "SELECT current_setting('threads')")
    _write_ties(staged["interactions"], periods, threads, target / "interactions.parquet")
    if "activity" in staged:
        weekly = [a for a in attributes if a.kind in ("total", "latest")]
        _summing.write_activity(*_streamed(staged["activity"]), periods, threads, target / "activity.parquet", weekly)
    else:
        write("activity", "SELECT 0 AS week, 0 AS entity WHERE false")

    db.execute(
        f"""CREATE TABLE firsts AS SELECT min(week) AS week, entity_index AS entity, item, count(*) - 1 AS repeats
        FROM {_indexed("adoptions")} GROUP BY ALL"""
    )
    if repeats := one(db, "SELECT sum(repeats) FROM firsts")[0]:
        staged["adoptions"].dropped["repeat adoption"] = repeats
    write("adoptions", "SELECT week, entity, item FROM firsts ORDER BY ALL")
    write(
        "entities",
        f"""SELECT id AS entity, joined, week AS adopted FROM entities
        LEFT JOIN (FROM firsts WHERE item = {literal(item)}) ON entity = idx ORDER BY idx""",
    )
    fixed = [a for a in attributes if a.kind in ("number", "category")]
    profiled = f"LEFT JOIN (FROM {_indexed('profiles')}) ON entity_index = idx" if "profiles" in staged else ""
    query = f"SELECT {', '.join(['idx', *(a.sql for a in fixed)])} FROM entities {profiled} ORDER BY idx"
    _write(db, query, _distinct(["entity", *(a.name for a in fixed)]), target / "profiles.parquet")
