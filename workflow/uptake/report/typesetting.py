"""Tables as Markdown and LaTeX."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
}


def formatted(column: str, value: Any, style: str = ".4f") -> str:
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return str(value)
    if column in ("p", "p_holm"):
        return f"{value:.2g}"
    return f"{value:g}" if column == "statistic" else f"{value:{style}}" if abs(value) < 100 else f"{value:,.1f}"


def cells_of(table: pd.DataFrame, style: str = ".4f") -> list[list[str]]:
    return [
        [formatted(c, value, style) for c, value in zip(table, row, strict=True)]
        for row in table.itertuples(index=False)
    ]


def markdown(table: pd.DataFrame, caption: str) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\|*_<>`\[\]$])", r"\\\1", text)

    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(map(escaped, cells)) + " |"

    rows = [line(list(table)), "|" + "---|" * table.shape[1], *map(line, cells_of(table))]
    return "\n".join([escaped(caption), "", *rows, ""])


def latex(table: pd.DataFrame, caption: str, totals: int = 0) -> str:
    """A rule sets the last `totals` rows apart."""

    def escaped(text: str) -> str:
        return re.sub(r"[\\~^<>&%$#_{}]", lambda match: _LATEX.get(match[0], "\\" + match[0]), text)

    head, *rows = (" & ".join(map(escaped, cells)) + r" \\" for cells in [list(table), *cells_of(table)])
    if totals:
        rows.insert(-totals, r"\hline")
    size = r"\tiny\setlength{\tabcolsep}{2pt}" if table.shape[1] > 10 else r"\scriptsize"
    opening = [r"\begin{table}", rf"\centering{size}", rf"\begin{{tabular}}{{l{'r' * (table.shape[1] - 1)}}}"]
    closing = [r"\end{tabular}", rf"\caption{{{escaped(caption)}}}", r"\end{table}", ""]
    return "\n".join([*opening, r"\hline", head, r"\hline", *rows, r"\hline", *closing])


def typeset(name: str, table: pd.DataFrame, caption: str, totals: int = 0) -> dict[str, str]:
    return {f"{name}.md": markdown(table, caption), f"{name}.tex": latex(table, caption, totals)}
