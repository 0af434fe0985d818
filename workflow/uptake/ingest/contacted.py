"""The reader of a study's `contacted`: who was really reached by a mailing, and when."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from uptake._errors import UptakeError, shown
from uptake.ingest.side_tables import side_table, spelled_as_adoptions
from uptake.ingest.tables.notation import times_for
from uptake.ingest.tables.numbering import moment_sql
from uptake.ingest.tables.parsing import NoRows, Parsed
from uptake.network.study import CleanTables
from uptake.study.calendar import clock_of

_COLUMNS = pa.schema({"entity": pa.string(), "item": pa.string(), "moment": pa.int64()})


def _refuse_strangers(origin: str, rows: pa.Table, study: CleanTables) -> None:
    """Ids that are written in another way would pass for a mailing that reached nobody."""
    entities, items = study.names(np.arange(study.summary.entities)), [*study.item_names, *study.summary.renamed]
    for column, known in (("entity", entities), ("item", items)):
        given = set(rows[column].drop_null().to_pylist())
        if given and given.isdisjoint(known):
            raise UptakeError(
                f"{origin}: no {column} of `contacted`, such as {shown(min(given))}, is in the study; write them as "
                f"the adoptions do, or name another column as `{column}`."
            )


def read_contacted(keys: Mapping[str, Any], study: CleanTables) -> pa.Table:
    """Each row's entity, its item if it names one, and its moment in the units of `moments.parquet`."""
    summary = study.summary
    with suppress(NoRows), side_table("contacted", spelled_as_adoptions(keys, summary)) as table:
        parsed, calendar = Parsed(table), clock_of(summary.start, summary.period)
        parsed.add_id("entity")
        parsed.add_time("time", times := times_for(table, "time", "false"), "false")
        item = f"nullif(clean_id({table.cell('item')}), '')" if "item" in table.layout.roles else "NULL::VARCHAR"
        parsed.parse(["time", f"{item} AS item"])
        parsed.refuse_if_empty()
        parsed.drop_float_endings("contacted_rows", "item")
        parsed.name_ids("time")
        if times.numbered == bool(calendar.start):
            known = "dates" if calendar.start else "week numbers"
            raise UptakeError(f"{table.origin}: the adoptions have {known}; give `contacted` that kind of time too.")
        rows = table.db.sql(
            f"""SELECT DISTINCT id AS entity, item, {moment_sql(calendar, "r.time")} AS moment
            FROM contacted_rows r JOIN contacted_entity ON code = entity ORDER BY ALL"""
        ).to_arrow_table()
        _refuse_strangers(table.origin, rows, study)
        return rows.cast(_COLUMNS)
    return _COLUMNS.empty_table()  # nobody has been contacted yet
