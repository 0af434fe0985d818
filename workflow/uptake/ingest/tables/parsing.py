"""Parse a table's cells into values, and refuse or count the rows that are bad or left out.

A table ends as two kinds of SQL table. `<table>_rows` has the values, with a whole number in place of each id, since
millions of rows are quicker to group by those. `<table>_<role>` has each such `code` with its clean `id`.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from uptake._errors import UptakeError, shown
from uptake.ingest.formats.regular import UNCALCULATED
from uptake.ingest.formats.text import missing
from uptake.ingest.sql import identifier, literal, one
from uptake.ingest.tables.cells import Table, one_per_row
from uptake.ingest.tables.filters import compares, leaving_out
from uptake.ingest.tables.notation import number_parser
from uptake.ingest.tables.times import Times, unreadable
from uptake.ingest.tables.values import ID_FAULTS, NO_ID
from uptake.study import limits
from uptake.study.summary import Kind, TableSummary

# A row's fault is the place of the check that it fails, or one of these. Reasons to leave it out count down from there.
_RAGGED, _LEFT_OUT = -1, -2


@dataclass(frozen=True)
class ParsedAttribute:
    name: str
    kind: Kind  # number or category in the profiles; total or latest in the activity
    sql: str  # its column in the table's rows
    column: int  # the user's, from which it comes


class NoRows(UptakeError):
    """No row of a table counts."""


class _Check(NamedTuple):
    faulty: str  # SQL over the cells and the values
    column: int
    reason: str
    remedy: str


class Parsed:
    """One table. First say what to read and check in each row, and then `parse` it."""

    def __init__(self, table: Table) -> None:
        self.table, self.db, self.name = table, table.db, table.name
        self.values: dict[str, str] = {}  # SQL over the cells, by name
        self.formats: dict[str, str] = {}  # how times, numbers and ids were read
        self.id_roles: list[str] = []
        self.attributes: list[ParsedAttribute] = []
        self.dropped = Counter(table.loaded.skipped)
        self.read = self.bad = 0
        self._checks: list[_Check] = []
        self._leaving_out = leaving_out(table)
        for i in (i for i, wanted in table.where.items() if compares(wanted)):
            self.check(f"{number_parser(table, [i])}(c{i}) IS NULL", i, "is no number, which `where` could compare")

    @property
    def kept(self) -> int:
        return self.read - self.dropped.total()

    @property
    def used(self) -> set[int]:
        """The columns that are read as attributes."""
        return {attribute.column for attribute in self.attributes}

    def check(self, faulty: str, column: int, reason: str, remedy: str = "correct it") -> None:
        self._checks.append(
            _Check(faulty, column, f"in the column {shown(self.table.layout.label(column))} {reason}", remedy)
        )

    def add_id(self, role: str) -> None:
        """Each distinct id is checked once, and `<role>_fault` is the place of its fault."""
        self.id_roles.append(role)
        faults = [("is empty", "fill it in"), *((reason, remedy) for _, reason, remedy in ID_FAULTS)]
        for place, (reason, remedy) in enumerate(faults):
            self.check(f"{role}_fault = {place}", self.table.layout.roles[role], reason, remedy)

    def add_time(self, role: str, times: Times, blank: str) -> None:
        self.values[role] = times.sql if blank == "false" else f"CASE WHEN NOT ({blank}) THEN {times.sql} END"
        self.formats[role] = times.format
        kind = (
            f"a whole week number up to {2 * limits.PERIODS:,}"
            if times.numbered
            else f"a time from {limits.FIRST_YEAR} to {limits.LAST_YEAR} like the others ({times.format})"
        )
        faulty = f"{unreadable(identifier(role), times)} AND NOT ({blank})"
        self.check(faulty, self.table.layout.roles[role], f"is not {kind}", "correct it or set `time_format`")

    def add_number(self, name: str, column: int, parser: str, optional: bool, remedy: str) -> None:
        self.values[name] = f"{parser}(c{column})"
        self.formats["numbers"] = f"decimal {parser.removeprefix('number_')}"
        faulty = f"NOT {missing(f'c{column}')}" if optional else "true"
        self.check(
            f"CASE WHEN abs({name}) <= {limits.NUMBER} THEN false ELSE {faulty} END",
            column, f"is not a number up to {limits.NUMBER:g}", remedy,
        )  # fmt: skip

    def _judged(self) -> str:
        """SQL for the cells with their codes, their values and their fault."""
        faults = {_RAGGED: "ragged IS NOT NULL"}
        faults |= {_LEFT_OUT - i: condition for i, condition in enumerate(self._leaving_out.values())}
        faults |= {i: check.faulty for i, check in enumerate(self._checks)}
        cases = " ".join(f"WHEN {condition} THEN {fault}" for fault, condition in faults.items())
        values = "".join(f", {sql} AS {identifier(name)}" for name, sql in self.values.items())
        rows = f"(SELECT *{values} FROM {self.table.cells})"
        for role in self.id_roles:
            ids = f"(SELECT raw AS {role}_raw, code AS {role}, fault AS {role}_fault FROM {self.name}_ids)"
            rows += f" LEFT JOIN {ids} ON {role}_raw IS NOT DISTINCT FROM {self.table.cell(role)}"
        return f"(SELECT *, CASE {cases} END::SMALLINT AS fault FROM {rows})"

    def parse(self, kept: Sequence[str]) -> None:
        """`kept` is SQL for what the rows keep, besides their ids."""
        self._refuse_formulas()
        if self.id_roles:
            self._number_ids()
        rows = f"{self.name}_rows"
        columns = ", ".join(["fault", *self.id_roles, *kept])
        self.db.execute(f"CREATE OR REPLACE TABLE {rows} AS SELECT {columns} FROM {self._judged()}")
        faults = Counter(dict(self.db.execute(f"SELECT fault, count(*) FROM {rows} GROUP BY fault").fetchall()))
        self.read, good = faults.total() + self.dropped.total(), faults.pop(None, 0)
        self.bad = sum(count for fault, count in faults.items() if fault >= _RAGGED)
        if self.bad and (self.table.spec.on_bad_rows == "stop" or not good):
            file, line, value, reason, remedy, _ = next(self.rejected(most=1))
            others = f" ({self.bad:,} rows are bad)" if self.bad > 1 else ""
            skip = ", or set `on_bad_rows: skip`" if good else ""
            raise UptakeError(f"{file}, row {line}: {shown(value)} {reason}{others}; {remedy}{skip}.")
        self.dropped += Counter({reason: faults[_LEFT_OUT - i] for i, reason in enumerate(self._leaving_out)})
        self.dropped += Counter({"bad row, listed in rejected.csv": self.bad})
        if faults:
            self.db.execute(f"DELETE FROM {rows} WHERE fault IS NOT NULL")

    def _refuse_formulas(self) -> None:
        table = self.table
        if any(part.kind == "xlsx" for part in table.parts):
            columns = sorted({*table.layout.taken, *table.tested, *self.used})
            found = one(
                self.db,
                f"""FROM (SELECT piece, line, {one_per_row(columns)} FROM {table.loaded.sql})
                WHERE starts_with(x, {literal(UNCALCULATED)}) ORDER BY ALL LIMIT 1""",
            )
            if found:
                file, row = table.place(*found[:2])
                raise UptakeError(
                    f"{file}, row {row}: the formula {shown(found[3][1:])} in the column "
                    f"{shown(table.layout.names[found[2]])} has no saved value; open the workbook in a spreadsheet "
                    "program, recalculate it and save it."
                )

    def _number_ids(self) -> None:
        cells = " UNION ".join(
            f"SELECT DISTINCT {self.table.cell(role)} AS raw FROM {self.table.cells}" for role in self.id_roles
        )
        faults = " ".join(
            f"WHEN {sql.replace('ID', 'raw')} THEN {place}"
            for place, sql in enumerate([NO_ID, *(sql for sql, _, _ in ID_FAULTS)])
        )
        self.db.execute(
            f"""CREATE OR REPLACE TABLE {self.name}_ids AS
            SELECT raw, (row_number() OVER () - 1)::INT AS code, CASE {faults} END::TINYINT AS fault
            FROM ({cells})"""
        )

    def name_ids(self, time: str) -> None:
        """Once the rows that do not count are gone. Each id gets the first `time` of its rows."""
        for role in self.id_roles:
            ids = f"{self.name}_{role}"
            self.db.execute(
                f"""CREATE OR REPLACE TABLE {ids} AS SELECT code, clean_id(raw) AS id, time
                FROM (SELECT {role} AS code, min({time}) AS time FROM {self.name}_rows GROUP BY {role})
                JOIN {self.name}_ids USING (code)"""
            )
            if self.drop_float_endings(ids, "id"):
                self.formats[role] = "ids saved as floats"

    def drop_float_endings(self, table: str, column: str) -> bool:
        """A data frame gives every id of a column the ending .0. Returns whether these had it."""
        (floats,) = one(self.db, rf"SELECT bool_and(regexp_full_match({column}, '[-+]?\d+[.,]0')) FROM {table}")
        if floats:
            self.db.execute(f"UPDATE {table} SET {column} = {column}[:-3]")
        return bool(floats)

    def drop(self, reason: str, where: str) -> None:
        (count,) = one(self.db, f"DELETE FROM {self.name}_rows WHERE {where}")
        self.dropped += Counter({reason: count})

    def refuse_if_empty(self, otherwise: str = "") -> None:
        """`otherwise` is the message if no setting has left rows out."""
        if self.kept:
            return
        if reasons := [reason for reason in self._leaving_out if self.dropped[reason]]:
            raise NoRows(
                f"{self.table.origin}: no row of the {self.name} is left ({'; '.join(reasons)}); "
                "correct the file, `where` or `placeholders`."
            )
        raise NoRows(f"{self.table.origin}: {otherwise or f'the {self.name} have no rows; export the file again.'}")

    def rejected(self, most: int | None = None) -> Iterator[tuple[str, int, str, str, str, str]]:
        """Each bad row in file order: file, row, value, reason, remedy and the whole row."""
        if not self.bad:
            return
        width = len(self.table.layout.names)
        cells = ", ".join(f"coalesce(c{i}, '')" for i in range(width))
        result = self.db.execute(
            f"""SELECT piece, line, fault, ragged, {cells} FROM {self._judged()} WHERE fault >= {_RAGGED}
            ORDER BY ALL {f"LIMIT {most}" if most else ""}"""
        )
        while batch := result.fetchmany(10_000):
            for piece, line, fault, ragged, *row in batch:
                file, line = self.table.place(piece, line)
                if ragged:
                    remedy = "add the missing cells or quote the values that hold the separator"
                    yield file, line, ragged, f"does not have the table's {width} columns", remedy, ragged
                else:
                    check = self._checks[fault]
                    yield file, line, row[check.column], check.reason, check.remedy, ",".join(row)

    def summary(self, dropped_later: Counter[str]) -> TableSummary:
        table, layout, used = self.table, self.table.layout, self.used
        dropped = self.dropped + dropped_later
        return TableSummary(
            files=tuple(part.name for part in table.parts),
            format="; ".join(sorted({part.format for part in table.parts})),
            header=layout.header,
            columns={role: layout.label(i) for role, i in layout.roles.items()},
            unused_columns=tuple(layout.names[i] for i in table.unused if i not in used),
            formats=self.formats,
            rows_read=self.read,
            rows_kept=self.read - dropped.total(),
            rows_dropped=dict(dropped),
        )
