"""The study that `uptake init` proposes: the guessed tables, read as in a run, with the findings' lines."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from uptake._errors import UptakeError, listed, shown
from uptake.config.loading import validated
from uptake.config.settings import TABLES, ingest_settings
from uptake.ingest.finding import Finding, Kind, OpenFindings, merged
from uptake.ingest.formats.layout import ONLY_IF_NAMED, OPTIONAL, REQUIRED, fits
from uptake.ingest.ingest import load_tables
from uptake.ingest.loading import Loader
from uptake.ingest.reader import Reader
from uptake.ingest.sql import column, literal, one
from uptake.ingest.tables.cells import LOGS
from uptake.ingest.tables.draft import Draft
from uptake.init.roles import Guess
from uptake.init.schedule import Setting, backtest_setting, calendar_settings
from uptake.study import limits
from uptake.study.paths import input_files, unpacked_bytes
from uptake.study.settings import IngestSettings

Place = tuple[str, ...]  # the keys that lead from the study to a value, such as adoptions, where and a column


class Remark(NamedTuple):
    place: Place  # the config may have no value there
    text: str
    is_open: bool = False


@dataclass
class Proposal:
    study: dict[str, Any]  # as the config has it
    remarks: list[Remark] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # the findings that ask for nothing and have no line
    several_items: bool = False
    repeats: float = 0  # the share of the adoptions that are not an entity's first of the item

    def set(self, key: str, setting: Setting) -> None:
        self.study[key] = setting.value
        self.remarks.append(Remark((key,), setting.reason, setting.is_open))

    def add_table(self, guess: Guess) -> None:
        table, sample = guess.table, guess.sample
        keys: dict[str, Any] = {"path": sample.path}
        for role in (*REQUIRED[table], *OPTIONAL[table], *ONLY_IF_NAMED):
            references = [sample.reference(each) for each in guess.roles.get(role, [])]
            if len(references) == 1:
                keys[role] = references[0]
                if role not in guess.open:
                    self.remarks.append(Remark((table, role), f"such as {guess.column(role).examples}"))
            elif references or _is_denied(guess, role):
                keys[role] = references or None
        if any(isinstance(value, int) for value in keys.values()):
            keys["header"] = sample.header
        self.study[table] = keys | guess.settings
        self.remarks += [Remark((table, key), choice, is_open=True) for key, choice in guess.open.items()]

    def add_finding(self, finding: Finding) -> None:
        line, is_open = finding.line, finding.kind is Kind.OPEN
        if not line:
            if is_open:
                self.remarks.append(Remark((), finding.sentence, is_open))
            else:
                self.notes.append(finding.sentence)
            return
        is_open &= line.key != "start"  # only a start that the user has set leaves a doubt
        text = " ".join([finding.seen, *(f"To {other.meaning}, set {other}." for other in finding.others)])
        places: list[Place] = [(table,) for table in line.tables]
        for place in places or [()]:
            keys = self.study[place[0]] if place else self.study
            keys[line.key] = merged(line.key, keys.get(line.key), line.value)
            tested = list(line.value)[:1] if line.key == "where" else []
            self.remarks.append(Remark((*place, line.key, *tested), text, is_open))

    def settings(self, **further: Any) -> IngestSettings:
        """What ingest is told of the study, with these further keys."""
        (study,) = validated({"studies": [self.study | further]}).studies
        return ingest_settings(study, Path(), [Path()])


def _is_denied(guess: Guess, role: str) -> bool:
    """Whether the config must say that no column has a role. That silences the findings on it, so it is rare."""
    if role in ("direction", *ONLY_IF_NAMED):
        return False
    if fits(role, [each.name for each in guess.sample.columns]):
        return True
    # The names of several files may date the ties.
    return guess.table == "interactions" and (role == "weight" or guess.sample.parts == 1)


def _first_draft(reader: Reader, proposal: Proposal) -> Draft | None:
    """The tables before the item and the calendar are chosen. Neither their length nor some bad rows stop this."""
    for on_bad_rows in ("stop", "skip"):
        try:
            return reader.read(proposal.settings(periods=limits.PERIODS, on_bad_rows=on_bad_rows))
        except UptakeError:
            continue  # the last reading says what is wrong
    return None


def _is_about_rows(finding: Finding) -> bool:
    """Whether its line says how to read a log's rows, whatever the item and the calendar."""
    line = finding.line
    return bool(line and line.tables and set(line.tables) <= {"adoptions", *LOGS} and line.key != "covers")


def _label_of(draft: Draft, item: str) -> str | None:
    for table in (table for table in ("item_profiles", "adoptions") if table in draft.parsed):
        (label,) = one(draft.db, f"SELECT mode(label ORDER BY label) FROM {table}_rows WHERE item = {literal(item)}")
        if label:
            return str(label)
    return None


def _choose_item(proposal: Proposal, draft: Draft) -> None:
    items = column(draft.db, "SELECT item FROM adoptions GROUP BY item ORDER BY count(DISTINCT id) DESC, item")
    it = shown(label) if (label := _label_of(draft, items[0])) else "it"
    others = f"{it} has the most adopters; the others are {listed(items[1:], 5)}" if items[1:] else "the only one"
    proposal.set("item", Setting(items[0], f"what to predict: {others}"))
    proposal.several_items = len(items) > 1
    (proposal.repeats,) = one(
        draft.db, "SELECT 1 - count(DISTINCT (id, item)) / count(DISTINCT (id, item, time)) FROM adoptions"
    )


def propose(loader: Loader, name: str, guesses: Mapping[str, Guess]) -> Proposal:
    """If the tables cannot be read, the proposal has the guesses, the findings so far, and the error."""
    proposal = Proposal({"name": name})
    for table in (table for table in TABLES if table in guesses):
        proposal.add_table(guesses[table])
    proposal.several_items = any(len(each.ids) > 1 for each in guesses["adoptions"].roles.get("item", []))
    settings, entities, reader = proposal.settings(), 0, None
    try:
        reader = Reader(load_tables(loader, settings), takes_likeliest=True)
        if draft := _first_draft(reader, proposal):
            for finding in filter(_is_about_rows, reader.findings):  # so that no log is parsed again
                proposal.add_finding(finding)
            if "item" in draft.tables["adoptions"].layout.roles:
                _choose_item(proposal, draft)
            for key, setting in calendar_settings(draft, proposal.study.get("item")).items():
                proposal.set(key, setting)
            (entities,) = one(draft.db, "SELECT count(DISTINCT id) FROM mentions")
        reader.read(proposal.settings())
    except OpenFindings:
        pass  # they are among the reader's findings
    except UptakeError as error:
        proposal.remarks.append(Remark((), f"The files cannot be read yet: {error}", is_open=True))
    for finding in reader.findings if reader else ():
        proposal.add_finding(finding)
    proposal.set("backtest", backtest_setting(entities, sum(map(unpacked_bytes, input_files(settings)))))
    return proposal
