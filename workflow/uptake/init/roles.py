"""A guess at one table's columns that are no ids: times and weights by what parses, the item, and attributes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from uptake.ingest.columns import LEAVING, has_word
from uptake.ingest.formats.layout import date_parts
from uptake.init.columns import SampledColumn, overlap
from uptake.init.samples import Sample

_CLEAR_LEAD = 0.25  # of the best score over the next, where a familiar name is worth about 1


@dataclass
class Guess:
    table: str
    sample: Sample
    # A role has several columns for nominations, or for a date's parts.
    roles: dict[str, list[SampledColumn]] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    open: dict[str, str] = field(default_factory=dict)  # by the key that settles it
    rivals: list[Sample] = field(default_factory=list)  # other files that could be this table

    @property
    def others(self) -> list[SampledColumn]:
        """The columns that have values and no role yet."""
        taken = {column for columns in self.roles.values() for column in columns}
        return [column for column in self.sample.columns if column.values and column not in taken]

    def column(self, role: str) -> SampledColumn:
        return self.roles[role][0]

    def choose(
        self,
        role: str,
        scores: Mapping[SampledColumn, float],
        alike: Callable[[SampledColumn, SampledColumn], bool] = lambda a, b: a.cells == b.cells,
    ) -> None:
        """Give the role to the best column, the first of equals. It stays open if one that is not `alike` is near."""
        if not scores:
            return
        best = max(scores, key=scores.__getitem__)
        self.roles[role] = [best]
        if rivals := [c for c in scores if scores[c] > scores[best] - _CLEAR_LEAD and not alike(best, c)]:
            self.leave_open(role, [best, *rivals])

    def leave_path_open(self, rivals: list[Sample]) -> None:
        self.rivals = rivals
        self.open["path"] = f"it could be {' or '.join(repr(sample.path) for sample in [self.sample, *rivals])}"

    def leave_open(self, role: str, candidates: list[SampledColumn], or_none: str = "") -> None:
        options = [*map(str, candidates[:6]), *([f"null, {or_none}"] if or_none else [])]
        self.open[role] = f"it could be {' or '.join(options)}"


def _same_days(one: SampledColumn, other: SampledColumn) -> bool:
    """A call's start and its end give the same weeks, so the choice between them is none."""
    if one.cells == other.cells:
        return True
    pairs = [(a, b) for a, b in zip(one.cells[:500], other.cells, strict=False) if a and b]
    if one.numbers:
        near = sum(a[:5] == b[:5] and len(a) == len(b) >= 10 for a, b in pairs)  # Unix times within about a day
    else:
        near = sum(a[:10] == b[:10] for a, b in pairs)
    return near >= 0.95 * len(pairs)


def _same_items(one: SampledColumn, other: SampledColumn) -> bool:
    """A product's code and its name tell the same rows apart."""
    return len(set(zip(one.cells, other.cells, strict=True))) == len(set(one.cells)) == len(set(other.cells))


def _date_parts(guess: Guess) -> list[SampledColumn]:
    others = guess.others
    parts = [others[i] for i in date_parts([column.name for column in others])]
    return parts if parts and parts[0].numbers else []


def choose_time(guess: Guess, like: Guess | None = None, any_numbers: bool = False) -> None:
    """`like` is given for the interactions, which may have no time, and else count it as the adoptions do.

    With `any_numbers`, a column of numbers will do although nothing says that they are times.
    """
    dated = [column for column in guess.others if column.is_dated]
    if not dated and (parts := _date_parts(guess)):
        guess.roles["time"] = parts
        return
    named = [c for c in guess.others if c.hint("time") > 0 and (c.times or c.numbers) and c.ids - {"0", "1"}]
    named = named or [column for column in guess.others if column.hint("time") == 1 and column.numbers]
    if dated or named:
        scores = {c: 1.5 * c.is_dated + c.hint("time") + c.filled for c in guess.others if c in dated + named}
        for column in named if not dated else []:  # numbers are read as weeks, which those of days are not
            scores[column] += 0.5 * has_word(column.name, "week")
        guess.choose("time", scores, _same_days)
        column = guess.column("time")
        if column.times is None or (like and "time_format" in like.settings and not column.is_dated):
            guess.settings["time_format"] = "seconds"
            guess.open["time_format"] = f"{column} is no known kind of time, and could be seconds from the start"
        return
    # Only numbers are left that could be weeks, years or anything else.
    unnamed = [c for c in guess.others if c.hint("weight") <= 0 and c.hint("entity") == 0]
    possible = [column for column in unnamed if column.times and len(column.ids) > 2]
    if like:
        possible = [c for c in unnamed if c.rises or (c.times and overlap(c.ids, like.column("time").ids) > 0.6)]
    elif guess.sample.named_table != guess.table and len(guess.others) > 1 and guess.sample.header and not any_numbers:
        return
    if possible:
        guess.roles["time"] = possible[-1:]
        if like and "time_format" in like.settings:
            guess.settings["time_format"] = like.settings["time_format"]
        guess.leave_open("time", possible[::-1], "for a fixed network" if like else "")


def choose_never(adoptions: Guess) -> None:
    """A survey codes "never" as 99 or the like, which as a week would stretch the study."""
    column = adoptions.column("time")
    if column.times and column.times.format == "weeks" and len(column.ids) > 1 and all(map(str.isdecimal, column.ids)):
        *_, last, code = sorted(map(int, column.ids))
        if set(str(code)) == {"9"} and code > max(2 * last, 9):
            adoptions.settings["never"] = code
            adoptions.open["never"] = f"{column} goes up to {last} and then holds {code}, which could mean never"


def choose_weight(guess: Guess) -> None:
    possible = [
        column
        for column in guess.others
        if column.numbers and sum(number < 0 for number in column.numbers) <= 0.02 * len(column.numbers)
        if column.hint("weight") > 0
        or not (column.is_dated or column.is_counter or len(column.ids) == 1 or column.hint("weight") < 0)
        if column.hint("weight") > 0 or column.hint("time") <= 0  # a time of day reads as a duration
    ]
    if named := [column for column in possible if column.hint("weight") > 0]:
        guess.choose("weight", {column: column.hint("weight") for column in named})
    elif possible and not guess.sample.header:
        # A switch logs a call's whole length, and then the part of it that was talk.
        guess.choose("weight", dict.fromkeys(reversed(possible), 0))
    elif possible:
        guess.leave_open("weight", possible, "so that each row weighs 1")
    if "weight" in guess.roles and (empty := guess.column("weight").cells.count("")):
        guess.settings["empty_weight"] = 1
        guess.open["empty_weight"] = f"{guess.column('weight')} is empty in {empty:,} rows, which could weigh 1 or more"


def choose_item_column(guess: Guess) -> None:
    rows = [i for i, cell in enumerate(guess.column("time").cells[:2000]) if cell]
    labels = [
        column
        for column in guess.others
        if column.may_be_id and not column.is_dated and sum(bool(column.cells[i]) for i in rows) >= 0.95 * len(rows)
    ]
    if named := [column for column in labels if column.hint("item") > 0]:
        guess.choose("item", {column: column.hint("item") for column in named}, _same_items)
    elif not guess.column("entity").is_unique:
        # An entity has several rows, so a column of labels that many entities share may tell them apart.
        entities = guess.column("entity").cells
        possible = [
            column
            for column in labels
            if column.hint("item") == 0 and not column.is_unique and not column.is_counter
            if not column.numbers
            or has_word(column.name, "id|code")
            or not guess.sample.header
            or len(column.ids) >= 50
            if not column.ids <= {"true", "false", "yes", "no", "0", "1"}
            if len(set(zip(entities, column.cells, strict=True))) > len(set(entities))
        ]
        possible.sort(key=lambda column: bool(column.numbers) and not has_word(column.name, "id|code"))
        if possible:
            guess.roles["item"] = possible[:1]
            guess.leave_open("item", possible, "if all rows are of one item")


def _share_dated(column: SampledColumn) -> float:
    return column.filled * len(column.times.values if column.times else []) / len(column.probe)


def choose_attributes(guess: Guess, adoptions: Guess, nominations: list[SampledColumn]) -> None:
    """In the profiles and the activity, every column without a role is an attribute unless it is ignored."""
    if guess.table == "activity":
        useless = [column for column in guess.others if not column.numbers or column.is_dated]
    else:
        adopted = adoptions.roles["time"] if guess.sample is adoptions.sample else []
        dated = [column for column in guess.others if column.is_dated and column not in adopted]
        joined = [c for c in guess.others if c not in adopted and c.hint("joined") > (0 if c in dated else 0.9)]
        guess.choose("joined", {column: column.hint("joined") for column in joined})
        # A date that everyone has, such as the end of a contract, does not say that they left.
        leaving = [c for c in guess.others if c in dated and has_word(c.name, LEAVING) and _share_dated(c) < 0.95]
        guess.choose("left", dict.fromkeys(leaving, 0))
        useless = [column for column in guess.others if column in nominations]
    if useless:
        guess.settings["ignore"] = [guess.sample.reference(column) for column in useless]
