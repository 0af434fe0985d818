"""How a job is started: its command, and the environment in which that finds Python, its script and uptake."""

import os
import sys

from uptake.running._code import PACKAGE, ROOT


def export(own_python: bool) -> None:
    # Through the environment, since a path in the command would rerun everything when the checkout moves.
    os.environ["UPTAKE_SCRIPTS"] = str(ROOT / "scripts")
    os.environ["UPTAKE_PYTHON"] = sys.executable if own_python else "python"
    # glibc would hand NumPy's temporaries back to the system at once, which costs LEMNB a fifth of its time.
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(64 << 20))
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(16 << 20))
    if PACKAGE.parent.name == "workflow" or not own_python:
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))


def command(script: str) -> str:
    return '"${{UPTAKE_PYTHON:-python}}" "${{UPTAKE_SCRIPTS:-scripts}}"/' + script + ".py {params.job:q} {log:q}"
