"""A guess at one table, with the choices that the files leave open."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from uptake.ingest.guess.columns import Column
from uptake.ingest.guess.samples import Sample

_CLEAR_LEAD = 0.25  # of the best score over the next, where a familiar name is worth about 1


@dataclass
class Guess:
    table: str
    sample: Sample
    roles: dict[str, list[Column]] = field(default_factory=dict)  # several for nominations, or for a date's parts
    settings: dict[str, Any] = field(default_factory=dict)
    open: dict[str, str] = field(default_factory=dict)  # by the key that settles it

    @property
    def others(self) -> list[Column]:
        """The columns that have values and no role yet."""
        taken = {column for columns in self.roles.values() for column in columns}
        return [column for column in self.sample.columns if column.values and column not in taken]

    def column(self, role: str) -> Column:
        return self.roles[role][0]

    def choose(
        self,
        role: str,
        scores: Mapping[Column, float],
        alike: Callable[[Column, Column], bool] = lambda a, b: a.cells == b.cells,
    ) -> None:
        """Give the role to the best column, the first of equals. It stays open if one that is not `alike` is near."""
        if not scores:
            return
        best = max(scores, key=scores.__getitem__)
        self.roles[role] = [best]
        if rivals := [c for c in scores if scores[c] > scores[best] - _CLEAR_LEAD and not alike(best, c)]:
            self.leave_open(role, [best, *rivals])

    def leave_open(self, role: str, candidates: list[Column], or_none: str = "") -> None:
        options = [*map(str, candidates[:6]), *([f"null, {or_none}"] if or_none else [])]
        self.open[role] = f"it could be {' or '.join(options)}"
