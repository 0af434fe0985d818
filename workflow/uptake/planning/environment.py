"""The environment in which a job finds Python, its script and uptake, and the libraries that it has there."""

import hashlib
import os
import re
import shlex
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from uptake._errors import UptakeError, is_out_of_room
from uptake._versions import installed_version
from uptake.engine.code import PACKAGE, ROOT

_LEAST_ROOM = 1 << 18  # bytes, for Snakemake's own files and the first jobs' descriptions
_PINNED_AS = {
    "charset_normalizer": "charset-normalizer",
    "python_calamine": "python-calamine",
    "sklearn": "scikit-learn",
    "yaml": "pyyaml",
}


def in_ascii_locale() -> bool:
    """Python can then neither print an accent nor open a file that has one in its name."""
    return sys.getfilesystemencoding() == "ascii"


def refuse_full_disk(*folders: Path) -> None:
    """Snakemake cannot even log its failure on a full disk. Only writing tells, since a quota may be the limit."""
    for folder in folders:
        whole = Path(os.path.realpath(folder))
        nearest = next(path for path in (whole, *whole.parents) if os.path.isdir(path))
        try:
            with tempfile.TemporaryFile(dir=nearest) as probe:
                probe.write(bytes(_LEAST_ROOM))
        except OSError as error:
            if is_out_of_room(error):  # a folder that is only read may well be read-only
                raise UptakeError(f"the disk that holds {nearest} is full; free some space, and run again.") from None


def _link_to(folder: Path, name: str) -> Path:
    """Alone in a folder under the working directory."""
    link = Path(".snakemake/uptake/links", hashlib.sha256(bytes(folder)).hexdigest()[:16], name)
    link.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(folder, target_is_directory=True)
    return link


def export(uses_conda: bool) -> None:
    # Through the environment, since a path in the command would rerun everything when the checkout moves.
    os.environ["UPTAKE_SCRIPTS"] = str(ROOT / "scripts")
    os.environ["UPTAKE_PYTHON"] = str(ROOT / "envs/conda-python") if uses_conda else sys.executable
    if uses_conda:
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


def _call_python_by_a_plain_path() -> None:
    """Cluster executors put Python's path into a shell command as it is. If that would break it, they get a link."""
    python = Path(sys.executable)
    if shlex.quote(sys.executable) != sys.executable and python.is_relative_to(sys.prefix):
        sys.executable = str(_link_to(Path(sys.prefix), "environment") / python.relative_to(sys.prefix))


def library_versions(uses_conda: bool) -> Callable[[str], str]:
    """From a module's name to the version that the jobs get."""
    if not uses_conda:
        return installed_version
    pinned = dict(re.findall(r"(\S+)==(\S+)", (ROOT / "envs/environment.yaml").read_text(encoding="utf-8")))
    return lambda library: pinned.get(_PINNED_AS.get(library, library), "")
