"""Bring one table into the database: say what to read and check in each row, parse it, and count its rows."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from uptake._errors import UptakeError, shown
from uptake.ingest import limits
from uptake.ingest.formats.text import missing
from uptake.ingest.parsing.recipes import REJECTED, Check, Parsed, Recipe, meets, parse_all
from uptake.ingest.parsing.segments import Segment, Segments
from uptake.ingest.parsing.source import Source
from uptake.ingest.parsing.spill import ROWS, Stream
from uptake.ingest.parsing.times import (
    Times,
    unreadable,
)
from uptake.ingest.parsing.values import ID_FAULTS, NO_ID, ids_in
from uptake.ingest.sql import Connection, identifier, one, parquet_file
from uptake.ingest.summary import TableSummary

T = TypeVar("T")
# By the format of a log's times: SQL for a time as a whole number, and for the way back.
_CLOCK = ("epoch_us(time)", "make_timestamp({}::BIGINT)")
_MOMENTS = {"weeks": ("time", "{}::BIGINT"), None: ("0", "NULL")}


@dataclass
class StagedTable:
    """One table on its way in. It ends as the SQL table named after it, whose column n counts the rows read."""

    db: Connection
    segments: Segments
    values: dict[str, str] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    formats: dict[str, str] = field(default_factory=dict)
    dropped: Counter[str] = field(default_factory=Counter)
    used: set[int] = field(default_factory=set)
    id_roles: list[str] = field(default_factory=list)
    leaving_out: list[tuple[str, str]] = field(default_factory=list)
    watched: list[str] = field(default_factory=list)
    select: str = ""  # SQL for what is kept of each row
    streamed: Sequence[str] | None = None  # for a log, the numbers to keep
    stored: list[Parsed] = field(default_factory=list)  # per segment
    stream: Stream | None = None
    read: int = 0
    bad: int = 0

    @property
    def source(self) -> Source:
        """The table's columns, settings and name. Its cells are reached through `ask`."""
        return self.segments.source

    @property
    def kept(self) -> int:
        return self.read - self.dropped.total()

    @property
    def reader(self) -> str:
        return "row by row" if any(segment.careful for segment in self.segments) else "direct"

    @property
    def unused(self) -> list[int]:
        """The columns with a name that nothing has read so far."""
        return [i for i in self.source.layout.others if self.source.layout.names[i] and i not in self.used]

    @property
    def cache_entries(self) -> list[Path]:
        return [*(segment.path for segment in self.segments), *(stored.folder for stored in self.stored)]

    def _label(self, cell: str) -> str:
        return shown(self.source.layout.label(int(cell[1:])))

    def answers(self, query: str) -> Iterator[tuple[Segment, list[Any]]]:
        """The rows of a query of the table `cells`, with the segment that gave each. Segments are asked in turn.

        `cells` has the text columns c0 onwards, with part, line and ragged. Answers are cached, so keep them short, and
        combine them so that it does not matter where one segment ends and the next begins.
        """
        return ((segment, row) for segment in self.segments for row in segment.ask(self.db, query))

    def ask(self, query: str) -> Iterator[list[Any]]:
        return (row for _, row in self.answers(query))

    def seen(self, condition: str) -> bool:
        """Whether any row meets a condition on its cells, at no cost if none does.

        The answer is no until parsing comes upon such a row, and then the table is described and parsed again.
        """
        self.watched.append(condition)
        if any(segment.knows(meets(condition)) and segment.ask(self.db, meets(condition)) for segment in self.segments):
            return bool(list(self.ask(meets(condition))))  # once all have answered, none interrupts the parsing
        return False

    def check(self, faulty: str, cell: str, reason: str, remedy: str = "correct it", of_id: bool = False) -> None:
        self.used.add(int(cell[1:]))
        self.checks.append(Check(faulty, cell, f"in the column {self._label(cell)} {reason}", remedy, of_id))

    def leave_out(self, reason: str, condition: str) -> None:
        """Rows that meet a condition on their cells or values are counted under `reason`, and not checked."""
        self.leaving_out.append((reason, condition))

    def refuse_if_empty(self, otherwise: str = "") -> None:
        """`otherwise` is the message if no setting has left rows out. A share of the files may well be empty."""
        if self.kept or not self.segments.is_whole_table:
            return
        name, table = self.source.name, self.source.table
        if reasons := [reason for reason, _ in self.leaving_out if self.dropped[reason]]:
            raise UptakeError(
                f"{name}: no row of the {table} is left ({'; '.join(reasons)}); "
                "correct the file, `where` or `placeholders`."
            )
        raise UptakeError(f"{name}: {otherwise or f'the {table} have no rows; export the file again.'}")

    def add_id(self, role: str) -> None:
        cell = self.values[role] = self.source.cell(role)
        self.id_roles.append(role)
        if role not in self.source.layout.groups:
            where = f"`where: {{{self._label(cell)}: {{empty: false}}}}` under `{self.source.table}`"
            remedy = f"fill it in, or leave out all rows without an id, such as those of guests, with {where}"
        else:
            remedy = "fill it in"
        self.check(NO_ID.replace("ID", cell), cell, "is empty", remedy, of_id=True)
        for faulty, reason, remedy in ID_FAULTS:
            self.check(faulty.replace("ID", cell), cell, reason, remedy, of_id=True)

    def add_time(self, role: str, times: Times, blank: str) -> None:
        self.values[role] = times.sql if blank == "false" else f"CASE WHEN NOT ({blank}) THEN {times.sql} END"
        self.formats[role] = times.format
        kind = (
            f"a whole week number up to {2 * limits.PERIODS:,}"
            if times.numbered
            else f"a time from {limits.FIRST_YEAR} to {limits.LAST_YEAR} like the others ({times.format})"
        )
        faulty = f"NOT ({blank}) AND {unreadable(identifier(role), times)}"
        self.check(faulty, self.source.cell(role), f"is not {kind}", "correct it or set `time_format`")

    def add_number(self, name: str, cell: str, parser: str, optional: bool, remedy: str) -> None:
        self.values[name] = f"{parser}({cell})"
        self.formats["numbers"] = f"decimal {parser.removeprefix('number_')}"
        faulty = f"NOT {missing(cell)}" if optional else "true"
        self.check(
            f"CASE WHEN abs({name}) <= {limits.NUMBER} THEN false ELSE {faulty} END",
            cell, f"is not a number up to {limits.NUMBER:g}", remedy,
        )  # fmt: skip

    def raw_ids(self, role: str) -> str:
        """SQL for the ids in a role as they are written, each with its first week."""
        if self.stream:
            return self.stream.ids_sql(role)
        return ids_in(self.source.table, role, "coalesce(week, 0)")

    def keep_columns(self, select: str) -> None:
        """The SQL table is to have these parsed values, with the part of each row, and its line if that is known."""
        self.select = select

    def keep_as_log(self, week: str, numbers: Sequence[str], keep_time: bool = False) -> None:
        """The rows are to go into `stream`, and only their count per hour into the SQL table.

        `week` is SQL over the parsed values, and `numbers` names those to keep.
        """
        moment, _ = _MOMENTS.get(self.formats.get("time"), _CLOCK)
        select = [*self.id_roles, f"CASE WHEN fault IS NULL THEN {week} END AS week", f"{moment} AS moment"]
        select += [f"CASE WHEN abs({name}) <= {limits.NUMBER} THEN {name} END AS {name}" for name in numbers]
        # Only their times can tell which rows several files share. A table that is one file is spared that space.
        keep_time = keep_time or not Path(self.source.spec.base, self.source.spec.path).is_file()
        self.select, self.streamed = ", ".join(select), [*numbers, "moment"] if keep_time else numbers

    def parse(self) -> bool:
        """Make the SQL table. False says that it was not made, since a row belies an answer of `seen`."""
        width, leaving_out = len(self.source.layout.names), [condition for _, condition in self.leaving_out]
        values, roles = list(self.values.items()), self.id_roles
        recipe = Recipe(width, values, self.checks, leaving_out, self.watched, self.select, roles, self.streamed)
        if (stored := parse_all(self.db, self.segments, recipe)) is None:
            return False
        self.stored = stored
        if self.streamed is None:
            self._load_rows()
        else:
            self._load_log()
        self._settle()
        return True

    def _load_rows(self) -> None:
        table = self.source.table
        for i, ((segment, first), stored) in enumerate(zip(self.segments.with_first_parts(), self.stored, strict=True)):
            place = f"part + {first} AS part, line + {segment.record.lines_before} AS line"
            rows = f"SELECT 1 AS n, * REPLACE ({place}) FROM {parquet_file(stored.folder / ROWS)}"
            self.db.execute(f"INSERT INTO {table} {rows}" if i else f"CREATE OR REPLACE TABLE {table} AS {rows}")

    def _load_log(self) -> None:
        files = [(stored.folder, stored.contents) for stored in self.stored]
        self.stream = Stream(files, self.id_roles, self.segments.cache.new_scratch())
        self._count_hours()

    def _count_hours(self, less: Sequence[list[int]] = ()) -> None:
        assert self.stream
        _, time = _MOMENTS.get(self.formats.get("time"), _CLOCK)
        hours = [hour for parsed in self.stored for hour in parsed.hours]
        hours += [[week, -rows, first, last] for week, rows, first, last in less]
        self.stream.describe(self.db, self.source.table, hours, time)

    def discount(self, reason: str, hours: Sequence[list[int]]) -> None:
        """Count the rows of these hours as dropped, once they have been taken out of the stream."""
        if hours:
            self._count_hours(less=hours)
            self.dropped[reason] += sum(rows for _, rows, _, _ in hours)

    def _settle(self) -> None:
        """Count the rows, and refuse or drop the bad ones."""
        (good,) = one(self.db, f"SELECT coalesce(sum(n), 0) FROM {self.source.table}")
        self.bad = sum(stored.bad for stored in self.stored)
        if self.bad and (self.source.spec["on_bad_rows"] == "stop" or not good):
            file, line, value, reason, remedy, _ = next(self.rejected())
            others = f" ({self.bad:,} rows are bad)" if self.bad > 1 else ""
            # Where the remedy leaves out just these rows, skipping would hide truly bad ones too.
            skip = ", or set `on_bad_rows: skip`" if good and "`where:" not in remedy else ""
            raise UptakeError(f"{file}, row {line}: {shown(value)} {reason}{others}; {remedy}{skip}.")
        self.dropped.update(self.segments.dropped)
        for i, (reason, _) in enumerate(self.leaving_out):
            self.dropped += Counter({reason: sum(stored.left_out[i] for stored in self.stored)})
        self.dropped += Counter({"bad row, listed in rejected.csv": self.bad})
        self.read = good + self.dropped.total()

    def drop(self, reason: str, where: str) -> None:
        (count,) = one(self.db, f"SELECT sum(n) FROM {self.source.table} WHERE {where}")
        if count:
            self.db.execute(f"DELETE FROM {self.source.table} WHERE {where}")
            self.dropped[reason] += count

    def rejected(self) -> Iterator[tuple[str, int, str, str, str, str]]:
        """Each bad row in file order: file, row, value, reason, remedy and the whole row."""
        width = len(self.source.layout.names)
        for segment, stored in zip(self.segments, self.stored, strict=True):
            if not stored.bad:
                continue
            result = self.db.execute(f"FROM {parquet_file(stored.folder / REJECTED)}")
            while batch := result.fetchmany(10_000):
                for part, line, fault, ragged, *row in batch:
                    file, line = segment.place(part, line)
                    if ragged:
                        remedy = "add the missing cells or quote the values that hold the separator"
                        yield file, line, ragged, f"does not have the table's {width} columns", remedy, ragged
                    else:
                        check = self.checks[fault]
                        yield file, line, row[int(check.cell[1:])], check.reason, check.remedy, ",".join(row)

    def summary(self) -> TableSummary:
        layout, parts = self.source.layout, self.segments.parts
        return TableSummary(
            files=tuple(part.name for part in parts),
            format="; ".join(sorted({part.format for part in parts})),
            header=layout.header,
            columns={role: layout.label(i) for role, i in layout.roles.items()},
            unused_columns=tuple(layout.names[i] for i in self.unused),
            formats=self.formats,
            rows_read=self.read,
            rows_kept=self.kept,
            rows_dropped=dict(self.dropped),
        )


def stage(db: Connection, segments: Segments, describe: Callable[[StagedTable], T]) -> tuple[StagedTable, T]:
    """Parse a table as `describe` sets it up, and return it with what `describe` returns.

    Parsing may show that numbers are written otherwise than was thought. The next round knows that, so there are few.
    """
    while True:
        segments.source.parts, segments.source.warnings = segments.parts, []
        staged = StagedTable(db, segments)
        description = describe(staged)
        if staged.parse():
            return staged, description
