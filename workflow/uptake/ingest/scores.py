"""The reader of a study's `scores`: what a model of the user's own has given each entity for each week."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from uptake._errors import UptakeError
from uptake.ingest.side_tables import side_table, spelled_as_adoptions
from uptake.ingest.tables.notation import number_parser, times_for
from uptake.ingest.tables.parsing import Parsed
from uptake.study.calendar import clock_of
from uptake.study.summary import Summary


def read_scores(keys: Mapping[str, Any], summary: Summary) -> pa.Table:
    """Each row's week, entity and score, which is null if it is no finite number. A date stands for its week."""
    with side_table("scores", spelled_as_adoptions(keys, summary)) as table:
        parsed, calendar = Parsed(table), clock_of(summary.start, summary.period)
        parsed.add_id("entity")
        parsed.add_time("week", times := times_for(table, "week", "false"), "false")
        parser = number_parser(table, [table.layout.roles["score"]])
        parsed.parse(["week", f"{parser}({table.cell('score')}) AS score"])
        parsed.refuse_if_empty()
        parsed.name_ids("week")
        if not (times.numbered or calendar.start):
            raise UptakeError(
                f"{table.origin}: the scores have dates but the adoptions have week numbers; give numbers."
            )
        week = "week::INT" if times.numbered else calendar.week("week")
        return table.db.sql(
            f"""SELECT DISTINCT {week} AS week, id AS entity, CASE WHEN isfinite(score) THEN score END AS score
            FROM scores_rows JOIN scores_entity ON code = entity"""
        ).to_arrow_table()
