import os
import shutil
from pathlib import Path

import pytest

# As in the workflow. It must be set before NumPy loads, so this file imports the project late.
os.environ["OMP_NUM_THREADS"] = "1"

# The fixtures that need more than a clone.
SLOW_FIXTURES = {"shared", "installed", "browser", "real"}


def pytest_itemcollected(item):
    if SLOW_FIXTURES & set(item.fixturenames):
        item.add_marker(pytest.mark.slow)


def _require(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of real data, reference results and tools that are not part of the project."""
    folder = Path(os.environ.get("UPTAKE_SHARED", Path(__file__).parents[2] / "shared")).resolve()
    _require(
        (folder / "reference").is_dir(),
        "set UPTAKE_SHARED to the folder with data/, reference/, inputs/ and tools/",
    )
    return folder


@pytest.fixture(scope="session")
def installed():
    def find(name):
        found = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin")
        _require(found, f"{name} is not installed")
        return found

    return find


@pytest.fixture(scope="session")
def browser(installed, tmp_path_factory):
    """A `tests.browser.Browser`. Tests that share it carry the mark `xdist_group("browser")`."""
    from tests.browser import chromium

    with chromium(installed("chromium"), installed("chromedriver"), tmp_path_factory.mktemp("downloads")) as started:
        yield started


@pytest.fixture(scope="session")
def real(shared, tmp_path_factory):
    """A real study by name, whose results are computed as they are asked for."""
    from tests.studies import prepare
    from uptake.config.loading import read_config

    studies = {study["name"]: study for study in read_config(shared / "data/studies.yaml")["studies"]}
    done = {}

    def get(name):
        if name not in done:
            done[name] = prepare(tmp_path_factory.mktemp(name), studies[name], shared / "data")
        return done[name]

    return get


@pytest.fixture(scope="session")
def golden_arithmetic():
    """The environment in which a run rounds as on the processor that made the golden files, which had AVX2.

    Pooled's trees turn a difference in the last bit into other splits, and so into other probabilities.
    """
    processor = Path("/proc/cpuinfo")
    _require(processor.exists() and "avx2" in processor.read_text(), "Pooled's golden files need a processor with AVX2")
    return {"OPENBLAS_CORETYPE": "Haswell", "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR"}


@pytest.fixture(scope="session")
def golden_run(tmp_path_factory):
    """A directory in which tests/golden/study has been run with all its targets. Copy it before changing it.

    Tests that share the run carry the mark `xdist_group("golden")`.
    """
    from tests.studies import ROOT, command

    folder = shutil.copytree(ROOT / "tests/golden/study", tmp_path_factory.mktemp("golden") / "study")
    command(folder, "uptake", "run", "all", "forecast", "results/shop/matrices/4.npz", "--cores", 2)
    return folder
