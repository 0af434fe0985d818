"""An adjacency matrix, in any format that has rows, as rows of source, target and weight."""

import re
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from uptake._errors import UptakeError
from uptake.ingest.formats.text import COMMENT, FOOTER, Row

_NO_TIE = re.compile(r"(?i)|0+([.,]0*)?(e[+-]?\d+)?|false|no|n/?a|nan|-|\.")
_MARKS = ("x", "true", "yes")
_NUMBER = re.compile(r"(?i)-?[\d.,]+(e[+-]?\d+)?")


class Matrix(NamedTuple):
    header_row: int
    labels: list[str]

    def ties(self, rows: Iterator[Row], name: str, may_be_short: bool) -> Iterator[Row]:
        yield 0, ["source", "target", "weight"]
        for number, raw in rows:
            if number <= self.header_row or not "".join(raw).strip():
                continue
            source, *cells = (cell.strip() for cell in raw)
            if re.fullmatch(FOOTER, source):
                continue
            if any(cells[len(self.labels) :]) or (len(cells) < len(self.labels) and not may_be_short):
                raise UptakeError(
                    f"{name}, row {number}: this row of the matrix has {len(cells):,} cells for "
                    f"{len(self.labels):,} labels; correct it."
                )
            for target, cell in zip(self.labels, cells, strict=False):
                if cell != "0" and not _NO_TIE.fullmatch(cell) and not re.fullmatch(FOOTER, target):
                    yield number, [source, target, "1" if cell.lower() in _MARKS else cell]


def _is_entry(cell: str) -> bool:
    return bool(_NO_TIE.fullmatch(cell) or _NUMBER.fullmatch(cell)) or cell.lower() in _MARKS


def _labels(header: list[str], body: list[list[str]]) -> list[str] | None:
    """The header's labels, if the rows begin with them. R writes no corner cell, and puts an X before a number."""
    width = max(map(len, body))
    while header and not header[-1]:
        header, width = header[:-1], width - all(not row[-1] for row in body)
    if len(header) < width - 1 or (len(header) >= width and _NUMBER.fullmatch(header[0])):
        return None
    body = [row for row in body if not re.fullmatch(FOOTER, row[0])]
    labels, starts = header[len(header) >= width :], {row[0] for row in body}
    if not starts & set(labels):
        labels = [re.sub(r"^X(?=\d)", "", label) for label in labels]
    respelt = {re.sub(r"[^\w.]", ".", start).lower(): start for start in starts}
    labels = [label if label in starts else respelt.get(label.lower(), label) for label in labels]
    distinct = len(starts) == len(body) and len(set(labels)) == len(labels)
    return labels if distinct and len(starts & set(labels)) >= max(3, 0.8 * len(starts)) else None


def _is_bare(body: list[list[str]], whole: bool) -> bool:
    """Whether rows of numbers make a square, with nothing but 0 and 1 or with an empty diagonal."""
    width = len(body[0])
    square = len(body) == width if whole else len(body) <= width
    if not square or not all(len(row) == width and all(map(_is_entry, row)) for row in body):
        return False
    binary = all(_NO_TIE.fullmatch(cell) or cell.rstrip("0").rstrip(".") == "1" for row in body for cell in row)
    return binary or all(_NO_TIE.fullmatch(row[i]) for i, row in enumerate(body))


def matrix_in(head: list[Row], whole: bool, name: str) -> Matrix | None:
    """The matrix that these first rows belong to, if they do. `whole` says that they are all the rows."""
    filled = [(number, [cell.strip() for cell in cells]) for number, cells in head if "".join(cells).strip()]
    filled = [row for row in filled if not re.match(COMMENT, row[1][0])]
    first = next((i for i, (_, cells) in enumerate(filled) if sum(map(bool, cells)) >= 3), len(filled))
    rows = [cells for _, cells in filled[first:]]
    if len(rows) < 3:
        return None
    # A few odd cells do not make it another kind of table. They are refused later, as weights.
    labels = _labels(rows[0], rows[1:])
    if labels and fmean([_is_entry(cell) for row in rows[1:] for cell in row[1:]] or [0]) >= 0.7:
        return Matrix(filled[first][0], labels)
    if _is_bare(rows, whole) or _is_bare(rows[1:], whole):
        raise UptakeError(
            f"{name}: this is an adjacency matrix without labels; put the entities' ids in its first row and first "
            "column, or give a table of source and target."
        )
    return None
