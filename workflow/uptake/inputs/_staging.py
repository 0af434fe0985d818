"""Read one table into the database: parse its cells, and refuse or set aside its bad rows."""

from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import duckdb
import pyarrow as pa

from uptake._errors import UptakeError, shown
from uptake.inputs import _ids, _limits, _numbers, _times
from uptake.inputs._source import NeedsCare, Source
from uptake.inputs._sql import Connection, one
from uptake.inputs._streaming import Stream
from uptake.inputs.settings import TableSettings

T = TypeVar("T")
BATCH_ROWS = 1 << 15
# By the format of a log's times: SQL for a time as a whole number, and for the way back.
_CLOCK = ("epoch_us(time)", "make_timestamp({}::BIGINT)")
_MOMENTS = {"weeks": ("time", "{}::BIGINT"), None: ("0", "NULL")}


@dataclass(frozen=True)
class Check:
    faulty: str  # SQL over the cells and the parsed values
    cell: str
    reason: str
    remedy: str


@dataclass
class Staging:
    """One table on its way in. It ends as the SQL table named after it, whose column n counts the rows read."""

    db: Connection
    source: Source
    scratch: Path
    values: dict[str, str] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    formats: dict[str, str] = field(default_factory=dict)
    dropped: Counter[str] = field(default_factory=Counter)
    used: set[int] = field(default_factory=set)
    id_roles: list[str] = field(default_factory=list)
    stream: Stream | None = None
    read: int = 0
    bad: int = 0

    @property
    def kept(self) -> int:
        return self.read - self.dropped.total()

    @property
    def reader(self) -> str:
        return "row by row" if self.source.careful else "direct"

    def _label(self, cell: str) -> str:
        return shown(self.source.layout.names[int(cell[1:])])

    def check(self, faulty: str, cell: str, reason: str, remedy: str = "correct it") -> None:
        self.used.add(int(cell[1:]))
        self.checks.append(Check(faulty, cell, f"in the column {self._label(cell)} {reason}", remedy))

    def add_id(self, role: str) -> None:
        cell = self.values[role] = self.source.cell(role)
        self.used.add(int(cell[1:]))
        self.id_roles.append(role)
        # The direct read checks each distinct id once instead, in `_settle`.
        for faulty, reason, remedy in _ids.FAULTS if self.source.careful else ():
            self.check(faulty.replace("ID", cell), cell, reason, remedy)

    def add_time(self, role: str, blank: str = "false") -> _times.Times:
        times = _times.times_for(self.db, self.source, role, blank)
        self.values[role] = times.sql if blank == "false" else f"CASE WHEN NOT ({blank}) THEN {times.sql} END"
        self.formats[role] = times.format
        kind = (
            f"a whole week number up to {2 * _limits.PERIODS:,}"
            if times.numbered
            else f"a time from {_limits.FIRST_YEAR} to {_limits.LAST_YEAR} like the others ({times.format})"
        )
        faulty = f"NOT ({blank}) AND {_times.unreadable(role, times)}"
        self.check(faulty, self.source.cell(role), f"is not {kind}", "correct it or set `time_format`")
        return times

    def add_number(self, name: str, cell: str, parser: str, optional: bool, remedy: str) -> None:
        self.values[name] = f"{parser}({cell})"
        self.formats["numbers"] = f"decimal {parser.removeprefix('number_')}"
        faulty = f"NOT {_numbers.missing(cell)}" if optional else "true"
        self.check(
            f"CASE WHEN abs({name}) <= {_limits.NUMBER} THEN false ELSE {faulty} END",
            cell, f"is not a number up to {_limits.NUMBER:g}", remedy,
        )  # fmt: skip

    @property
    def _parsed(self) -> str:
        values = ", ".join(f"{sql} AS {name}" for name, sql in self.values.items())
        faults = " ".join(f"WHEN {check.faulty} THEN {i}" for i, check in enumerate(self.checks))
        return f"""(SELECT *, CASE WHEN ragged IS NOT NULL THEN -1 {faults} END::SMALLINT AS fault
            FROM (SELECT *, {values} FROM {self.source.sql}))"""

    def raw_ids(self, role: str) -> str:
        """SQL for the ids in a role as they are written, each with its first week."""
        if self.stream:
            return self.stream.ids_sql(role)
        return _ids.ids_in(self.source.table, role, "coalesce(week, 0)")

    def store(self, select: str) -> None:
        """Make the SQL table from the parsed values."""
        table = self.source.table
        self.db.execute(f"CREATE OR REPLACE TABLE {table} AS SELECT fault, 1 AS n, {select} FROM {self._parsed}")
        self._settle([_ids.ids_in(table, role) for role in self.id_roles])

    def store_log(self, week: str, numbers: Sequence[str], keep_time: bool = False) -> None:
        """Put the rows in `stream`, and in the SQL table only their count per week.

        `week` is SQL over the parsed values, and `numbers` names those to keep.
        """
        table, kept = self.source.table, [*numbers, "moment"] if keep_time else list(numbers)
        moment, time = _MOMENTS.get(self.formats.get("time"), _CLOCK)
        select = ["fault", *self.id_roles, f"CASE WHEN fault IS NULL THEN {week} END AS week", f"{moment} AS moment"]
        select += [f"CASE WHEN abs({name}) <= {_limits.NUMBER} THEN {name} END AS {name}" for name in numbers]
        batches = self._read(f"SELECT {', '.join(select)} FROM {self._parsed}")
        self.stream = Stream(self.scratch, table, self.id_roles).filled(batches, kept)
        self.stream.describe(self.db, table, time)
        if self.bad:
            self.db.execute(f"INSERT INTO {table} (fault, n) VALUES (0, {self.bad})")
        self._settle([self.raw_ids(role) for role in self.id_roles])

    def _read(self, query: str) -> Generator[pa.RecordBatch, None, None]:
        """The good rows of a query whose first column is the fault. The others are counted in `bad`."""
        try:
            with self.db.sql(query).to_arrow_reader(BATCH_ROWS) as reader:
                for batch in reader:
                    self.bad += (faulty := len(batch) - batch["fault"].null_count)
                    if faulty and not self.source.careful:
                        raise NeedsCare
                    yield batch.filter(batch["fault"].is_null()) if faulty else batch
        except (OSError, pa.ArrowInvalid) as error:  # DuckDB's errors arrive as these
            if self.source.careful:
                raise OSError(str(error).splitlines()[0]) from error
            raise NeedsCare from None

    def _settle(self, raw_ids: Sequence[str]) -> None:
        """Count the stored rows, and refuse or drop the bad ones."""
        table, db = self.source.table, self.db
        self.read, self.bad = one(
            db, f"SELECT coalesce(sum(n), 0), coalesce(sum(n) FILTER (fault IS NOT NULL), 0) FROM {table}"
        )
        if not self.source.careful and (self.bad or any(_ids.any_faulty(db, each) for each in raw_ids)):
            raise NeedsCare
        if self.bad and (self.source.spec["on_bad_rows"] == "stop" or self.bad == self.read):
            file, line, value, reason, remedy, _ = next(self.rejected())
            others = f" ({self.bad:,} rows are bad)" if self.bad > 1 else ""
            skip = ", or set `on_bad_rows: skip`" if self.bad < self.read else ""
            raise UptakeError(f"{file}, row {line}: {shown(value)} {reason}{others}; {remedy}{skip}.")
        self.dropped.update(self.source.dropped)
        self.read += self.source.dropped.total()
        self.drop("bad row, listed in rejected.csv", "fault IS NOT NULL")

    def drop(self, reason: str, where: str) -> None:
        (count,) = one(self.db, f"SELECT sum(n) FROM {self.source.table} WHERE {where}")
        if count:
            self.db.execute(f"DELETE FROM {self.source.table} WHERE {where}")
            self.dropped[reason] += count

    def rejected(self) -> Iterator[tuple[str, int, str, str, str, str]]:
        """Each bad row in file order: file, row, value, reason, remedy and the whole row."""
        width = len(self.source.layout.names)
        cells = ", ".join(f"coalesce(c{i}, '')" for i in range(width))
        query = f"SELECT part, line, fault, ragged, {cells} FROM {self._parsed} WHERE fault IS NOT NULL ORDER BY 1, 2"
        result = self.db.execute(query)
        while batch := result.fetchmany(10_000):
            for part, line, fault, ragged, *row in batch:
                file = self.source.parts[part].name
                if ragged:
                    remedy = "add the missing cells or quote the values that hold the separator"
                    yield file, line, ragged, f"does not have the table's {width} columns", remedy, ragged
                else:
                    check = self.checks[fault]
                    yield file, line, row[int(check.cell[1:])], check.reason, check.remedy, ",".join(row)

    def account(self) -> dict[str, Any]:
        source, names = self.source, self.source.layout.names
        return {
            "files": [part.name for part in source.parts],
            "format": "; ".join(sorted({part.format for part in source.parts})),
            "header": source.layout.header,
            "columns": {role: names[i] for role, i in source.layout.roles.items()},
            "unused_columns": [name for i, name in enumerate(names) if i not in self.used and name],
            "formats": self.formats,
            "rows_read": self.read,
            "rows_kept": self.kept,
            "rows_dropped": dict(self.dropped),
        }


def stage(
    db: Connection, scratch: Path, table: str, spec: TableSettings, reader: Callable[[Staging], T]
) -> tuple[Staging, T]:
    """Run a table's reader directly on its files if they allow it, and row by row if not."""

    def attempt(careful: bool) -> tuple[Staging, T]:
        source = Source(table, spec, careful)
        source.open(scratch)
        staging = Staging(db, source, scratch)
        return staging, reader(staging)

    # Profiles are few, and a conflict between two of them is reported by row.
    if table != "profiles":
        try:
            return attempt(careful=False)
        except (NeedsCare, UptakeError, duckdb.InvalidInputException, duckdb.ConversionException):
            pass
    return attempt(careful=True)
