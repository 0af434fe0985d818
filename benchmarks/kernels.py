"""Each fast form beside its baseline at mobile size, on the same cores, with a check that they agree.

A slow baseline is timed on a sample and scaled. Name rows as arguments to run only those.
"""

import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist
from scipy.special import expit
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.neighbors import KNeighborsClassifier

from benchmarks.figures import record
from benchmarks.mobile import mobile
from tests.literal import lemnb as literal_lemnb
from tests.literal import lwnb as literal_lwnb
from uptake.config.schema import Study
from uptake.config.settings import ingest_settings
from uptake.engine.results import StoredResults
from uptake.ingest.ingest import ingest
from uptake.methods.paper import knn, lemnb, lwnb
from uptake.methods.paper.records import MinMax, stratified_folds
from uptake.network.equivalence import equivalence_sums, largest_equivalence
from uptake.network.similarity import largest_dissimilarity, similarity_sums
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY
from uptake.network.training import SETS

WEEK = 27


class Timing(NamedTuple):
    work: str
    baseline: str
    ours: float  # seconds
    theirs: float


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time, and the result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return float(np.median(times)), result


def powers(results: StoredResults) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The training set's powers and outcomes, and the test set's powers."""
    training, test = results.get(SETS, WEEK)
    return training.powers.matrix(), training.adopted, test.powers.matrix()


def lemnb_row(results: StoredResults) -> Iterator[Timing]:
    x, adopted, test = powers(results)
    draws = lemnb.draw(adopted, 5, 20, np.random.default_rng(1))
    ours, (score, _) = timed(lambda: lemnb.Run(x, adopted, draws).log_odds(test), 5)
    some = test[:: len(test) // 10]
    theirs, expected = timed(
        lambda: [literal_lemnb.infer(literal_lemnb.learn(x, adopted, q, draws.rows, draws.epsilon), q) for q in some]
    )
    assert_allclose(expit(score[:: len(test) // 10]), expected, atol=1e-6)
    yield Timing("LEMNB, all test records", "Figure 3 per record, in NumPy", ours, theirs * len(test) / len(some))


def similarity_row(results: StoredResults) -> Iterator[Timing]:
    s, adopter = results.get(SNAPSHOT, WEEK - 1), results.get(STUDY).adopted < WEEK
    ours, (sums, largest) = timed(
        lambda: (
            similarity_sums(s.numbers, s.categories, adopter),
            largest_dissimilarity(s.numbers, s.categories),
        ),
        5,
    )
    points = np.vstack([s.numbers, s.categories]).T.copy()  # the one category has two values, so it works as a number
    points /= points.shape[1]
    theirs, expected = timed(lambda: pdist(points, "cityblock").max())
    assert_allclose(largest, expected)
    assert_allclose(sums[::20], cdist(points[~adopter][::20], points[adopter], "cityblock").sum(axis=1))
    yield Timing("similarity sums and d_max", "SciPy `pdist`", ours, theirs)


def equivalence_row(results: StoredResults) -> Iterator[Timing]:
    s, adopter = results.get(SNAPSHOT, WEEK - 1), results.get(STUDY).adopted < WEEK
    ties, degree = s.ties, s.ties.sum(axis=1).astype(np.int32)

    def all_pairs() -> tuple[np.ndarray, float]:
        sums, largest = [], 0
        for start in range(0, len(degree), 50):
            rows = ties[start : start + 50]
            squared = degree[start : start + 50, None] + degree - 2 * (rows @ ties + rows).toarray()
            sums.append(np.sqrt(squared[:, adopter]).sum(axis=1))
            largest = max(largest, squared.max())
        return np.concatenate(sums)[~adopter], largest**0.5

    ours, found = timed(lambda: (equivalence_sums(ties, False, adopter), largest_equivalence(ties, False)), 5)
    theirs, expected = timed(all_pairs)
    assert_allclose(np.r_[found], np.r_[expected])
    yield Timing("equivalence sums and y_max", "blocked sparse products", ours, theirs)


def knn_row(results: StoredResults) -> Iterator[Timing]:
    x, adopted, test = powers(results)
    # A little noise breaks the ties, which the two treat differently.
    x = x + np.random.default_rng(1).normal(0, 1e-4, x.shape)
    x, test = map(MinMax(x), (x, test))
    fold = stratified_folds(adopted, 10, np.random.default_rng(1))

    def choose_and_predict() -> tuple[np.ndarray, np.ndarray]:
        aucs = knn.validated_aucs(x, adopted, fold, 200)
        return aucs, knn.shares_for_k(x, adopted, test, int(aucs.argmax()) + 1)

    ours, (aucs, shares) = timed(choose_and_predict, 3)
    ks = np.arange(10, 200, 20)
    search = GridSearchCV(
        KNeighborsClassifier(), {"n_neighbors": ks}, scoring="roc_auc", cv=PredefinedSplit(fold), refit=False
    )
    searching, _ = timed(lambda: search.fit(x, adopted))
    predicting, expected = timed(
        lambda: KNeighborsClassifier(int(aucs.argmax()) + 1).fit(x, adopted).predict_proba(test)
    )
    assert_allclose(aucs[ks - 1], search.cv_results_["mean_test_score"], atol=1e-4)
    assert np.mean(np.abs(shares - expected[:, 1]) > 1e-9) < 1e-3
    yield Timing("choosing k and predicting", "`GridSearchCV`", ours, searching * 200 / len(ks) + predicting)


def lwnb_row(results: StoredResults) -> Iterator[Timing]:
    x, adopted, test = powers(results)
    ours, score = timed(lambda: lwnb.log_odds(x, adopted, test, 50), 3)
    if not (shutil.which("javac") and Path(literal_lwnb.WEKA_JAR).exists()):
        print("LWNB is left out, since its baseline needs Debian's weka and a JDK.")
        return
    # Weka rescales when a test record lies outside the training range, so compare on those inside it.
    some = np.flatnonzero((test <= x.max(axis=0)).all(axis=1))[:2000]
    with tempfile.TemporaryDirectory() as scratch:
        expected, theirs = literal_lwnb.weka(Path(scratch), x, adopted, test[some])
    assert np.mean(np.abs(expit(score[some]) - expected) > 1e-4) < 0.01
    yield Timing("LWNB", "Weka", ours, theirs * len(test) / len(some))


def ingest_row(results: StoredResults) -> Iterator[Timing]:
    """All of ingest, with its checks, hashes and clean tables, against pandas reading and summing alone."""
    files = {name: str(results.root / f"raw/{name}.csv") for name in ("interactions", "adoptions")}
    study = Study.model_validate({"name": "calls", "item": "service_a", "start": "2024-01-01"} | files)

    def with_pandas(ids: type) -> Any:
        calls = pd.read_csv(files["interactions"], dtype={"source": ids, "target": ids}, parse_dates=["time"])
        calls["week"] = (calls["time"] - pd.Timestamp("2024-01-01")).dt.days // 7 + 1
        return calls.groupby(["week", "source", "target"])["weight"].agg(["size", "sum"])

    rounds = []
    with tempfile.TemporaryDirectory(dir=results.root) as scratch:
        own = Path(scratch)
        for _ in range(3):  # in turns, since the machine's speed may drift
            shutil.rmtree(own / "parsed", ignore_errors=True)
            ours, _ = timed(
                lambda: ingest(ingest_settings(study, own, [Path()]), own / "data", own / "parsed", threads=2)
            )
            theirs, expected = timed(lambda: with_pandas(str))
            rounds.append((ours, theirs, timed(lambda: with_pandas(int))[0]))
        found = pd.read_parquet(own / "data/interactions.parquet")
        names = pd.read_parquet(own / "data/entities.parquet")["entity"].to_numpy()
    found = found.assign(source=names[found["source"]], target=names[found["target"]])
    assert_array_equal(found.sort_values(["week", "source", "target"]), expected.reset_index())
    ours, theirs, as_integers = np.median(rounds, axis=0)
    calls = f"{expected['size'].sum() / 1e6:.1f} million calls"
    yield Timing(f"ingest of {calls}", "pandas `read_csv` and `groupby`", ours, theirs)
    yield Timing("the same ingest", "pandas with ids read as integers", ours, as_integers)


def _rounded(number: float) -> str:
    return f"{float(f'{number:.3g}'):,g}"


def main() -> None:
    results, rows = mobile(WEEK), {}
    for measure in (lemnb_row, similarity_row, equivalence_row, knn_row, lwnb_row, ingest_row):
        if measure.__name__.removesuffix("_row") in sys.argv[1:] or not sys.argv[1:]:
            for work, baseline, ours, theirs in measure(results):
                rows[work] = [baseline, f"{_rounded(ours)} s", f"{_rounded(theirs)} s", _rounded(theirs / ours)]
    table = pd.DataFrame(rows, ["baseline", "uptake's time", "the baseline's time", "ratio"]).T.rename_axis("work")
    if "LWNB" in rows:
        record("speed-kernels", table)
    else:
        print(table.to_string())


if __name__ == "__main__":
    main()
