"""A guess at the column that has the names to show: of the entities, and of the items."""

from collections.abc import Mapping
from statistics import median

from uptake.ingest.columns import has_word
from uptake.init.columns import SampledColumn
from uptake.init.roles import Guess

_NAMES = r"\w*name|title|label|bezeichnung|titel|nom|nombre|nome|naam|libell[eé]"
_DESCRIPTIONS = r"desc|description|beschreibung|descripci[oó]n"
_PARTS = r"first|last|middle|given|family|(first|last|sur|vor|nach)name"  # of a person's name
_NOT_THE_THING = r"file|filename|url|image|picture|photo|street|host|hostname"
_DISTINCT = 0.7  # less than 1, since people share names and shops rename items
_LONGEST = 120  # characters in the usual cell; a longer one is a text about the thing


def _is_text(column: SampledColumn) -> bool:
    if column.numbers or column.is_dated or has_word(column.name, _NOT_THE_THING):
        return False
    return median(map(len, column.probe)) <= _LONGEST and not any("://" in value for value in column.probe[:20])


def _evidence(column: SampledColumn, of_items: bool) -> float:
    """A label shows by its column's name. An item's may also show by its several words, which an address has too."""
    if has_word(column.name, _NAMES):
        return 2 if has_word(column.name, _PARTS) else 3
    if not of_items:
        return 0
    if has_word(column.name, _DESCRIPTIONS):
        return 2
    return float(2 * sum(" " in value for value in column.probe) > len(column.probe))


def _tells_apart(column: SampledColumn, ids: SampledColumn) -> float:
    """A column scores 1 if it has a value of its own for each id. A category has too few, a buyer's name too many."""
    pairs = {(name, cell) for name, cell in zip(ids.cells, column.cells, strict=True) if name and cell}
    labelled, values = len({name for name, _ in pairs}), len({cell for _, cell in pairs})
    return min(labelled, values) / len(pairs) if 2 * labelled >= len(ids.ids) else 0


def _choose_label(guess: Guess, role: str, taken: set[SampledColumn]) -> None:
    ids, of_items, scores = guess.column(role), role == "item", {}
    for column in (column for column in guess.others if column not in taken and _is_text(column)):
        if (evidence := _evidence(column, of_items)) and (distinct := _tells_apart(column, ids)) >= _DISTINCT:
            scores[column] = evidence + distinct / 2
    if scores:
        guess.roles["label"] = [max(scores, key=scores.__getitem__)]


def names_items(guess: Guess) -> bool:
    """Whether a list of items has a column that `choose_labels` will take."""
    trial = Guess(guess.table, guess.sample, dict(guess.roles))
    _choose_label(trial, "item", set())
    return "label" in trial.roles


def choose_labels(guesses: Mapping[str, Guess]) -> None:
    """The items' labels are taken from the adoptions only if the item profiles have none."""
    # In a survey one file is several tables, and a nominee's name is not the respondent's.
    taken = {column for guess in guesses.values() for columns in guess.roles.values() for column in columns}
    if profiles := guesses.get("profiles"):
        _choose_label(profiles, "entity", taken)
    for guess in (guesses[table] for table in ("item_profiles", "adoptions") if table in guesses):
        if "item" in guess.roles:
            _choose_label(guess, "item", taken)
        if "label" in guess.roles:
            return
