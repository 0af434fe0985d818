"""Where the workflow's files are, and a hash of the code that a stage runs.

Snakemake does not notice an edit to a script or a module, so each rule carries this hash in its params.
"""

import ast
import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# In a wheel the workflow lies inside the package, and in a clone around it.
ROOT = PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parents[1]


@cache
def _imported_by(file: Path) -> frozenset[Path]:
    names = []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("uptake"):
            names += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
    files = (PACKAGE.parent / f"{name.replace('.', '/')}.py" for name in names)
    return frozenset(each for each in files if each.is_file())


@cache
def code_hash(script: str, *patterns: str) -> str:
    """Of a script, the package's files that `patterns` name, and every module of ours that these import."""
    waiting = [
        ROOT / "scripts" / f"{script}.py",
        *(file for pattern in patterns for file in PACKAGE.glob(pattern)),
    ]
    files = set()
    while waiting:
        if (file := waiting.pop()) not in files:
            files.add(file)
            waiting += _imported_by(file) if file.suffix == ".py" else ()
    digests = sorted(hashlib.sha256(file.read_bytes()).digest() for file in files)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]
