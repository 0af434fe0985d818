import shutil

import pytest
import yaml

from tests.studies import snakemake, write_project


@pytest.fixture(scope="session")
def finished(made_once):
    """A small study, run to the end on two cores. Its folder's name needs quoting."""

    def run(folder):
        write_project(folder, methods=("cm1", "lemnb", "knn"))
        snakemake(folder)

    folder = made_once("Jo's $data", run)
    return folder, yaml.safe_load((folder / "config.yaml").read_text())


@pytest.fixture
def copied(finished, tmp_path):
    shutil.copytree(finished[0], tmp_path / "copy")
    return tmp_path / "copy", finished[1]
