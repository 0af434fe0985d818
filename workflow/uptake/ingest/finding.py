"""A finding: what a check saw, in how many rows, and the line of config for each way of reading them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum, StrEnum, auto
from math import inf
from typing import Any

import yaml

from uptake._errors import UptakeError
from uptake.study.settings import IngestSettings


class Kind(StrEnum):
    SETTLED = auto()  # one reading is plainly right or plainly safe, and uptake takes it
    OPEN = auto()  # only the user knows, so every run stops
    NOTE = auto()  # there is nothing to choose


class Harm(IntEnum):
    """What the cause of a finding could do, the worst first."""

    KNOWS_THE_FUTURE = auto()  # the backtest flatters, and the ranking is worse than it need be
    WRONG_WEEK = auto()  # another week is forecast than the user thinks
    WRONG_ADOPTERS = auto()  # rows count that are no adoptions, or an item is split
    WRONG_LEVEL = auto()  # some weeks' counts mislead
    WRONG_ENTITIES = auto()  # an entity is split, or is listed when it should not be
    WRONG_FEATURES = auto()  # a table other than the adoptions may be misread, or lacks rows
    LITTLE = auto()  # nobody need read of it before acting


_LONGEST = 500  # characters of a line within a sentence
_ADDING = ("ignore", "nominal", "keep", "placeholders", "not")  # the keys whose lists a line adds to


class _OneLineDumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        """Only within double quotes is a line break escaped."""
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if text.isprintable() else '"')


_OneLineDumper.add_representer(str, _OneLineDumper.represent_text)


def merged(key: str, old: Any, new: Any) -> Any:
    """The value of a key that was `old`, once a line has said `new`."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return {**old, **{name: merged(name, old.get(name), value) for name, value in new.items()}}
    return [*old, *(each for each in new if each not in old)] if key in _ADDING and old else new


@dataclass(frozen=True)
class Line:
    """A key of the config with its value. It goes under each of these tables, or else under the study."""

    tables: Sequence[str]
    key: str
    value: Any
    meaning: str  # goes on from "To"

    @property
    def text(self) -> str:
        """As it is typed."""
        keys = {self.key: self.value}
        flow = yaml.dump(
            keys, None, _OneLineDumper, default_flow_style=True, allow_unicode=True, width=inf, sort_keys=False
        )
        return flow.strip()[1:-1]

    def __str__(self) -> str:
        text = self.text
        typed = f"`{text}`" if len(text) <= _LONGEST else f"`{text[:100]}...`, which `uptake check --json` gives whole,"
        return f"{typed} under `{'` and `'.join(self.tables)}`" if self.tables else typed

    def applied_to(self, study: IngestSettings) -> IngestSettings:
        if not self.tables:
            return replace(study, **{self.key: self.value})
        changed = {
            name: replace(spec, **{self.key: merged(self.key, getattr(spec, self.key), self.value)})
            for name, spec in study.tables.items()
            if name in self.tables
        }
        return replace(study, tables={**study.tables, **changed})


@dataclass(frozen=True)
class Finding:
    kind: Kind
    harm: Harm
    seen: str  # whole sentences, which also say what uptake does if it is settled
    rows: int | None = None  # how many it concerns, if they can be counted
    # The reading that uptake takes, or the likeliest of an open finding. It is None if that needs no setting.
    line: Line | None = None
    others: Sequence[Line] = ()
    name: str = ""  # of its file under findings/
    is_of_last_run: bool = False  # whether it depends on the run before, and so may enter no result

    @property
    def lines(self) -> list[Line]:
        return [*filter(None, [self.line]), *self.others]

    @property
    def sentence(self) -> str:
        taken = [f"That is as with {self.line}."] if self.line and self.kind is Kind.SETTLED else []
        offered = self.others if taken else self.lines
        return " ".join([self.seen, *taken, *(f"To {line.meaning}, set {line}." for line in offered)])

    @property
    def is_read_first(self) -> bool:
        """Whether it is a warning to read before acting."""
        return self.harm < Harm.LITTLE

    def to_json(self) -> dict[str, Any]:
        lines = [
            {"tables": list(line.tables), "line": line.text, "meaning": line.meaning, "taken": is_taken}
            for line in self.lines
            for is_taken in [self.kind is Kind.SETTLED and line is self.line]
        ]
        about = {"name": self.name, "kind": str(self.kind), "read_first": self.is_read_first, "rows": self.rows}
        return about | {"sentence": self.sentence, "lines": lines}


def settled(harm: Harm, seen: str, line: Line | None, *others: Line, rows: int | None = None) -> Finding:
    return Finding(Kind.SETTLED, harm, seen, rows, line, others)


def undecided(harm: Harm, seen: str, likeliest: Line | None, *others: Line, rows: int | None = None) -> Finding:
    """An open finding."""
    return Finding(Kind.OPEN, harm, seen, rows, likeliest, others)


def note(harm: Harm, seen: str, *others: Line, rows: int | None = None) -> Finding:
    return Finding(Kind.NOTE, harm, seen, rows, None, others)


class OpenFindings(UptakeError):
    """The message has a line for each open one. `findings` has the others too."""

    def __init__(self, findings: Sequence[Finding]) -> None:
        super().__init__("\n".join(finding.sentence for finding in findings if finding.kind is Kind.OPEN))
        self.findings = findings
