"""Read one table into the database: parse its cells, and refuse or set aside its bad rows."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from uptake._errors import UptakeError, shown
from uptake.ingest import limits
from uptake.ingest.parsing import values_ids as ids
from uptake.ingest.parsing.recipes import REJECTED, Check, Parsed, Recipe, meets, parse_all
from uptake.ingest.parsing.segments import Piece, ReadWhole, StartAgain
from uptake.ingest.parsing.segments_pieces import Pieces
from uptake.ingest.parsing.source import Source
from uptake.ingest.parsing.spill import ROWS, Stream
from uptake.ingest.parsing.times import Times, times_for, unreadable
from uptake.ingest.parsing.values import missing
from uptake.ingest.sql import Connection, one, parquet_file
from uptake.ingest.summary import TableSummary

T = TypeVar("T")
# By the format of a log's times: SQL for a time as a whole number, and for the way back.
_CLOCK = ("epoch_us(time)", "make_timestamp({}::BIGINT)")
_MOMENTS = {"weeks": ("time", "{}::BIGINT"), None: ("0", "NULL")}


@dataclass
class Staging:
    """One table on its way in. It ends as the SQL table named after it, whose column n counts the rows read."""

    db: Connection
    pieces: Pieces
    values: dict[str, str] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    formats: dict[str, str] = field(default_factory=dict)
    dropped: Counter[str] = field(default_factory=Counter)
    used: set[int] = field(default_factory=set)
    id_roles: list[str] = field(default_factory=list)
    leaving_out: list[tuple[str, str]] = field(default_factory=list)
    watched: list[str] = field(default_factory=list)
    stored: list[Parsed] = field(default_factory=list)  # per piece
    stream: Stream | None = None
    read: int = 0
    bad: int = 0

    @property
    def source(self) -> Source:
        """The table's columns, settings and name. Its cells are reached through `ask`."""
        return self.pieces.source

    @property
    def kept(self) -> int:
        return self.read - self.dropped.total()

    @property
    def reader(self) -> str:
        return "row by row" if any(piece.careful for piece in self.pieces) else "direct"

    def _label(self, cell: str) -> str:
        return shown(self.source.layout.label(int(cell[1:])))

    def answers(self, query: str) -> Iterator[tuple[Piece, list[Any]]]:
        """The rows of a query of the table `cells`, with the piece that gave each. Pieces are asked as they are needed.

        `cells` has the text columns c0 onwards, with part, line and ragged. Answers are cached, so keep them short, and
        combine them so that it does not matter where one piece ends and the next begins.
        """
        return ((piece, row) for piece in self.pieces for row in piece.ask(self.db, query))

    def ask(self, query: str) -> Iterator[list[Any]]:
        return (row for _, row in self.answers(query))

    def seen(self, condition: str) -> bool:
        """Whether any row meets a condition on its cells, at no cost if none does.

        The answer is no until parsing comes upon such a row, and then the table is staged again.
        """
        self.watched.append(condition)
        if any(piece.knows(meets(condition)) and piece.ask(self.db, meets(condition)) for piece in self.pieces):
            return bool(list(self.ask(meets(condition))))  # once all have answered, none interrupts the parsing
        return False

    def check(self, faulty: str, cell: str, reason: str, remedy: str = "correct it", of_id: bool = False) -> None:
        self.used.add(int(cell[1:]))
        self.checks.append(Check(faulty, cell, f"in the column {self._label(cell)} {reason}", remedy, of_id))

    def leave_out(self, reason: str, condition: str) -> None:
        """Rows that meet a condition on their cells or values are counted under `reason`, and not checked."""
        self.leaving_out.append((reason, condition))

    def refuse_if_all_left_out(self) -> None:
        """For a table that has kept no row."""
        if reasons := [reason for reason, _ in self.leaving_out if self.dropped[reason]]:
            raise UptakeError(
                f"{self.source.name}: no row of the {self.source.table} is left ({'; '.join(reasons)}); "
                "correct the file, `where` or `placeholders`."
            )

    def add_id(self, role: str) -> None:
        cell = self.values[role] = self.source.cell(role)
        self.id_roles.append(role)
        for faulty, reason, remedy in ids.FAULTS:
            self.check(faulty.replace("ID", cell), cell, reason, remedy, of_id=True)

    def add_time(self, role: str, blank: str = "false") -> Times:
        times = times_for(self, role, blank)
        self.values[role] = times.sql if blank == "false" else f"CASE WHEN NOT ({blank}) THEN {times.sql} END"
        self.formats[role] = times.format
        kind = (
            f"a whole week number up to {2 * limits.PERIODS:,}"
            if times.numbered
            else f"a time from {limits.FIRST_YEAR} to {limits.LAST_YEAR} like the others ({times.format})"
        )
        faulty = f"NOT ({blank}) AND {unreadable(role, times)}"
        self.check(faulty, self.source.cell(role), f"is not {kind}", "correct it or set `time_format`")
        return times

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
        return ids.ids_in(self.source.table, role, "coalesce(week, 0)")

    def store(self, select: str) -> None:
        """Make the SQL table from the parsed values, with the part of each row, and its line if that is known."""
        table = self.source.table
        self._parse(select, None)
        for i, ((piece, first), stored) in enumerate(zip(self.pieces.with_first_parts(), self.stored, strict=True)):
            place = f"part + {first} AS part, line + {piece.record.lines_before} AS line"
            rows = f"SELECT 1 AS n, * REPLACE ({place}) FROM {parquet_file(stored.folder / ROWS)}"
            self.db.execute(f"INSERT INTO {table} {rows}" if i else f"CREATE OR REPLACE TABLE {table} AS {rows}")
        self._settle()

    def store_log(self, week: str, numbers: Sequence[str], keep_time: bool = False) -> None:
        """Put the rows in `stream`, and in the SQL table only their count per week.

        `week` is SQL over the parsed values, and `numbers` names those to keep.
        """
        moment, time = _MOMENTS.get(self.formats.get("time"), _CLOCK)
        select = [*self.id_roles, f"CASE WHEN fault IS NULL THEN {week} END AS week", f"{moment} AS moment"]
        select += [f"CASE WHEN abs({name}) <= {limits.NUMBER} THEN {name} END AS {name}" for name in numbers]
        self._parse(", ".join(select), [*numbers, "moment"] if keep_time else numbers)
        files = [(stored.folder, stored.contents) for stored in self.stored]
        self.stream = Stream(files, self.id_roles, self.pieces.cache.new_scratch())
        span = [moment for stored in self.stored for moment in stored.span] or [0]
        self.stream.describe(self.db, self.source.table, time.format(min(span)), time.format(max(span)))
        self._settle()

    def _parse(self, select: str, streamed: Sequence[str] | None) -> None:
        width, leaving_out = len(self.source.layout.names), [condition for _, condition in self.leaving_out]
        values = list(self.values.items())
        recipe = Recipe(width, values, self.checks, leaving_out, self.watched, select, self.id_roles, streamed)
        self.stored = parse_all(self.db, self.pieces, recipe)

    def _settle(self) -> None:
        """Count the rows, and refuse or drop the bad ones."""
        (good,) = one(self.db, f"SELECT coalesce(sum(n), 0) FROM {self.source.table}")
        self.bad = sum(stored.bad for stored in self.stored)
        if self.bad and (self.source.spec["on_bad_rows"] == "stop" or not good):
            file, line, value, reason, remedy, _ = next(self.rejected())
            others = f" ({self.bad:,} rows are bad)" if self.bad > 1 else ""
            skip = ", or set `on_bad_rows: skip`" if good else ""
            raise UptakeError(f"{file}, row {line}: {shown(value)} {reason}{others}; {remedy}{skip}.")
        self.dropped.update(self.pieces.dropped)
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
        for piece, stored in zip(self.pieces, self.stored, strict=True):
            if not stored.bad:
                continue
            result = self.db.execute(f"FROM {parquet_file(stored.folder / REJECTED)}")
            while batch := result.fetchmany(10_000):
                for part, line, fault, ragged, *row in batch:
                    file, line = piece.place(part, line)
                    if ragged:
                        remedy = "add the missing cells or quote the values that hold the separator"
                        yield file, line, ragged, f"does not have the table's {width} columns", remedy, ragged
                    else:
                        check = self.checks[fault]
                        yield file, line, row[int(check.cell[1:])], check.reason, check.remedy, ",".join(row)

    def summary(self) -> TableSummary:
        layout, parts = self.source.layout, self.pieces.parts
        used = self.used | layout.taken
        return TableSummary(
            files=tuple(part.name for part in parts),
            format="; ".join(sorted({part.format for part in parts})),
            header=layout.header,
            columns={role: layout.label(i) for role, i in layout.roles.items()},
            unused_columns=tuple(name for i, name in enumerate(layout.names) if i not in used and name),
            formats=self.formats,
            rows_read=self.read,
            rows_kept=self.kept,
            rows_dropped=dict(self.dropped),
        )


def stage(db: Connection, pieces: Pieces, reader: Callable[[Staging], T]) -> tuple[Staging, T]:
    """Run a table's reader until it gets through. Each new start knows more than the last, so there are few."""
    while True:
        pieces.source.parts, pieces.source.warnings = pieces.parts, []
        staging = Staging(db, pieces)
        try:
            return staging, reader(staging)
        except ReadWhole as whole:
            pieces.read_whole(whole.args[0])
        except StartAgain:
            pass
