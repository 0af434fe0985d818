"""`uptake init`: guess which file is which table, and write a short config."""

import json
import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from uptake._config import TABLES, blocks_in
from uptake._errors import UptakeError, listed
from uptake._schema import Study
from uptake.inputs._columns import DATED, layout_of, plain
from uptake.inputs._layout import Layout
from uptake.inputs._parts import Part, parts_of
from uptake.inputs._paths import matches
from uptake.inputs._text import Row
from uptake.inputs.settings import TableSettings

_NAME_HINTS = {
    "interactions": r"interact|call|cdr|edge|tie|link|message|network|contact|friend",
    "adoptions": r"adopt|purchas|order|sale|subscription|convers|signup",
    "profiles": r"profile|user|customer|people|member|node|demograph|survey",
    "activity": r"activ|usage|behavio",
}
_NEEDS = {"interactions": "source, target, [time], [weight]", "adoptions": "entity, time, [item]"}
_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".zip", ".parquet", ".xlsx")


@dataclass
class _Guess:
    path: Path
    table: str
    layout: Layout
    rows: list[list[str]]
    columns: dict[str, Any]  # those that the config must name


def _layout(part: Part, table: str, columns: dict[str, Any]) -> Layout | None:
    spec = dict(blocks_in(Study))[table].model_validate({"path": "-"} | columns).model_dump()
    study = {"base": "", "written_in": "UTC", "on_bad_rows": "stop", "directed": False}
    try:
        return layout_of(replace(part, table=table), TableSettings.from_json(spec | study), whole=False)
    except UptakeError:
        return None


def _by_position(head: list[Row], table: str) -> dict[str, Any]:
    """For names that say nothing: ids come first, and the time is the column that looks like one."""
    cells = next((cells for _, cells in reversed(head) if any(cells)), [])
    columns: dict[str, Any] = {"source": 1, "target": 2} if table == "interactions" else {"entity": 1}
    dated = [i + 1 for i, cell in enumerate(cells) if i >= len(columns) and DATED.match(cell.strip())]
    if table != "profiles" and (dated or table != "interactions"):
        columns["time"] = dated[0] if dated else len(cells)
    return columns


def _guess(path: Path) -> _Guess | None:
    # The last hint wins, as in user_activity.csv.
    found = {t: m.start() for t, hint in _NAME_HINTS.items() if (m := re.search(hint, path.name.lower()))}
    hinted = sorted(found, key=found.__getitem__, reverse=True)
    part = parts_of(path, hinted[0] if hinted else "table", None)[0]
    head = part.head()
    with closing(part.rows()) as stream:
        rows = list(islice(stream, 50_000))
    fits = {table: layout for table in TABLES if (layout := _layout(part, table, {}))}
    order = [*hinted, *TABLES]
    if not hinted and "adoptions" in fits and "item" not in fits["adoptions"].roles and fits["adoptions"].others:
        # Beside entity and time there is something else: a log of activity, or one row per entity with attributes.
        ids = [cells[fits["adoptions"].roles["entity"]] for _, cells in head[1:] if len(cells) == len(head[-1][1])]
        order = ["interactions", "activity" if len(set(ids)) < len(ids) else "profiles"]
    plainly = [table for table in order if table in fits]
    if plainly and (not hinted or plainly[0] in (hinted[0], "interactions")):
        table, columns = plainly[0], {}
    else:
        table = hinted[0] if hinted else "interactions"
        columns = _by_position(head, table)
    layout = _layout(part, table, columns)
    data = [cells for number, cells in rows if layout and number > layout.skip and len(cells) >= len(layout.names)]
    return _Guess(path, table, layout, data, columns) if layout and data else None


def _path_of(guesses: list[_Guess]) -> str:
    """One file, or a glob that matches exactly these."""
    names = [guess.path.as_posix() for guess in guesses]
    if len(names) == 1:
        return names[0]
    start = os.path.commonprefix(names).rstrip("0123456789")
    end = os.path.commonprefix([name[len(start) :][::-1] for name in names])[::-1].lstrip("0123456789")
    alike = len({frozenset(map(plain, guess.layout.names)) for guess in guesses}) == 1
    if not alike or set(matches(f"{start}*{end}")) != {guess.path for guess in guesses}:
        raise UptakeError(
            f"{listed(names)} all look like the {guesses[0].table}; give one of them, or name the files after their "
            f"tables ({', '.join(TABLES)})."
        )
    return f"{start}*{end}"


def _quoted(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _lines(guesses: dict[str, list[_Guess]]) -> list[str]:
    name = re.sub(r"[^\w-]+", "-", Path.cwd().name).strip("-")[:40].strip("-")
    lines = [
        "# Written by `uptake init`. These are guesses: `uptake check` shows how the files are read.",
        "methods: [hazard, lemnb, nb, degree, cm1]   # remove this line to compare all methods",
        "studies:",
        f"  - name: {_quoted(name if name.lower() not in ('', 'published', 'logs', 'benchmarks') else 'study')}",
    ]
    for table, (first, *_) in guesses.items():
        path, layout = _path_of(guesses[table]), first.layout
        value = _quoted(path)
        if first.columns:
            named = {role: layout.names[at - 1] if layout.header else at for role, at in first.columns.items()}
            value = "{" + ", ".join(f"{key}: {_quoted(item)}" for key, item in ({"path": path} | named).items()) + "}"
        note = ", ".join(f"{role} = {layout.names[i]!r}" for role, i in layout.roles.items())
        lines.append(f"    {table}: {value}   # {'please check these columns' if first.columns else note}")
    adoptions = guesses["adoptions"][0]
    if "item" in adoptions.layout.roles:
        counts = Counter(row[adoptions.layout.roles["item"]].strip() for row in adoptions.rows)
        if items := [item for item, _ in counts.most_common() if item]:
            others = f"the most frequent; the others are {listed(items[1:], 5)}" if items[1:] else "the only one"
            lines.append(f"    item: {_quoted(items[0])}   # what to predict: {others}")
    return [
        *lines,
        "    # start: 2024-01-01        # when week 1 begins; by default the day of the first adoption",
        "    # period: 7 days           # or 1 month",
        "    # directed: true           # if only the source influences the target",
        "    # time_format: day-first   # if dates such as 03/04/2024 read both ways",
    ]


def init(paths: Sequence[Path]) -> int:
    target = Path("config.yaml")
    if target.exists() or target.is_symlink():
        raise UptakeError("config.yaml exists already and was left as it is; edit it, or move it away first.")
    files = []
    for path in paths:
        if not path.exists():
            raise UptakeError(f"{path} does not exist; check the path.")
        files += (
            sorted(f for f in path.iterdir() if f.suffix.lower() in _SUFFIXES and f.is_file())
            if path.is_dir()
            else [path]
        )
    guesses: dict[str, list[_Guess]] = {table: [] for table in TABLES}
    for file in dict.fromkeys(files):
        if guess := _guess(file):
            guesses[guess.table].append(guess)
        else:
            print(f"{file} looks like none of the tables, and was left out.")
    if not guesses["adoptions"]:  # a survey has the adoption time among the attributes
        for survey in guesses["profiles"]:
            if layout := _layout(parts_of(survey.path, "profiles")[0], "adoptions", {}):
                guesses["adoptions"].append(_Guess(survey.path, "adoptions", layout, survey.rows, {}))
    for table, columns in _NEEDS.items():
        if not guesses[table]:
            raise UptakeError(f"none of the files looks like the {table}; add one with the columns {columns}.")
    text = "\n".join(_lines({table: found for table, found in guesses.items() if found})) + "\n"
    with target.open("x", encoding="utf-8") as stream:
        stream.write(text)
    print(f"{text}\nWrote config.yaml. Next: uptake check")
    return 0
