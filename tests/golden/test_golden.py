"""The documented outputs of a small study are those of version 1.0.0."""

from pathlib import Path

import pytest

from tests.golden.outputs import ONLY_NAMED, assert_same_output, files_in

EXPECTED = Path(__file__).parent / "expected"

pytestmark = pytest.mark.xdist_group("golden")


def test_the_same_files_exist(golden_run):
    study = golden_run / "results/shop"
    assert set(files_in(study)) >= set(files_in(EXPECTED))
    assert set(files_in(study, ONLY_NAMED)) >= set((EXPECTED / "names.txt").read_text().split())
    for name in ("index.html", "manifest.json", "shop/logs", "shop/benchmarks"):
        assert (golden_run / "results" / name).exists()


@pytest.mark.parametrize("name", files_in(EXPECTED))
def test_a_file_says_the_same(golden_run, name):
    assert_same_output(name, golden_run / "results/shop", EXPECTED)
