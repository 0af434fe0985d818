"""`uptake init`: write the guesses as config.yaml, and say what is left to choose."""

import json
import os
import re
import tempfile
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from uptake._errors import UptakeError, listed
from uptake.config.loading import validated
from uptake.ingest.columns import has_word
from uptake.ingest.formats.layout import OPTIONAL, REQUIRED, fits
from uptake.ingest.ingest import open_loader
from uptake.init.labels import choose_labels
from uptake.init.proposal import Place, Proposal, Remark, propose
from uptake.init.roles import Guess
from uptake.init.samples import samples_of, tables_in
from uptake.init.tables import guess_tables
from uptake.methods.registry import FIRST_METHODS, FOR_SEVERAL_ITEMS, METHODS
from uptake.study.paths import matches

OPEN = "OPEN"
_WIDTH = 120
_SUGGESTIONS = {
    "item": "premium            # what to predict",
    "start": "2024-01-01        # when week 1 begins; by default the day of the first adoption",
    "period": "7 days           # or 1 month",
    "directed": "true           # if only the source influences the target",
}


def _escaped(text: str) -> str:
    """YAML takes no control characters, and ends a comment at any kind of line break."""
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in text)


def _written(value: Any) -> str:
    return str(value) if isinstance(value, date) else json.dumps(value, ensure_ascii=False)


def _comment(indent: str, remark: Remark) -> list[str]:
    text = _escaped(f"{OPEN}: {remark.text}" if remark.is_open else remark.text)
    wrapped = textwrap.wrap(text, _WIDTH - len(indent) - 2, break_long_words=False, break_on_hyphens=False)
    return [f"{indent}# {line}" for line in wrapped]


def _commented(indent: str, line: str, remarks: Sequence[Remark]) -> list[str]:
    """A line with its comment, which goes above it unless there is room beside it."""
    line = indent + _escaped(line)
    comments = [comment for remark in remarks for comment in _comment(indent, remark)]
    if len(comments) == 1 and len(beside := f"{line}   {comments[0].lstrip()}") <= _WIDTH:
        return [beside]
    return [*comments, line]


def _study_name() -> str:
    name = re.sub(r"[^\w-]+", "-", Path.cwd().name).strip("-")[:40].strip("-")
    try:
        validated({"studies": [{"name": name, "simulate": {}}]})
    except UptakeError:
        return "study"
    return name


def _plain_roles(guess: Guess, proposal: Proposal) -> str | None:
    """A table's roles in words, if the reader finds the same columns by their names, so that the path says it all."""
    table, names = guess.table, [column.name for column in guess.sample.columns]
    roles = [role for role in REQUIRED[table] + OPTIONAL[table] if role != "direction"]
    found = all(fits(role, names) == [column.position - 1 for column in guess.roles.get(role, [])] for role in roles)
    unused = table == "interactions" and guess.others  # the reader would ask whether they are times or weights
    is_open = any(remark.is_open and remark.place[:1] == (table,) for remark in proposal.remarks)
    if not found or unused or is_open or proposal.study[table].keys() - {"path", *roles}:
        return None
    return ", ".join(f"{role} = {guess.column(role).name!r}" for role in roles if role in guess.roles)


def _block(proposal: Proposal, place: Place, keys: Mapping[str, Any]) -> Iterator[str]:
    """The lines of these keys at a place in the study. The tables and their `where` are blocks of their own."""
    indent = "  " * (len(place) + 2)
    for key, value in keys.items():
        remarks = [remark for remark in proposal.remarks if remark.place == (*place, key)]
        name = _written(key) if place[-1:] == ("where",) else key
        if isinstance(value, Mapping) and value and (not place or (len(place) == 1 and key == "where")):
            yield from _commented(indent, f"{name}:", remarks)
            yield from _block(proposal, (*place, key), value)
            for remark in proposal.remarks:
                if remark.place[:-1] == (*place, key) and remark.place[-1] not in value:
                    yield from _commented(f"{indent}  ", f"# {remark.place[-1]}:", [remark])
        else:
            yield from _commented(indent, f"{name}: {_written(value)}", remarks)


def _study_lines(proposal: Proposal, guesses: Mapping[str, Guess]) -> Iterator[str]:
    for key, value in proposal.study.items():
        if key == "name":
            yield f"  - name: {_written(value)}"
        elif key in guesses and (roles := _plain_roles(guesses[key], proposal)):
            yield from _commented("    ", f"{key}: {_written(value['path'])}", [Remark((key,), roles)])
        else:
            yield from _block(proposal, (), {key: value})
    for remark in (remark for remark in proposal.remarks if not remark.place):
        yield from _comment("    ", remark)


def _open_choice(remark: Remark) -> str:
    text = remark.text.removesuffix(".") + "."
    if len(remark.place) > 1:
        return f"`{remark.place[1]}` of the {remark.place[0]}: {text}"
    return f"`{remark.place[0]}`: {text}" if remark.place else text


def _method_lines(has_ties: bool, several_items: bool) -> list[str]:
    methods = [FOR_SEVERAL_ITEMS] * several_items + [m for m in FIRST_METHODS if has_ties or not METHODS[m].needs_ties]
    lines = [f"methods: [{', '.join(methods)}]   # remove this line to compare the paper's methods and their variants"]
    return lines + [f"forecast: {{method: {FOR_SEVERAL_ITEMS}}}   # it learns from all your items"] * several_items


def _history_lines(repeats: float) -> list[str]:
    """Where people buy the same thing again, a log that begins with the export cannot tell who had it before."""
    lines = [
        f"    # {repeats:.0%} of the adoptions are repeats. Unless the log goes back to the start, its early weeks",
        "    # take repeats for first adoptions; a `start` some whole weeks later keeps those weeks as history.",
    ]
    return lines if repeats >= 0.1 else []


def _price_lines(adoptions: Guess) -> list[str]:
    prices = [
        column.name for column in adoptions.sample.columns if has_word(column.name, "price|discount|promo(tion)?")
    ]
    lines = [
        f"    # uptake does not read {listed(prices)} from the sales, which show it too late. To foresee what a price",
        "    # cut or a promotion will sell, give what is planned for each item and week as the table `plans`.",
    ]
    return list(map(_escaped, lines)) if prices else []


def _config_text(proposal: Proposal, guesses: Mapping[str, Guess]) -> str:
    suggested = [key for key in _SUGGESTIONS if key not in proposal.study and (key != "item" or proposal.several_items)]
    lines = [
        "# Written by `uptake init`. These are guesses: `uptake check` shows how the files are read.",
        *_method_lines("interactions" in guesses, proposal.several_items),
        "studies:",
        *_study_lines(proposal, guesses),
        *_history_lines(proposal.repeats),
        *([] if "plans" in guesses else _price_lines(guesses["adoptions"])),
        *(f"    # {key}: {_SUGGESTIONS[key]}" for key in suggested),
    ]
    return "\n".join(lines) + "\n"


def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """The system's temporary folder is often small, or held in memory, so it is the last choice."""
    nearby = Path("results") if Path("results").is_dir() else Path()
    return tempfile.TemporaryDirectory(prefix=".uptake-init-", dir=nearby if os.access(nearby, os.W_OK) else None)


def _print_list(heading: str, sentences: Sequence[str]) -> None:
    if sentences:
        print(heading, *(f"  {sentence}" for sentence in sentences), "", sep="\n")


def init(paths: Sequence[Path]) -> int:
    target = Path("config.yaml")
    if target.exists() or target.is_symlink():
        raise UptakeError("config.yaml exists already and was left as it is; edit it, or move it away first.")
    files = [file for path in paths for table in tables_in(path) for file in matches(table.as_posix())]
    with _scratch_folder() as scratch, open_loader(Path(scratch), files, os.cpu_count() or 1) as loader:
        samples = samples_of(loader, paths, lambda reason: print(f"Left out: {reason}"))
        guesses = guess_tables(samples)
        for sample in samples:
            if all(guess.sample is not sample for guess in guesses.values()):
                print(f"Left out: {sample.path} is none of the tables, or another file fits better.")
        choose_labels(guesses)
        proposal = propose(loader, _study_name(), guesses)
        text = _config_text(proposal, guesses)
    with target.open("x", encoding="utf-8") as stream:
        stream.write(text)
    print(text)
    choices = [_open_choice(remark) for remark in proposal.remarks if remark.is_open]
    _print_list("Notes, which ask for nothing:", proposal.notes)
    _print_list(f"The files leave these choices open. Each is marked {OPEN} in config.yaml:", choices)
    print(f"Wrote config.yaml. Next: {'settle those, then ' if choices else ''}uptake check")
    return 0
