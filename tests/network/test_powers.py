import numpy as np
import pandas as pd
import pytest

from tests.literal.network import Network
from tests.studies import predicted, prepare, random_tables, write_tables
from uptake._errors import UptakeError
from uptake.network.distances import SUMS, aha_sums_at
from uptake.network.matrices import dense_matrices
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY
from uptake.network.training import build_sets


def tables_of_sets(results, week, aha=False):
    weekly = [aha_sums_at(results, t) if aha else results.get(SUMS, t) for t in range(week)]
    sets, entities = build_sets(weekly, results.get(STUDY).adopted)
    return [
        pd.DataFrame(each.powers._asdict() | {"adopted": each.adopted.astype(np.int8)}, results.get(STUDY).names(own))
        for each, own in zip(sets, entities, strict=True)
    ]


@pytest.fixture
def appendix_a(tmp_path):
    """Ties that give the l values of A1, and the adoption times of A2."""
    ties = pd.DataFrame([(1, 2), (1, 3), (1, 4), (5, 2), (5, 6)], columns=["source", "target"])
    adoptions = pd.DataFrame({"entity": [1, 2, 3, 4], "time": [2, 1, 2, 3]})
    profiles = pd.DataFrame({"entity": range(1, 7), "age": [0, 10, 20, 30, 40, 50]})
    return prepare(
        tmp_path,
        write_tables(tmp_path, {"interactions": ties, "adoptions": adoptions, "profiles": profiles}, periods=4),
    )


def test_appendix_a1(appendix_a):
    assert dense_matrices(appendix_a.get(SNAPSHOT, 1), 1)["equivalence"][0, 4] == pytest.approx(1.7321, abs=5e-5)


def test_table_a1(appendix_a):
    matrices = dense_matrices(appendix_a.get(SNAPSHOT, 1), 1)
    y = matrices["equivalence"]
    pairwise = np.array([matrices["strength"], 1 - y / y.max(), 1 - matrices["dissimilarity"]])
    early = {1: [2], 2: [], 3: [2], 4: [1, 3, 2], 5: [1, 3, 2], 6: [1, 3, 2]}
    expected = [[*pairwise[:, np.array(early[v], int) - 1, v - 1].sum(axis=1), v <= 4] for v in early]
    training = tables_of_sets(appendix_a, 4)[0].drop(columns="connectedness")
    np.testing.assert_allclose(training, expected, atol=1e-10)
    assert training.iloc[1].tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("seed", range(12))
def test_sets_and_cascades_equal_the_literal_reading(tmp_path, seed):
    tables, directed, aha = random_tables(seed, n=22, history=seed % 3), bool(seed % 2), seed % 4 == 2
    for name in ["profiles", "activity"][: max(seed - 8, 0)]:
        del tables[name]
    results = prepare(tmp_path, write_tables(tmp_path, tables, directed=directed, periods=6))
    literal = Network(tables, directed=directed, aha=aha)
    for now in (2, 5):
        sets = tables_of_sets(results, now + 1, aha)
        for found, expected in zip(sets, (literal.training(now), literal.test(now)), strict=True):
            assert sorted(found.index) == sorted(expected)
            np.testing.assert_allclose(found, [expected[name] for name in found.index], atol=1e-9)
        scores = predicted(results, now + 1, ["cm1", "cm2", "cm3", "ip", "degree"])
        rules = {
            method: lambda v, t, p=p: literal.cascade(v, t, p)
            for method, p in (("cm1", None), ("cm2", 0.1), ("cm3", 0.01))
        }
        rules |= {
            "ip": literal.influence_probability,
            "degree": lambda v, t: sum(w == v for _, w in literal.ties(t)),
        }
        for method, rule in rules.items():
            assert len(scores[method]) == len(literal.at_risk(now))
            np.testing.assert_allclose(
                scores[method]["score"], [rule(v, now) for v in scores[method]["entity"]], atol=1e-12
            )


@pytest.mark.parametrize("directed", [False, True])
def test_dense_matrices_equal_the_literal_reading(tmp_path, directed):
    tables = random_tables(3, n=20)
    results = prepare(tmp_path, write_tables(tmp_path, tables, directed=directed))
    literal, snapshot = Network(tables, directed=directed), results.get(SNAPSHOT, 2)
    names, matrices = results.get(STUDY).names(np.arange(snapshot.n)), dense_matrices(snapshot, 1)
    rules = {
        "strength": lambda i, j, t: literal.ties(t).get((i, j), 0),
        "equivalence": literal.y,
        "dissimilarity": literal.d,
    }
    for name, rule in rules.items():
        np.testing.assert_allclose(matrices[name], [[rule(i, j, 2) for j in names] for i in names], atol=1e-12)
    with pytest.raises(UptakeError, match=r"would take 0\.0\d+ MB.*matrix_limit_mb"):
        dense_matrices(snapshot, 0.001)


def test_a_level_counts_by_its_latest_value(tmp_path):
    tables = {
        "interactions": pd.DataFrame({"source": ["a", "b"], "target": ["c", "d"]}),
        "adoptions": pd.DataFrame({"entity": ["a"], "time": [2]}),
        "activity": pd.DataFrame({"entity": list("aabbc"), "time": [2, 1, 1, 2, 1], "level": [1, 9, 5, None, 3]}),
    }
    results = prepare(tmp_path, write_tables(tmp_path, tables, activity={"path": "activity.csv", "latest": ["level"]}))
    assert results.get(SNAPSHOT, 2).numbers.tolist() == [[0, 1, 0.5, 0.5]]  # d has none, and takes the median


@pytest.mark.parametrize(("name", "week"), [("doctors", 9), ("farmers", 11), ("bitcoin", 31)])
@pytest.mark.xdist_group("real")
def test_reference_training_sets(real, shared, name, week):
    found = tables_of_sets(real(name), week)[0]
    expected = pd.read_csv(shared / f"reference/{name}-week-{week}-training.csv", dtype={"entity": str}, index_col=0)
    assert sorted(found.index) == sorted(expected.index)
    np.testing.assert_allclose(found.loc[expected.index, expected.columns], expected, atol=1e-8, rtol=0)
