"""The documented outputs of two small studies are those of earlier releases."""

import shutil

import pandas as pd
import pytest

from tests.golden.outputs import (
    ONLY_NAMED,
    SINGLE_PRECISION,
    TRACK_RECORDS,
    assert_same_as_5cef5dc,
    assert_same_as_8bb4508,
    assert_same_as_db923bc,
    assert_same_output,
    files_in,
)
from tests.golden.released import GOLDEN, MARKET, names_in, unpack
from tests.studies import command

EXPECTED = GOLDEN / "expected"
ARCHIVE = "expected-5cef5dc.tar.xz"
LATER_ARCHIVE = "expected-8bb4508.tar.xz"
LATEST_ARCHIVE = "expected-format-4.tar.xz"


def files_of(run, archive=ARCHIVE):
    """A run from nothing has no past forecasts, so tests/workflow/test_released.py compares the track records."""
    names = [name.removeprefix(f"{run}/") for name in names_in(archive) if name.startswith(f"{run}/")]
    assert names
    return [name for name in names if name not in TRACK_RECORDS]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return unpack(ARCHIVE, tmp_path_factory.mktemp("expected"))


@pytest.fixture(scope="module")
def expected_later(tmp_path_factory):
    return unpack(LATER_ARCHIVE, tmp_path_factory.mktemp("expected"))


@pytest.fixture(scope="module")
def expected_latest(tmp_path_factory):
    return unpack(LATEST_ARCHIVE, tmp_path_factory.mktemp("expected"))


@pytest.fixture(scope="module")
def pooled_run(tmp_path_factory):
    folder = shutil.copytree(MARKET, tmp_path_factory.mktemp("pooled") / "project")
    command(folder, "uptake", "run", "all", "forecast", "catalogue", "--cores", 2)
    return folder


@pytest.fixture(scope="module")
def hazard_run(pooled_run, tmp_path_factory):
    folder = shutil.copytree(pooled_run, tmp_path_factory.mktemp("hazard") / "project")
    command(folder, "uptake", "forecast", "--config", "forecast={method: hazard}", "--cores", 2)
    return folder


@pytest.mark.xdist_group("golden")
def test_the_same_files_exist(golden_run):
    study = golden_run / "results/shop"
    assert set(files_in(study)) >= set(files_in(EXPECTED))
    assert set(files_in(study, ONLY_NAMED)) >= set((EXPECTED / "names.txt").read_text().split())
    for name in ("index.html", "manifest.json", "shop/logs", "shop/benchmarks"):
        assert (golden_run / "results" / name).exists()


@pytest.mark.xdist_group("golden")
@pytest.mark.parametrize("name", files_in(EXPECTED))
def test_a_file_of_the_shop_is_as_at_db923bc(golden_run, name):
    assert_same_as_db923bc(name, golden_run / "results/shop", EXPECTED)


@pytest.mark.xdist_group("golden")
@pytest.mark.parametrize("name", files_of("shop"))
def test_a_file_of_the_shop_is_as_at_5cef5dc(golden_run, expected, name):
    assert_same_as_5cef5dc(name, golden_run / "results/shop", expected / "shop")


@pytest.mark.slow
@pytest.mark.xdist_group("market")
@pytest.mark.parametrize("name", files_of("pooled"))
def test_a_file_of_the_market_is_as_at_5cef5dc(pooled_run, expected, name):
    assert_same_as_5cef5dc(name, pooled_run / "results/market", expected / "pooled", by_pooled=True)


@pytest.mark.slow
@pytest.mark.xdist_group("market")
def test_pooled_ranks_the_market_much_as_at_5cef5dc(pooled_run, expected):
    new, old = (
        pd.read_parquet(study / "weeks/11/predictions/pooled.parquet")["score"]
        for study in (pooled_run / "results/market", expected / "pooled")
    )
    assert new.corr(old, method="spearman") > 0.7


@pytest.mark.slow
@pytest.mark.xdist_group("market")
@pytest.mark.parametrize("name", files_of("hazard"))
def test_a_file_of_the_market_s_hazard_forecast_is_as_at_5cef5dc(hazard_run, expected, name):
    assert_same_as_5cef5dc(name, hazard_run / "results/market", expected / "hazard")


@pytest.mark.xdist_group("golden")
@pytest.mark.parametrize("name", files_of("shop", LATER_ARCHIVE))
def test_a_file_of_the_shop_is_as_at_8bb4508(golden_run, expected_later, name):
    assert_same_as_8bb4508(name, golden_run / "results/shop", expected_later / "shop")


@pytest.mark.xdist_group("golden")
@pytest.mark.parametrize("name", files_of("shop", LATEST_ARCHIVE))
def test_a_file_of_the_shop_is_as_pinned(golden_run, expected_latest, name):
    assert_same_output(name, golden_run / "results/shop", expected_latest / "shop", SINGLE_PRECISION)


@pytest.mark.slow
@pytest.mark.xdist_group("market")
@pytest.mark.parametrize("name", files_of("pooled", LATEST_ARCHIVE))
def test_a_file_of_the_market_is_as_pinned(pooled_run, expected_latest, name):
    assert_same_output(name, pooled_run / "results/market", expected_latest / "pooled", SINGLE_PRECISION)


@pytest.mark.slow
@pytest.mark.xdist_group("market")
@pytest.mark.parametrize("name", files_of("hazard", LATEST_ARCHIVE))
def test_a_file_of_the_market_s_hazard_forecast_is_as_pinned(hazard_run, expected_latest, name):
    assert_same_output(name, hazard_run / "results/market", expected_latest / "hazard", SINGLE_PRECISION)


@pytest.mark.slow
@pytest.mark.xdist_group("market")
@pytest.mark.parametrize("name", files_of("hazard", LATER_ARCHIVE))
def test_a_file_of_the_market_s_hazard_forecast_is_as_at_8bb4508(hazard_run, expected_later, name):
    assert_same_as_8bb4508(name, hazard_run / "results/market", expected_later / "hazard")
