"""The measured figures of the manual: a benchmark records a table, and `make docs` fills it into the pages.

`record("seeds", table)` writes docs/figures/seeds.csv, with the command and the commit that it was measured at. A page
marks where the table stands, and all between the two marks is replaced:

    <!-- table: seeds -->
    <!-- end -->

A sentence quotes one cell by its row and its column. Markdown does not let such a mark begin a line.

    The seeds bring <!-- cell: seeds; mean; uptake -->24.7<!-- end --> adopters.
"""

import csv
import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]
FIGURES = ROOT / "docs/figures"
_PLACE = re.compile(r"(<!-- (table|cell): ([^\n]*?) -->)(?:(?!<!--).)*<!-- end -->", re.S)


def record(name: str, table: pd.DataFrame, number: str = "{:.3f}", arguments: str = "") -> None:
    """Print the table, and keep it for the manual if the benchmark ran in full.

    The index is the first column. Text and integers stand as they are, floats take the format `number`, and a missing
    value is left empty. A run is in full if it was given no arguments, or exactly `arguments`, such as the name of the
    benchmark's part that makes this table. Any other run may have left out rows or changed a setting.
    """
    cells = table.map(lambda cell: "" if pd.isna(cell) else number.format(cell) if isinstance(cell, float) else cell)
    print(cells.to_string(), flush=True)
    if sys.argv[1:] not in ([], shlex.split(arguments)):
        print(f"The manual's table {name} stays as it is, since this run had other arguments.", flush=True)
        return
    FIGURES.mkdir(parents=True, exist_ok=True)
    rows = cells.to_csv(lineterminator="\n")
    (FIGURES / f"{name}.csv").write_text(f"# command: {_command()}\n# commit: {_commit()}\n{rows}", encoding="utf-8")


def _command() -> str:
    threads = ["OMP_NUM_THREADS=1"] if os.environ.get("OMP_NUM_THREADS") == "1" else []
    return " ".join([*threads, f"python -m benchmarks.{Path(sys.argv[0]).stem}", *map(shlex.quote, sys.argv[1:])])


def _commit() -> str:
    def git(*words: str) -> str:
        return subprocess.run(["git", *words], cwd=ROOT, check=True, capture_output=True, text=True).stdout.strip()

    changed = git("status", "--porcelain", "--", ".", ":!docs", ":!README.md", ":!tests")
    return git("rev-parse", "--short=7", "HEAD") + (" with uncommitted changes" if changed else "")


@dataclass(frozen=True)
class Recorded:
    """A table as its file holds it. The first of the rows is the header."""

    command: str
    commit: str
    rows: list[list[str]]

    @classmethod
    def read(cls, name: str) -> "Recorded":
        command, commit, *lines = (FIGURES / f"{name}.csv").read_text(encoding="utf-8").splitlines()
        return cls(command.removeprefix("# command: "), commit.removeprefix("# commit: "), list(csv.reader(lines)))

    def markdown(self) -> str:
        header, *body = ("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in self.rows)
        rule = "|---" * len(self.rows[0]) + "|"
        return "\n".join(["", header, rule, *body, "", f"From `{self.command}`, at commit {self.commit}.", ""])

    def cell(self, row: str, column: str) -> str:
        rows = {cells[0]: cells for cells in self.rows[1:]}
        if row not in rows or column not in self.rows[0]:
            raise LookupError(
                f"The table of `{self.command}` has no cell in the row {row!r} and the column {column!r}."
            )
        return rows[row][self.rows[0].index(column)]


def filled(page: str) -> str:
    """The page's text, with what is recorded now between each pair of marks."""

    def fill(place: re.Match[str]) -> str:
        mark, kind, wanted = place.groups()
        name, *row_and_column = wanted.split("; ")
        table = Recorded.read(name)
        return f"{mark}{table.markdown() if kind == 'table' else table.cell(*row_and_column)}<!-- end -->"

    text, places = _PLACE.subn(fill, page)
    if places != len(re.findall(r"<!-- (?:table|cell):", page)):
        raise ValueError("A mark for a table or a cell has no <!-- end --> after it.")
    if re.search(r"^ *<!-- cell:", page, re.M):
        raise ValueError(
            "A mark for a cell begins a line, and Markdown would show the rest of that line as it is typed."
        )
    return text


def main() -> None:
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    main()
