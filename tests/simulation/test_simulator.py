import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from tests.studies import ingested
from uptake.config.schema import Simulate
from uptake.simulation.logs import simulate
from uptake.simulation.world import World


@pytest.fixture(scope="module")
def mobile():
    world = World(Simulate().model_dump(), 1)
    *_, (_, _, _, adopted) = world.adopt()
    half = csr_array((np.ones(len(world.source)), (world.source, world.target)), shape=(world.n, world.n))
    return world, adopted, half + half.T


def test_mobile_matches_the_paper_s_description(mobile):
    world, adopted, _ = mobile
    assert world.n == 34_797
    assert np.isfinite(adopted).sum() / 52 == pytest.approx(110, rel=0.04)
    shares = []
    for now in range(2, 52):
        alone = world.weighted(np.ones(len(world.born)), now) @ (adopted == now) == 0
        shares.append((alone[adopted == now + 1].mean(), alone[adopted > now + 1].mean()))
    adopters, others = np.mean(shares, axis=0)  # Figure 7
    assert adopters == pytest.approx(0.958, abs=0.01)
    assert others == pytest.approx(0.985, abs=0.003)


def test_the_network_is_skewed_clustered_and_homophilous(mobile):
    world, _, ties = mobile
    degree = ties.sum(axis=1)
    assert degree.max() > 8 * degree.mean()
    assert (ties @ ties).multiply(ties).sum() / (degree * (degree - 1)).sum() > 0.1  # 0.0002 at random
    assert np.corrcoef(world.age[world.source], world.age[world.target])[0, 1] > 0.3


@pytest.mark.parametrize("force", ["influence", "similarity", "equivalence", "confounder", "activity"])
def test_each_force_has_its_own_strength(force):
    off = Simulate(entities=300, influence=0, similarity=0, equivalence=0, confounder=0).model_dump()
    adopted = np.where(np.arange(300) % 5, np.inf, 2)
    assert not World(off, 1).log_odds(adopted, 3).any()
    assert World(off | {force: 1}, 1).log_odds(adopted, 3).std() > 0


@pytest.mark.parametrize(
    ("like", "attributes", "total"), [("mobile", 20, 14.7e6 / 34_797), ("avatar", 13, 263.8e6 / 25_500)]
)
def test_the_logs_go_through_ingest(tmp_path, like, attributes, total):
    settings = Simulate(like=like, entities=300, periods=13, rate=0.03).model_dump()
    for root in (tmp_path / "results/sim", tmp_path / "again"):
        simulate(root / "raw", settings, 1)
    folder, summary = ingested(tmp_path, {"name": "sim", "simulate": settings})
    calls, truth = pd.read_csv(folder / "raw/interactions.csv"), pd.read_parquet(folder / "raw/truth.parquet")
    assert (summary["simulated"], summary["entities"], len(summary["attributes"])) == (True, 300, attributes)
    assert summary["other_items"] > 0
    assert not [warning for warning in summary["warnings"] if "evaluation weeks" not in warning]
    assert (len(calls) if like == "mobile" else calls["weight"].sum()) == round(total * 300 / 4)
    assert truth.groupby("week")["adopted"].sum().tolist() == summary["adopters_per_week"]
    assert all(
        file.read_bytes() == (tmp_path / "again/raw" / file.name).read_bytes() for file in (folder / "raw").iterdir()
    )
