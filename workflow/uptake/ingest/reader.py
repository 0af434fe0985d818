"""Read a study's tables until every finding that can be settled is."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from uptake._errors import UptakeError
from uptake.ingest.finding import Finding, Kind, OpenFindings
from uptake.ingest.findings import checks
from uptake.ingest.tables.cells import Cells, Table
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.levels import raise_to_levels
from uptake.study.settings import IngestSettings


class Reader:
    """A settled finding's line is put into the settings, and what follows from them is read again.

    With `takes_likeliest`, as for `uptake init`, so is the likeliest line of an open finding. `earlier` is the study's
    folder of results, if it may have some.
    """

    def __init__(self, cells: Mapping[str, Cells], earlier: Path | None = None, takes_likeliest: bool = False) -> None:
        self._cells, self._earlier = cells, earlier
        self._taking = (Kind.SETTLED, Kind.OPEN) if takes_likeliest else (Kind.SETTLED,)
        self._draft: Draft | None = None

    def read(self, given: IngestSettings) -> Draft:
        """Sets `findings`, the gravest first. An error is raised as `OpenFindings` if one of those may be its cause."""
        self._given = self._study = given
        self._taken: list[Finding] = []  # whose lines are in force
        self._standing: list[Finding] = []  # the others
        self._tables: dict[str, Table] = {}
        try:
            while not self._is_read():
                self._standing = []
        except UptakeError:
            self.refuse_open_findings()
            raise
        assert self._draft
        return self._draft

    @property
    def findings(self) -> list[Finding]:
        return sorted([*self._taken, *self._standing], key=lambda finding: finding.harm)

    def refuse_open_findings(self) -> None:
        if any(finding.kind is Kind.OPEN for finding in self._standing):
            raise OpenFindings(self.findings) from None

    def _is_read(self) -> bool:
        """False says that the settings have changed since the rows were parsed."""
        for name, check in checks("in_cells"):
            for table in (table for table in self._cells if table != "plans"):
                # A check is asked again once it has changed the settings, and then sees the rows that are left.
                standing = len(self._standing)
                while self._take(name, check(self._table(table), self._study)):
                    del self._standing[standing:]
        tables = {table: self._table(table) for table in self._cells}
        before, self._draft = self._draft, None  # a draft that fails may have replaced some of its SQL tables
        self._draft = Draft(self._study, self._given, tables, self._earlier, before)
        changes = [self._take(name, check(self._draft)) for name, check in checks("in_ids")]
        if any(changes):
            return False
        self._draft.number()
        return not any(self._take(name, check(self._draft)) for name, check in checks("in_study"))

    def _table(self, name: str) -> Table:
        spec, given = self._study.tables[name], self._given.tables[name]
        if name not in self._tables or self._tables[name].spec != spec:
            self._tables[name] = Table(name, self._cells[name], spec, given)
            if name == "item_profiles" and self._study.item_level:
                raise_to_levels(self._tables[name], self._study.item_level)
        return self._tables[name]

    def _take(self, name: str, found: Iterable[Finding]) -> bool:
        """Returns whether any of these findings changes the settings."""
        before = self._study
        for finding in [replace(finding, name=name) for finding in found]:
            study = finding.line.applied_to(self._study) if finding.line and finding.kind in self._taking else None
            if study is None:
                self._standing.append(finding)
            elif study != self._study:
                self._study = study
                self._taken.append(finding)
        return self._study != before
