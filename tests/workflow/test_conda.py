"""`--sdm conda`, from a clone and from an installed wheel. Both use one environment."""

import os
import sys
import sysconfig
from pathlib import Path

from tests.studies import ROOT, command, snakemake, tables_of, write_project


def installed_copy(folder):
    """A virtual environment with the wheel. It borrows the dependencies, and has a package that no job may see."""
    venv = folder / "venv"
    command(folder, sys.executable, "-m", "venv", "--without-pip", venv)
    command(folder, sys.executable, "-m", "pip", "--python", venv / "bin/python", "install", "--no-deps", ROOT)
    packages = next(venv.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    (packages / "sitecustomize.py").write_text(
        "import sys\nif '/scripts/' in ' '.join(sys.orig_argv[1:3]):\n    sys.exit('a job saw the host packages')\n"
    )
    return venv


def test_the_tables_under_conda_equal_a_plain_run_s(installed, finished, tmp_path):
    """The clone goes on to the report, which needs the most libraries. The wheel has only to find the environment."""
    conda = ["--sdm", "conda", "--conda-prefix", tmp_path / "environments"]
    path = [Path(sys.executable).parent, os.environ["PATH"], Path(installed("conda")).parent]
    environment = {"PATH": os.pathsep.join(map(str, path)), "PYTHONPATH": "", "CONDA_CHANNELS": "conda-forge"}
    environment["PIP_COMPILE"] = "0"  # the jobs compile the small part that they load
    clone, wheel, week = tmp_path / "a clone", tmp_path / "a wheel", "results/shop/weeks/3/auc.csv"
    for folder in (clone, wheel):
        write_project(folder, methods=finished[1]["methods"])
    assert "Activating conda environment" in snakemake(clone, *conda, env=environment)
    assert tables_of(clone) == tables_of(finished[0])
    assert (clone / "results/shop/report.html").exists()
    uptake = installed_copy(tmp_path) / "bin/uptake"
    assert "Activating conda environment" in command(wheel, uptake, "run", week, "--verbose", *conda, env=environment)
    assert (wheel / week).read_bytes() == (finished[0] / week).read_bytes()
    assert len(list((tmp_path / "environments").glob("*/conda-meta"))) == 1
