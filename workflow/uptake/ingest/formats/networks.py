"""Pajek and GraphML files as rows: their ties for the interactions, and their nodes for any other table."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from uptake._errors import UptakeError, shown
from uptake.ingest.formats.text import Row
from uptake.ingest.paths import readable

if TYPE_CHECKING:
    from uptake.ingest.formats.detection import Part

_TIE_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def _pajek_lines(part: "Part") -> Iterator[tuple[int, str, list[str]]]:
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


def _pajek_labels(part: "Part") -> tuple[int, dict[str, str]]:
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


def pajek_rows(part: "Part") -> Iterator[Row]:
    """networkx reads only one section of ties in such a file, and no lists of them."""
    count, labels = _pajek_labels(part)
    if part.table != "interactions":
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
            if part.directed and section.startswith("*edges"):
                yield number, [target, source, weight]


def _graph(part: "Part") -> Any:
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


def graphml_rows(part: "Part") -> Iterator[Row]:
    graph = _graph(part)
    names = _node_names(graph)
    if part.table == "interactions":
        roles, records = ["source", "target"], list(graph.edges(data=True))
        if part.directed and not graph.is_directed():
            records += [(target, source, attributes) for source, target, attributes in records]
        defaults = {"weight": 1} | graph.graph.get("edge_default", {})
    else:
        roles, records, defaults = ["entity"], list(graph.nodes(data=True)), graph.graph.get("node_default", {})
    keys = list({key: None for *_, attributes in records for key in attributes})
    yield 0, [*roles, *(f"{key} attribute" if key.lower() in roles else key for key in keys)]
    for number, (*nodes, attributes) in enumerate(records, 1):
        yield number, [*map(names.__getitem__, nodes), *(_as_text((defaults | attributes).get(key)) for key in keys)]
