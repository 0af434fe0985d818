"""What unused columns say of the interactions: which way one went, who else took part, when, and how strongly."""

import re
from collections.abc import Iterator

from uptake._errors import how_many, listed, shown
from uptake.ingest.checks.rows import counted
from uptake.ingest.formats.layout import AUTO, numbered_like, plain
from uptake.ingest.parsing.source_derived import INCOMING, OUTGOING
from uptake.ingest.parsing.staged_table import Staging

_SHORT_NUMBER = r"[-+]?\d{1,6}([.,]\d*)?"
_DATE_IN_A_PATH = r"(?<![^\W_])(?:19|20)\d\d(?:[-_/]?W?\d\d){0,2}(?![^\W_])"


def warnings_of(staging: Staging) -> Iterator[str]:
    source = staging.source
    unused = [i for i in source.layout.others if source.layout.names[i] and i not in staging.used]
    further = _further_ids(staging, unused)
    sentences = [*_direction(staging, unused), *_unused_numbers(staging, [i for i in unused if i not in further])]
    sentences += _dated_files(staging)
    if further:
        names = source.layout.names
        targets = [names[i] for i in [source.layout.roles["target"], *further]]
        example = next((f", such as {shown(value)}" for i in further for value in source.layout.values(i)), "")
        sentences.append(
            f"the unused {listed(names[i] for i in further)} may hold ids too{example}, whose ties are lost; list all "
            f"the columns that count, as in `target: [{listed(targets, len(targets))}]` under `interactions`."
        )
    return (f"{source.name}: {sentence}" for sentence in sentences)


def _direction(staging: Staging, unused: list[int]) -> Iterator[str]:
    layout, spec = staging.source.layout, staging.source.spec
    for i in unused if spec.directed and spec.columns["direction"] == AUTO else ():
        name, values = shown(layout.names[i]), layout.values(i)
        either = [value for value in values if re.fullmatch(f"{INCOMING}|{OUTGOING}", value.lower())]
        if "direction" in plain(name) or 2 * len(either) > len(values):
            incoming = f"{counted(staging)} AND regexp_full_match(lower(c{i}), '{INCOMING}')"
            if found := list(
                staging.ask(f"SELECT count(*), min(c{i}) FROM cells WHERE {incoming} HAVING count(*) > 0")
            ):
                yield (
                    f"the column {name} says {shown(min(example for _, example in found))} in "
                    f"{how_many(sum(n for n, _ in found), 'row')}, but every row is read from source to target; turn "
                    f"those round with `direction: {name}` under `interactions`, or set `direction: null` there if "
                    "the source is always the one who acts."
                )


def _further_ids(staging: Staging, unused: list[int]) -> list[int]:
    """The columns that are numbered like the target, or whose first rows name other entities than the row's two."""
    layout = staging.source.layout
    if isinstance(staging.source.spec.columns["target"], tuple):
        return []
    ends = [layout.roles["source"], layout.roles["target"]]
    ids = {value for end in ends for value in layout.values(end) if not re.fullmatch(_SHORT_NUMBER, value)}

    def holds_ids(i: int) -> bool:
        rows = [row for row in layout.first_rows if row[i]]
        return 2 * sum(row[i] in ids and all(row[i] != row[end] for end in ends) for row in rows) > len(rows)

    numbered = numbered_like(ends[1], layout.names) if layout.header else []
    return [i for i in unused if i in numbered or holds_ids(i)]


def _dated_files(staging: Staging) -> Iterator[str]:
    source = staging.source
    if "time" in source.layout.roles or source.spec.columns["time"] != AUTO:
        return
    if any(source.layout.names[source.layout.stored :]):  # these are columns, and judged as such
        return
    dates = sorted({tuple(re.findall(_DATE_IN_A_PATH, part.name)) for part in source.parts})
    if len(dates) > 1:
        yield (
            f"the files' names hold dates such as {shown(dates[-1][-1])}, but the network is fixed, so later ties "
            "count from week 1; put the files into folders named like date=2024-01-31, or set `time: null` under "
            "`interactions`."
        )


def _unused_numbers(staging: Staging, unused: list[int]) -> Iterator[str]:
    layout = staging.source.layout
    numeric = [i for i in unused if any(re.match(r"\W{0,2}\d", value) for value in layout.values(i))]
    for role, effect in (("time", "the network is fixed"), ("weight", "each row weighs 1")):
        names = [layout.names[i] for i in numeric if role == "time" or i < layout.stored]
        if names and role not in layout.roles and staging.source.spec.columns[role] == AUTO:
            yield (
                f"none of {listed(names)} was taken for `{role}`, so {effect}; name one with `{role}:` under "
                f"`interactions`, or set `{role}: null` there."
            )
