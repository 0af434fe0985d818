"""Rows that a log has twice because its files overlap, as weekly exports of the last four weeks do.

Two rows of one file may well be equal, and so may rows of two files by chance. So files overlap only where nearly every
row of one is also in another. The adoptions need no such step, since only an entity's first row for an item counts.
"""

from uptake.ingest.sql import column
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.parsing import Parsed
from uptake.ingest.tables.rhythm import in_weeks, runs_of_weeks
from uptake.study.calendar import Calendar

OVERLAP = "also in an earlier file"
_MOST_ROWS = 1 << 21  # that are compared at once, unless one week has more
_LEAST_SHARE = 0.9  # of a file's rows from its first repeated one to its last


def file_column(table: Table) -> list[str]:
    """SQL for the number of each row's `file`, if the table has several. A zip is one file."""
    numbers: dict[object, int] = {}
    files = [numbers.setdefault(loaded.part.path, len(numbers)) for loaded, _ in table.loaded.pieces]
    return [f"{files}[piece + 1]::SMALLINT AS file"] if len(numbers) > 1 else []


def drop_overlaps(parsed: Parsed, calendar: Calendar) -> None:
    """Each week is judged alone, so that no later row changes an earlier week."""
    db, rows, is_dated = parsed.db, f"{parsed.name}_rows", "time" in parsed.table.layout.roles
    week = calendar.week("time") if is_dated else "0"
    hour = "date_trunc('hour', time)" if is_dated and calendar.start else "time"
    # Files can overlap only in the weeks in which an hour begins or ends at the same moment in two of them.
    shared = db.execute(
        f"""SELECT week, sum(n) FROM (
            SELECT *, greatest(count(*) OVER (PARTITION BY first), count(*) OVER (PARTITION BY last)) AS files FROM (
                SELECT {week} AS week, min(time) AS first, max(time) AS last, count(*) AS n
                FROM {rows} GROUP BY week, {hour}, file))
        GROUP BY week HAVING max(files) > 1"""
    ).fetchall()
    same = ", ".join(name for name in column(db, f"DESCRIBE {rows}") if name not in ("fault", "file"))
    for weeks in runs_of_weeks(dict(shared), _MOST_ROWS):
        wanted = in_weeks(calendar, weeks) if is_dated else "true"
        compared = f"(SELECT rowid AS row, {week} AS week, * FROM {rows} WHERE {wanted})"
        parsed.drop(OVERLAP, f"rowid IN ({_repeats(compared, same)})")


def _repeats(rows: str, same: str) -> str:
    """SQL for the rows that an earlier file has too. Two rows are equal if they have the `same` columns."""
    # The second of two equal rows in one file is matched only by the second in another.
    return f"""WITH
        copies AS (SELECT *, row_number() OVER (PARTITION BY {same}, file) AS copy FROM {rows}),
        matched AS (
            SELECT row, week, time, file, min(row) OVER equal AS first_row, min(file) OVER equal AS first_file,
                count(*) OVER equal > 1 AS is_shared
            FROM copies WINDOW equal AS (PARTITION BY {same}, copy)),
        stretches AS (
            SELECT week, file, min(time) AS begins, max(time) AS ends FROM matched WHERE is_shared GROUP BY ALL),
        overlapping AS (
            SELECT week, file FROM matched JOIN stretches USING (week, file)
            WHERE time IS NULL OR time BETWEEN begins AND ends
            GROUP BY ALL HAVING avg(is_shared::INT) >= {_LEAST_SHARE})
        SELECT row FROM matched WHERE file > first_file
            AND first_row IN (SELECT first_row FROM matched SEMI JOIN overlapping USING (week, file) WHERE is_shared)"""
