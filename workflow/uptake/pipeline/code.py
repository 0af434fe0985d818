"""Where the workflow's files are, and a hash of the code that a stage runs.

Snakemake does not notice an edit to a script or a module, so this hash is part of each stage's recipe.
"""

import ast
import hashlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# In a wheel the workflow lies inside the package, and in a clone around it.
ROOT = PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parents[1]


def _module_files(name: str) -> list[Path]:
    """The files that importing this name runs, if it is ours: the module's, and those of the packages around it."""
    parts = name.split(".")
    places = [PACKAGE.joinpath(*parts[1:depth]) for depth in range(1, len(parts) + 1)] if parts[0] == "uptake" else []
    return [file for place in places for file in (place / "__init__.py", place.with_suffix(".py")) if file.is_file()]


def _imports_in(node: ast.AST) -> Iterator[ast.Import | ast.ImportFrom]:
    """Those that only a type checker sees are left out."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node
    elif not isinstance(node, ast.expr):
        unseen = isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")
        for child in node.orelse if isinstance(node, ast.If) and unseen else ast.iter_child_nodes(node):
            yield from _imports_in(child)


def _parsed_past_imports(source: bytes) -> ast.Module:
    """Only up to the first two blank lines after the last import, since every run waits for this of each module."""
    if (end := source.find(b"\n\n\n", max(source.rfind(b"import"), 0))) > 0:
        with suppress(SyntaxError):  # the break was inside a string or brackets
            return ast.parse(source[:end])
    return ast.parse(source)


@cache
def _imported_by(file: Path) -> frozenset[Path]:
    names = []
    for node in _imports_in(_parsed_past_imports(file.read_bytes())):
        prefix = []
        if isinstance(node, ast.ImportFrom):
            around = file.parents[node.level - 1].relative_to(PACKAGE.parent).parts if node.level else ()
            prefix = [*around, *filter(None, [node.module])]
        names += [".".join([*prefix, alias.name]) for alias in node.names]
    return frozenset(each for name in names for each in _module_files(name))


def files_run_by(script: str, *patterns: str) -> set[Path]:
    """A script, the package's files that `patterns` name, and every module of ours that these import."""
    waiting = [ROOT / "scripts" / f"{script}.py", *(file for pattern in patterns for file in PACKAGE.glob(pattern))]
    files = set()
    while waiting:
        if (file := waiting.pop()) not in files:
            files.add(file)
            waiting += _imported_by(file) if file.suffix == ".py" else ()
    return files


@cache
def code_hash(script: str, *patterns: str) -> str:
    digests = sorted(hashlib.sha256(file.read_bytes()).digest() for file in files_run_by(script, *patterns))
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]
