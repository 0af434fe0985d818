"""How a job is started: its command, and the environment in which that finds Python, its script and uptake."""

import hashlib
import os
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from uptake.running._code import PACKAGE, ROOT


def in_ascii_locale() -> bool:
    """Python can then neither print an accent nor open a file that has one in its name."""
    return sys.getfilesystemencoding() == "ascii"


def _folder_with_only_uptake() -> Path:
    """An installed uptake lies among other packages, which must not take the place of the conda environment's."""
    folder = Path(".snakemake/uptake/imports", hashlib.sha256(bytes(PACKAGE)).hexdigest()[:16])
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        (folder / "uptake").symlink_to(PACKAGE, target_is_directory=True)
    return folder


def export(own_python: bool) -> None:
    # Through the environment, since a path in the command would rerun everything when the checkout moves.
    os.environ["UPTAKE_SCRIPTS"] = str(ROOT / "scripts")
    os.environ["UPTAKE_PYTHON"] = sys.executable if own_python else str(ROOT / "envs/conda-python")
    if not own_python:
        os.environ["UPTAKE_IMPORTS"] = str(_folder_with_only_uptake())
    if PACKAGE.parent.name == "workflow":
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))
    if in_ascii_locale():
        os.environ["PYTHONUTF8"] = "1"
    # glibc would hand NumPy's temporaries back to the system at once, which costs LEMNB a fifth of its time.
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(64 << 20))
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(16 << 20))


def quote_cluster_paths(workflow: Any) -> None:
    """The cluster-generic executor hands two paths to a shell as they are: the status script's, and Python's."""
    settings = workflow.executor_settings
    if not hasattr(settings, "status_cmd"):
        return
    if settings.status_cmd and os.path.isfile(settings.status_cmd):
        settings.status_cmd = shlex.quote(settings.status_cmd)
    if executor := getattr(workflow.scheduler, "_executor", None):
        python = shlex.quote(executor.get_python_executable())
        executor.get_python_executable = lambda: python


def command(script: str) -> str:
    return (
        '"${{UPTAKE_PYTHON:-python}}" "${{UPTAKE_SCRIPTS:-scripts}}"/'
        + script
        + ".py {params.job:q} {log:q} {output:q}"
    )
