import fcntl
import os
import shutil
from pathlib import Path

import pytest

# As in the workflow. It must be set before NumPy loads, so this file imports the project late.
os.environ["OMP_NUM_THREADS"] = "1"
# Loading libraries is most of a small job's time, and several times that if each job has to compile them.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# The fixtures that need more than a clone.
SLOW_FIXTURES = {"shared", "installed", "browser", "real"}

# A long test that starts last leaves the other cores idle, so these files go first.
LONGEST_FIRST = [
    "workflow/test_conda.py",
    "workflow/test_random_history.py",
    "catalogue/test_command.py",
    "workflow/test_cluster.py",
    "golden/test_golden.py",
    "workflow/test_tutorial.py",
    "workflow/test_package.py",
    "workflow/test_released.py",
    "workflow/test_updates.py",
    "workflow/test_without_ties.py",
    "cli/test_init_exports.py",
    "forecasting/test_accuracy.py",
    "workflow/test_current_results.py",
    "workflow/test_ownership.py",
    "workflow/test_reruns.py",
]


def pytest_configure(config):
    config.option.loadscopereorder = False  # xdist would order the groups by their number of tests


def pytest_collection_modifyitems(items):
    """After the longest files come the groups, whose tests all wait for one process."""
    places = {Path(__file__).parent / name: place for place, name in enumerate(LONGEST_FIRST)}
    items.sort(key=lambda item: (places.get(item.path, len(places)), not item.get_closest_marker("xdist_group")))


def pytest_itemcollected(item):
    if SLOW_FIXTURES & set(item.fixturenames):
        item.add_marker(pytest.mark.slow)


def _require(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """`made_once(name, make)` is a folder that `make(folder)` has filled, once for all of xdist's processes."""
    own = tmp_path_factory.getbasetemp()
    home = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def folder_of(name, make):
        folder, done = home / name, home / f"{name}.done"
        with (home / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not done.exists():
                shutil.rmtree(folder, ignore_errors=True)  # another process may have failed half way
                make(folder)
                done.touch()
        return folder

    return folder_of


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
def golden_run(tmp_path_factory):
    """A directory in which tests/golden/study has been run with all its targets. Copy it before changing it.

    Tests that share the run carry the mark `xdist_group("golden")`.
    """
    from tests.studies import ROOT, command

    folder = shutil.copytree(ROOT / "tests/golden/study", tmp_path_factory.mktemp("golden") / "study")
    command(folder, "uptake", "run", "all", "forecast", "results/shop/matrices/4.npz", "--cores", 2)
    return folder
