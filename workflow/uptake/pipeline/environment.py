"""How a job is started: its command, and the environment in which that finds Python, its script and uptake."""

import hashlib
import os
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from uptake.pipeline.code import PACKAGE, ROOT

FORCED = "UPTAKE_FORCED"  # the stages whose jobs redo their weeks even if those are up to date


def in_ascii_locale() -> bool:
    """Python can then neither print an accent nor open a file that has one in its name."""
    return sys.getfilesystemencoding() == "ascii"


def _link_to(folder: Path, name: str) -> Path:
    """Alone in a folder under the working directory."""
    link = Path(".snakemake/uptake/links", hashlib.sha256(bytes(folder)).hexdigest()[:16], name)
    link.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(folder, target_is_directory=True)
    return link


def export(own_python: bool) -> None:
    # Through the environment, since a path in the command would rerun everything when the checkout moves.
    os.environ["UPTAKE_SCRIPTS"] = str(ROOT / "scripts")
    os.environ["UPTAKE_PYTHON"] = sys.executable if own_python else str(ROOT / "envs/conda-python")
    if not own_python:
        # An installed uptake lies among other packages, which must not take the place of the conda environment's.
        os.environ["UPTAKE_IMPORTS"] = str(_link_to(PACKAGE, "uptake").parent)
    if PACKAGE.parent.name == "workflow":
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))
    _call_python_by_a_plain_path()
    if in_ascii_locale():
        os.environ["PYTHONUTF8"] = "1"
    # glibc would hand NumPy's temporaries back to the system at once, which costs LEMNB a fifth of its time.
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(64 << 20))
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(16 << 20))


def quote_status_command(executor_settings: Any) -> None:
    """The cluster-generic executor hands the status script's path to a shell as it is."""
    if (script := getattr(executor_settings, "status_cmd", None)) and os.path.isfile(script):
        executor_settings.status_cmd = shlex.quote(script)


def _call_python_by_a_plain_path() -> None:
    """Cluster executors put Python's path into a shell command as it is. If that would break it, they get a link."""
    python = Path(sys.executable)
    if shlex.quote(sys.executable) != sys.executable and python.is_relative_to(sys.prefix):
        sys.executable = str(_link_to(Path(sys.prefix), "environment") / python.relative_to(sys.prefix))


def command(script: str) -> str:
    return '"${{UPTAKE_PYTHON:-python}}" "${{UPTAKE_SCRIPTS:-scripts}}"/' + script + ".py {params.job:q} {log:q}"
