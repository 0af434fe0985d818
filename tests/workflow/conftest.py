import shutil

import pytest

from tests.studies import snakemake, write_project


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A small study, run to the end on two cores. Its folder's name needs quoting."""
    folder = tmp_path_factory.mktemp("finished") / "Jo's $data"
    config = write_project(folder, methods=("cm1", "lemnb", "knn"))
    snakemake(folder)
    return folder, config


@pytest.fixture
def copied(finished, tmp_path):
    shutil.copytree(finished[0], tmp_path / "copy")
    return tmp_path / "copy", finished[1]
