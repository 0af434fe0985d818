"""`uptake init`: write the guesses as config.yaml, and say what is left to choose."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from uptake._errors import UptakeError, listed, shown
from uptake.config.loading import validated
from uptake.config.settings import TABLES
from uptake.ingest.formats.layout import ONLY_IF_NAMED, OPTIONAL, REQUIRED, fits
from uptake.ingest.guess.attributes import ignore_hindsight
from uptake.ingest.guess.columns import has_word
from uptake.ingest.guess.filters import choose_filters
from uptake.ingest.guess.labels import choose_labels
from uptake.ingest.guess.roles import Guess
from uptake.ingest.guess.samples import samples_of
from uptake.ingest.guess.schedule import Setting, backtest_setting, calendar_settings
from uptake.ingest.guess.tables import guess_tables
from uptake.methods.registry import FIRST_METHODS, FOR_SEVERAL_ITEMS, METHODS

OPEN = "OPEN"
_ONLY_IF_NAMED = ("direction", *ONLY_IF_NAMED)  # roles for which the reader never looks
_SUGGESTIONS = {
    "start": "2024-01-01        # when week 1 begins; by default the day of the first adoption",
    "period": "7 days           # or 1 month",
    "directed": "true           # if only the source influences the target",
}


def _escaped(text: str) -> str:
    """YAML takes no control characters, and ends a comment at any kind of line break."""
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in text)


def _line(indent: int, key: str, value: Any, comment: str = "") -> str:
    text = str(value) if isinstance(value, date) else json.dumps(value, ensure_ascii=False)
    return _escaped(f"{' ' * indent}{key}: {text}" + (f"   # {comment}" if comment else ""))


def _study_name() -> str:
    name = re.sub(r"[^\w-]+", "-", Path.cwd().name).strip("-")[:40].strip("-")
    try:
        validated({"studies": [{"name": name, "simulate": {}}]})
    except UptakeError:
        return "study"
    return name


def _is_plain(guess: Guess, roles: tuple[str, ...]) -> bool:
    """Whether the reader finds the same columns by their names, so that the path says it all."""
    names = [column.name for column in guess.sample.columns]
    found = all(fits(role, names) == [column.position - 1 for column in guess.roles.get(role, [])] for role in roles)
    unused = guess.table == "interactions" and guess.others  # the reader would ask whether they are times or weights
    return found and not (guess.settings or guess.where or guess.open or unused)


def _table_lines(guess: Guess) -> list[str]:
    sample = guess.sample
    roles = tuple(role for role in REQUIRED[guess.table] + OPTIONAL[guess.table] if role not in _ONLY_IF_NAMED)
    named = [role for role in _ONLY_IF_NAMED if role in guess.roles]
    if _is_plain(guess, roles) and not named:
        columns = ", ".join(f"{role} = {guess.column(role).name!r}" for role in roles if role in guess.roles)
        return [_line(4, guess.table, sample.path, columns)]
    values: dict[str, Any] = {"path": sample.path}
    comments = {key: f"{OPEN}: {choice}" for key, choice in guess.open.items()}
    for role in [*roles, *named]:
        references = [sample.reference(column) for column in guess.roles.get(role, [])]
        values[role] = references[0] if len(references) == 1 else references or None
        if len(references) == 1:
            comments.setdefault(role, f"such as {guess.column(role).examples}")
    if values.get("item", "") is None and not fits("item", [column.name for column in sample.columns]):
        del values["item"]  # null would silence the reader, which looks for an item in every row
    if any(isinstance(value, int) for value in values.values()):
        values["header"] = sample.header
    lines = []
    for key, value in (values | guess.settings).items():
        if key != "where" or not guess.where:
            lines.append(_line(6, key, value, comments.pop(key, "")))
            lines += [_escaped(f"        # {reason}") for reason in guess.reasons.get(key, [])]
    if guess.where:
        lines += [_escaped("      where:" + (f"   # {comments.pop('where')}" if "where" in comments else ""))]
        lines += _filter_lines(guess)
    return [f"    {guess.table}:", *lines, *(_escaped(f"      # {key}:   # {text}") for key, text in comments.items())]


def _filter_lines(guess: Guess) -> Iterator[str]:
    """One for each column, which may have several filters."""
    for column in dict.fromkeys(rule.column for rule in guess.where):
        rules = [rule for rule in guess.where if rule.column is column]
        tests = rules[0].tests
        for rule in rules[1:]:
            assert isinstance(tests, dict) and isinstance(rule.tests, dict)
            tests = tests | rule.tests
        comments = [f"{OPEN}: {rule.reason}; {rule.doubt}" if rule.doubt else rule.reason for rule in rules]
        name = json.dumps(column.name or f"column {column.position}", ensure_ascii=False)
        yield _line(8, name, tests, "; ".join(comments))


def _open_choices(guesses: Mapping[str, Guess]) -> Iterator[str]:
    for table, guess in guesses.items():
        yield from (f"`{key}` of the {table}: {choice}" for key, choice in guess.open.items())
        for rule in (rule for rule in guess.where if rule.doubt):
            tests = json.dumps(rule.tests, ensure_ascii=False)
            yield f"`where` of the {table}: {shown(rule.column.name)}: {tests} {rule.reason}; {rule.doubt}"


def _items(adoptions: Guess) -> list[str]:
    """Those with the most adopters come first."""
    if "item" not in adoptions.roles:
        return []
    rows = zip(*(adoptions.cells(adoptions.column(role)) for role in ("item", "entity", "time")), strict=True)
    adopted = dict.fromkeys((item, entity) for item, entity, time in rows if item and time)
    return [item for item, _ in Counter(item for item, _ in adopted).most_common()]


def _method_lines(has_ties: bool, several_items: bool) -> list[str]:
    methods = [FOR_SEVERAL_ITEMS] * several_items + [m for m in FIRST_METHODS if has_ties or not METHODS[m].needs_ties]
    lines = [f"methods: [{', '.join(methods)}]   # remove this line to compare the paper's methods and their variants"]
    return lines + [f"forecast: {{method: {FOR_SEVERAL_ITEMS}}}   # it learns from all your items"] * several_items


def _label_of(item: str, guesses: Mapping[str, Guess]) -> str | None:
    for guess in (guess for guess in guesses.values() if guess.roles.keys() >= {"item", "label"}):
        rows = zip(guess.column("item").cells, guess.column("label").cells, strict=True)
        return next((label for name, label in rows if name == item and label), None)
    return None


def _item_lines(items: Sequence[str], guesses: Mapping[str, Guess]) -> list[str]:
    if not items:
        return []
    it = shown(label) if (label := _label_of(items[0], guesses)) else "it"
    others = f"{it} has the most adopters; the others are {listed(items[1:], 5)}" if items[1:] else "the only one"
    return [_line(4, "item", items[0], f"what to predict: {others}")]


def _history_lines(adoptions: Guess) -> list[str]:
    """Where people buy the same thing again, a log that begins with the export cannot tell who had it before."""
    if "item" not in adoptions.roles:
        return []
    rows = set(zip(*(adoptions.cells(adoptions.column(role)) for role in ("entity", "item", "time")), strict=True))
    repeats = 1 - len({row[:2] for row in rows}) / len(rows)
    lines = [
        f"    # {repeats:.0%} of the adoptions are repeats. Unless the log goes back to the start, its early weeks",
        "    # take repeats for first adoptions; a `start` some whole weeks later keeps those weeks as history.",
    ]
    return lines if repeats >= 0.1 else []


def _price_lines(adoptions: Guess) -> list[str]:
    prices = [
        column.name for column in adoptions.sample.columns if has_word(column.name, "price|discount|promo(tion)?")
    ]
    note = (
        f"    # uptake does not read {listed(prices)}, and so cannot foresee what a price cut or a promotion will sell."
    )
    return [_escaped(note)] if prices else []


def config_text(guesses: Mapping[str, Guess], items: Sequence[str], settings: Mapping[str, Setting]) -> str:
    lines = [
        "# Written by `uptake init`. These are guesses: `uptake check` shows how the files are read.",
        *_method_lines("interactions" in guesses, len(items) > 1),
        "studies:",
        _line(2, "- name", _study_name()),
        *(line for table in TABLES if table in guesses for line in _table_lines(guesses[table])),
        *_item_lines(items, guesses),
        *_history_lines(guesses["adoptions"]),
        *_price_lines(guesses["adoptions"]),
        *(_line(4, key, *setting) for key, setting in settings.items()),
        *(f"    # {key}: {text}" for key, text in _SUGGESTIONS.items() if key not in settings),
    ]
    return "\n".join(lines) + "\n"


def init(paths: Sequence[Path]) -> int:
    target = Path("config.yaml")
    if target.exists() or target.is_symlink():
        raise UptakeError("config.yaml exists already and was left as it is; edit it, or move it away first.")
    samples = samples_of(paths, lambda reason: print(f"Left out: {reason}"))
    guesses = guess_tables(samples)
    for sample in samples:
        if all(guess.sample is not sample for guess in guesses.values()):
            print(f"Left out: {sample.path} is none of the tables, or another file fits better.")
    for table in ("interactions", "adoptions", "activity"):
        if table in guesses:
            choose_filters(guesses[table], guesses.get("item_profiles"))
    choose_labels(guesses)
    items = _items(guesses["adoptions"])
    calendar, settings = calendar_settings(guesses, next(iter(items), None))
    ignore_hindsight(guesses, calendar)
    text = config_text(guesses, items, settings | {"backtest": backtest_setting(guesses)})
    with target.open("x", encoding="utf-8") as stream:
        stream.write(text)
    print(text)
    choices = list(_open_choices(guesses))
    if choices:
        print(f"The files leave these choices open. Each is marked {OPEN} in config.yaml:")
        print(*(f"  {choice}." for choice in choices), "", sep="\n")
    print(f"Wrote config.yaml. Next: {'settle those, then ' if choices else ''}uptake check")
    return 0
