"""Where the workflow's files are, and which code and libraries a stage runs.

Snakemake does not notice an edit to a script or a module, or another version of a library, so these are part of each
stage's recipe.
"""

import ast
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path

from uptake.engine.receipts import digest
from uptake.files.plain import sha256

PACKAGE = Path(__file__).resolve().parents[1]
# In a wheel the workflow lies inside the package, and in a clone around it.
ROOT = PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parents[1]


def _module_files(name: str) -> list[Path]:
    """The files that importing this name runs, if it is ours: the module's, and those of the packages around it.

    The engine is left out, and so is the top package, which holds only the version and the public names.
    """
    top, *parts = name.split(".")
    if top != "uptake" or parts[:1] == ["engine"]:
        return []
    places = [PACKAGE.joinpath(*parts[:depth]) for depth in range(1, len(parts) + 1)]
    return [file for place in places for file in (place / "__init__.py", place.with_suffix(".py")) if file.is_file()]


def _imports_in(node: ast.AST) -> Iterator[ast.Import | ast.ImportFrom]:
    """Those that only a type checker sees are left out."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node
    elif isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING"):
        yield from (found for child in node.orelse for found in _imports_in(child))
    elif not isinstance(node, ast.expr):
        yield from (found for child in ast.iter_child_nodes(node) for found in _imports_in(child))


@cache
def _names_imported_by(file: Path) -> frozenset[str]:
    names = []
    for node in _imports_in(ast.parse(file.read_bytes())) if file.suffix == ".py" else ():
        prefix = []
        if isinstance(node, ast.ImportFrom):
            around = file.parents[node.level - 1].relative_to(PACKAGE.parent).parts if node.level else ()
            prefix = [*around, *filter(None, [node.module])]
        names += [".".join([*prefix, alias.name]) for alias in node.names]
    return frozenset(names)


@cache
def _files_imported_by(file: Path) -> frozenset[Path]:
    """A package that looks for its own modules with pkgutil imports them all."""
    names = _names_imported_by(file)
    found = file.parent.glob("*.py") if any(name.startswith("pkgutil") for name in names) else ()
    return frozenset([*found, *(module for name in names for module in _module_files(name))])


def files_run_by(first: Iterable[Path]) -> set[Path]:
    """These files, and every module of ours that they import."""
    waiting, files = list(first), set()
    while waiting:
        if (file := waiting.pop()) not in files:
            files.add(file)
            waiting += _files_imported_by(file)
    return files


def code_digest(first: Iterable[Path], version_of: Callable[[str], str]) -> str:
    """Of these files, of all that they import, and of the versions of the libraries among that."""
    files = files_run_by(first)
    imported = {name.partition(".")[0] for file in files for name in _names_imported_by(file)}
    libraries = sorted(imported - sys.stdlib_module_names - {"uptake"})
    return digest([sorted(map(sha256, files)), [(name, version_of(name)) for name in libraries]])
