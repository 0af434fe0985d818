"""Sum a log per week and entity, or pair of entities, and write it as a clean table.

One grouping of hundreds of millions of rows would not fit in memory, so a few weeks are summed at a time.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from math import ceil
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from uptake.ingest.sql import Connection, one
from uptake.ingest.tables.digests import Digests, WeekDigests
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.parsing import Parsed
from uptake.ingest.tables.rhythm import in_weeks, runs_of_weeks
from uptake.study.calendar import Calendar

# Weeks are summed together up to the first number of cells, and a week with more than the second is split.
PORTION_CELLS, MOST_CELLS = 1 << 22, 1 << 26
_RISING, _SCATTERED = "DELTA_BINARY_PACKED", "BYTE_STREAM_SPLIT"


class Summed(NamedTuple):
    digests: Digests
    dropped: Counter[str]  # the rows that the sums leave out, by reason


class _Log(NamedTuple):
    """SQL tables to sum: `rows`, with a time and a code in each role, and for each role its codes with their `idx`."""

    rows: str
    indexes: Mapping[str, str]
    calendar: Calendar


def _log(draft: Draft, name: str) -> _Log:
    indexes = {role: f"{name}_{role}_indexes" for role in draft.parsed[name].id_roles}
    for role, table in indexes.items():
        draft.db.execute(
            f"CREATE OR REPLACE TABLE {table} AS SELECT code, idx, joined FROM {name}_{role} JOIN entities USING (id)"
        )
    return _Log(f"{name}_rows", indexes, draft.calendar)


def _dated_by_joining(db: Connection, log: _Log) -> _Log:
    """In a fixed network a tie begins when both its ends are there. The ties that never do are left out."""
    db.execute(
        f"""CREATE OR REPLACE TABLE fixed_ties AS SELECT r.* REPLACE (greatest(a.joined, b.joined) AS time)
        FROM {log.rows} r JOIN {log.indexes["source"]} a ON a.code = source
        JOIN {log.indexes["target"]} b ON b.code = target"""
    )
    return _Log("fixed_ties", log.indexes, Calendar())


def _totals(db: Connection, rows: str, columns: Sequence[str]) -> dict[str, str]:
    """SQL for each column's sum. Fractions are added in order of size, so the rows' order changes no digit."""
    are_whole = ", ".join(f"bool_and({name} = trunc({name})) AND sum(abs({name})) < {2**52}" for name in columns)
    exact = one(db, f"SELECT {are_whole} FROM {rows}") if columns else ()
    return {
        name: f"sum({name})" if is_exact else f"list_sum(list_sort(list({name})))"
        for name, is_exact in zip(columns, exact, strict=True)
    }


def _portions(db: Connection, log: _Log, sums: Sequence[str], last: int) -> Iterator[pa.Table]:
    """The weeks up to `last`, in order, with the entities and these sums."""
    week, (lead, *_) = log.calendar.week("time"), log.indexes
    rows = dict(
        db.execute(f"SELECT {week} AS week, count(*) FROM {log.rows} WHERE week <= {last} GROUP BY week").fetchall()
    )
    width, (entities,) = 1 + len(log.indexes) + len(sums), one(db, "SELECT count(*) FROM entities")
    joins = " ".join(f"JOIN {table} AS of_{role} ON of_{role}.code = {role}" for role, table in log.indexes.items())
    keys = ", ".join([f"{week} AS week", *(f"of_{role}.idx" for role in log.indexes)])
    order = ", ".join(map(str, range(1, 2 + len(log.indexes))))
    for weeks in runs_of_weeks(rows, PORTION_CELLS // width):
        step = ceil(entities / ceil(sum(rows.get(each, 0) for each in weeks) * width / MOST_CELLS))
        for first in range(0, entities, step):
            yield db.sql(
                f"""SELECT {keys}, {", ".join(sums)} FROM {log.rows} {joins}
                WHERE {in_weeks(log.calendar, weeks)} AND of_{lead}.idx BETWEEN {first} AND {first + step - 1}
                GROUP BY {order} ORDER BY {order}"""
            ).to_arrow_table()


def _write(path: Path, types: Mapping[str, str], encodings: Mapping[str, str], portions: Iterator[pa.Table]) -> Digests:
    """The columns without an encoding get a dictionary."""
    schema, digests = pa.schema(pa.field(name, kind, nullable=False) for name, kind in types.items()), WeekDigests()
    with pq.ParquetWriter(
        path,
        schema,
        compression="zstd",
        use_dictionary=[name for name in types if name not in encodings],
        column_encoding=encodings,
        write_statistics=["week"],
    ) as writer:
        for portion in filter(len, portions):
            digests.add(portion.column(0), portion.columns[1:])
            writer.write_table(pa.Table.from_arrays(portion.columns, schema=schema))
    return digests.result()


def _late_rows(draft: Draft, name: str) -> int:
    return int(
        one(draft.db, f"SELECT count(*) FROM {name}_rows WHERE {draft.calendar.week('time')} > {draft.span.periods}")[0]
    )


def write_interactions(draft: Draft, path: Path) -> Summed:
    dropped = Counter[str]()

    def portions() -> Iterator[pa.Table]:
        parsed, log = draft.parsed["interactions"], _log(draft, "interactions")
        if "time" in parsed.table.layout.roles:
            dropped["after the last week"] = _late_rows(draft, "interactions")
        else:
            log = _dated_by_joining(draft.db, log)
            dropped["joins after the last week"] = parsed.kept - one(draft.db, f"SELECT count(*) FROM {log.rows}")[0]
        weight = _totals(draft.db, log.rows, ["weight"])["weight"] if "weight" in parsed.values else "count(*)::DOUBLE"
        for ties in _portions(draft.db, log, ["count(*)", f"{weight} + 0"], draft.span.periods):
            to_self = pc.equal(ties.column(1), ties.column(2))
            dropped["self-tie"] += pc.sum(ties.column(3).filter(to_self)).as_py() or 0
            yield ties.filter(pc.invert(to_self))

    types = {"week": "int32", "source": "int32", "target": "int32", "count": "int64", "weight": "double"}
    encodings = {"week": _RISING, "source": _RISING, "target": _SCATTERED}
    return Summed(_write(path, types, encodings, portions() if "interactions" in draft.parsed else iter(())), dropped)


def ties_by_ids(parsed: Parsed, condition: str = "true") -> pa.Table:
    """The source, the target and the summed weight of the interactions that meet a condition."""
    weight = "list_sum(list_sort(list(weight)))" if "weight" in parsed.values else "count(*)::DOUBLE"
    return parsed.db.sql(
        f"""SELECT a.id AS source, b.id AS target, {weight} AS weight FROM (FROM interactions_rows WHERE {condition}) r
        JOIN interactions_source a ON a.code = r.source JOIN interactions_target b ON b.code = r.target
        GROUP BY a.id, b.id ORDER BY ALL"""
    ).to_arrow_table()


def latest_ties(draft: Draft) -> pa.Table:
    """The dated interactions after the last week, unless the user has set the end."""
    parsed, span = draft.parsed.get("interactions"), draft.span
    if (
        not parsed
        or "interactions" not in span.logs
        or span.is_given
        or span.logs["interactions"].last_week <= span.periods
    ):
        return pa.schema({"source": pa.string(), "target": pa.string(), "weight": pa.float64()}).empty_table()
    return ties_by_ids(
        parsed, in_weeks(draft.calendar, range(span.periods + 1, span.logs["interactions"].last_week + 1))
    )


def write_activity(draft: Draft, path: Path) -> Summed:
    """A week's value is NaN if no row has one. Of several latest values at the same time, the largest counts."""
    types, encodings = {"week": "int32", "entity": "int32"}, {"week": _RISING, "entity": _RISING}
    if "activity" not in draft.parsed:
        return Summed(_write(path, types, encodings, iter(())), Counter())
    attributes = [attribute for attribute in draft.attributes if attribute.kind in ("total", "latest")]
    totals = _totals(draft.db, "activity_rows", [each.sql for each in attributes if each.kind == "total"])
    sums = []
    for attribute in attributes:
        name, value = attribute.name, attribute.sql
        while name in types:
            name += "_1"
        types[name] = "double"
        sums.append(f"coalesce({totals.get(value, f'arg_max({value}, (time, {value}))')} + 0, 'NaN'::DOUBLE)")
    portions = _portions(draft.db, _log(draft, "activity"), sums, draft.span.periods)
    return Summed(
        _write(path, types, encodings, portions), Counter({"after the last week": _late_rows(draft, "activity")})
    )
