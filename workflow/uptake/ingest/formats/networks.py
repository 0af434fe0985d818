"""Networks that are no tables, as rows: Pajek and GraphML files, and an adjacency matrix in any format with rows.

A network file gives its ties for the interactions, and its nodes for any other table.
"""

import re
from collections import Counter
from collections.abc import Iterator
from statistics import fmean
from typing import Any, NamedTuple

from uptake._errors import UptakeError, shown
from uptake.ingest.formats.text import COMMENT, FOOTER, Row, TextFile, filled_rows
from uptake.study.paths import readable

_TIE_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_NO_TIE = re.compile(r"(?i)|0+([.,]0*)?(e[+-]?\d+)?|false|no|n/?a|nan|-|\.")
_MARKS = ("x", "true", "yes")
_NUMBER = re.compile(r"(?i)-?[\d.,]+(e[+-]?\d+)?")


def _pajek_lines(part: TextFile) -> Iterator[tuple[int, str, list[str]]]:
    """Each line of the network with its number and section. A heading comes as a line of the section "*"."""
    section, networks = "", 0
    for number, line in enumerate(part.lines(), 1):
        words = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]
        if not words or words[0].startswith("%"):
            continue
        if words[0].startswith("*"):
            # A project file goes on with partitions and vectors, each under a *Vertices heading of its own.
            if words[0].lower() == "*vertices" and section not in ("", "*network"):
                continue
            section = words[0].lower()
            if (networks := networks + (section == "*vertices")) > 1:
                raise UptakeError(f"{part.name}, row {number}: a second network begins; save each in its own file.")
            yield number, "*", [section, *words[1:]]
        elif section in ("*vertices", *_TIE_SECTIONS):
            if re.search(r"\s\[[\d*,\- ]+\]\s*$", line):
                raise UptakeError(
                    f"{part.name}, row {number}: Pajek's time intervals are not read; export a table of source, "
                    "target and time."
                )
            yield number, section, words


def _pajek_labels(part: TextFile) -> tuple[int, dict[str, str]]:
    """How many vertices there are, and the labels of those that have one."""
    count, labels = 0, {}
    for _, section, words in _pajek_lines(part):
        if section == "*" and words[0] == "*vertices" and words[1:] and words[1].isdecimal():
            count = int(words[1])
        elif section == "*vertices" and len(words) > 1:
            labels[words[0]] = words[1]
    if twins := [label for label, times in Counter(labels.values()).items() if times > 1]:
        raise UptakeError(f"{part.name}: several vertices have the label {shown(twins[0])}; give each its own.")
    return count, labels


def pajek_rows(part: TextFile, table: str, directed: bool) -> Iterator[Row]:
    """networkx reads only one section of ties in such a file, and no lists of them."""
    count, labels = _pajek_labels(part)
    if table != "interactions":
        yield 0, ["entity"]
        yield from ((vertex, [labels.get(str(vertex), str(vertex))]) for vertex in range(1, count + 1))
        return
    yield 0, ["source", "target", "weight"]
    matrix_row = 0
    for number, section, words in _pajek_lines(part):
        if section == "*matrix":
            matrix_row += 1
            ties = [(str(matrix_row), str(i), word) for i, word in enumerate(words, 1) if word.strip("0.")]
        elif section in ("*arcslist", "*edgeslist"):
            ties = [(words[0], other, "1") for other in words[1:]]
        elif section in _TIE_SECTIONS:
            # The third word is the weight, unless the drawing's options begin there.
            weight = words[2] if words[2:] and not words[2].isalpha() else "1"
            ties = [(words[0], "".join(words[1:2]), weight)]
        else:
            matrix_row, ties = 0, []
        for *ends, weight in ties:
            if wrong := [end for end in ends if not end.isdecimal() or not 0 < int(end) <= count]:
                raise UptakeError(
                    f"{part.name}, row {number}: {shown(wrong[0])} is none of the vertices 1 to {count}; correct it."
                )
            source, target = (labels.get(end, end) for end in ends)
            yield number, [source, target, weight]
            if directed and section.startswith("*edges"):
                yield number, [target, source, weight]


def _graph(part: TextFile) -> Any:
    import networkx

    errors = (networkx.NetworkXError, SyntaxError, KeyError, ValueError)
    with readable(part.path, *errors), part.open() as stream:
        return networkx.read_graphml(stream, force_multigraph=True)


def _node_names(graph: Any) -> dict[str, str]:
    """igraph and yEd number the nodes n0, n1 and so on, and keep the ids in an attribute."""
    if all(re.fullmatch(r"n\d+", node) for node in graph):
        for key in ("name", "label"):
            names = {node: _as_text(name) for node, name in graph.nodes(data=key)}
            if len(set(names.values()) - {""}) == len(graph):
                for _, attributes in graph.nodes(data=True):
                    del attributes[key]
                return names
    return {node: node for node in graph}


def _as_text(value: Any) -> str:
    if value is None or value != value:
        return ""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def graphml_rows(part: TextFile, table: str, directed: bool) -> Iterator[Row]:
    graph = _graph(part)
    names = _node_names(graph)
    if table == "interactions":
        roles, records = ["source", "target"], list(graph.edges(data=True))
        if directed and not graph.is_directed():
            records += [(target, source, attributes) for source, target, attributes in records]
        defaults = {"weight": 1} | graph.graph.get("edge_default", {})
    else:
        roles, records, defaults = ["entity"], list(graph.nodes(data=True)), graph.graph.get("node_default", {})
    keys = list({key: None for *_, attributes in records for key in attributes})
    yield 0, [*roles, *(f"{key} attribute" if key.lower() in roles else key for key in keys)]
    for number, (*nodes, attributes) in enumerate(records, 1):
        yield number, [*map(names.__getitem__, nodes), *(_as_text((defaults | attributes).get(key)) for key in keys)]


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
    filled = [row for row in filled_rows(head) if not re.match(COMMENT, row[1][0])]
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
