"""What must hold for all methods at once."""

import numpy as np
import pandas as pd
import pytest

from tests.studies import dated, predicted, prepare, random_tables, write_tables
from uptake.evaluation.calibrated import CALIBRATED
from uptake.evaluation.scores import WEEK_SCORES
from uptake.methods.predicting import prediction_of
from uptake.methods.ranks import auc
from uptake.methods.registry import METHODS, Needs
from uptake.network.training import SETS

QUICK = {"settings": {"svm": {"folds": 2}, "knn": {"folds": 3}}}
NEEDING = {needs: {name for name, method in METHODS.items() if method.needs is needs} for needs in Needs}


def run(root, tables, week=5, **study):
    results = prepare(root, write_tables(root, tables, **({"periods": 7} | study)), methods=list(METHODS), **QUICK)
    return results, predicted(results, week, METHODS, **QUICK)


@pytest.mark.parametrize("without", [(), ("profiles",), ("profiles", "activity")])
def test_nothing_after_week_t_changes_a_prediction(tmp_path, without):
    tables = {
        name: table for name, table in dated(random_tables(1, n=90, weeks=7, ties=2)).items() if name not in without
    }
    other = dated(random_tables(2, n=140, weeks=7))
    other["interactions"]["weight"] *= 1e4
    other["adoptions"] = pd.concat([other["adoptions"], other["adoptions"].assign(item="0 new")])
    end = pd.Timestamp("2024-01-29")
    cut = {name: table[table["time"] < end] if "time" in table else table for name, table in tables.items()}
    changed = {
        name: pd.concat([other[name].query("time >= @end", local_dict={"end": end}), table[::-1]])
        if "time" in table
        else table
        for name, table in cut.items()
    }
    results = []
    for name, version in {"whole": tables, "cut": cut, "changed": changed}.items():
        own, scores = run(tmp_path / name, version, start="2024-01-01", periods=5 + (name == "changed"))
        results.append(scores | {"calibrated": own.get(CALIBRATED, 5).to_pandas()})
    for method, expected in results[0].items():
        assert len(expected) > 20
        for found in results[1:]:
            pd.testing.assert_frame_equal(found[method], expected, check_exact=True, obj=method)


def spoil(tables, how):
    adoptions, ties = tables["adoptions"], tables["interactions"]
    focal = adoptions["item"] == "a"
    everyone = pd.DataFrame({"entity": [f"e{i}" for i in range(40)], "item": "a", "time": 4})
    changes = {
        "no adopters that week": {"adoptions": adoptions[~focal | (adoptions["time"] != 5)]},
        "no adopters yet": {"adoptions": adoptions[~focal | (adoptions["time"] >= 5)]},
        "one adopter": {"adoptions": pd.concat([adoptions[~focal | (adoptions["time"] >= 5)], everyone[:1]])},
        "everyone has adopted": {"adoptions": pd.concat([adoptions, everyone])},
        "no other items": {"adoptions": adoptions[focal]},
        "no influence": {"interactions": ties.assign(weight=0)},
        "no attributes": {"profiles": None, "activity": None},
        "no ties yet": {
            "interactions": ties[ties["time"] > 5],
            "profiles": tables["profiles"][["entity"]],
            "activity": None,
        },
    }
    return {name: table for name, table in (tables | changes[how]).items() if table is not None}


@pytest.mark.parametrize(
    ("how", "reason", "silent"),
    [
        ("no adopters that week", "nobody adopts", set()),
        ("no adopters yet", "the training set has no adopters", None),
        ("everyone has adopted", "everyone has adopted", set(METHODS)),
        ("one adopter", None, set()),
        ("no other items", None, NEEDING[Needs.OTHER_ITEMS]),
        ("no influence", None, set()),
        ("no attributes", None, set()),
        ("no ties yet", None, set()),
    ],
)
def test_a_thin_week_ends_in_scores_or_a_reason(tmp_path, how, reason, silent):
    results, scores = run(tmp_path, spoil(random_tables(4, n=40, weeks=7), how))
    week, without_scores = results.get(WEEK_SCORES, 5), {method for method, table in scores.items() if table.empty}
    assert week.reason == reason
    if silent is None:  # those that learn from adopters have nothing to learn from, and the others need none
        assert {"lemnb", "nb", "knn", "hazard"} <= without_scores <= set(METHODS) - NEEDING[Needs.NEIGHBOURS]
    else:
        assert without_scores == silent
    for method, table in scores.items():
        assert np.isfinite(table["score"]).all()
        assert table.empty == bool(week.methods[method].reason)
        assert ("auc" not in week.methods[method].measures) == (table.empty or reason is not None)


def test_methods_say_what_they_chose(tmp_path):
    results, scores = run(tmp_path, random_tables(5, n=40, weeks=7))
    for method, keys in {"knn": {"k"}, "svm": {"C", "gamma"}, "lemnb": {"case"}}.items():
        assert keys <= set(prediction_of(results, 5, method).chosen)
    assert scores["svm"]["probability"].isna().all()
    assert not scores["lemnb"]["score"].equals(predicted(results, 5, ["lemnb"], seed=2)["lemnb"]["score"])


@pytest.mark.xdist_group("real")
@pytest.mark.parametrize("name", ["doctors", "farmers", "bitcoin"])
def test_reference_aucs(real, shared, name):
    expected = pd.read_csv(shared / f"reference/{name}-auc.csv", index_col="week")
    exact = [label for label in ("CM1", "CM2", "CM3", "IP", "NB") if label in expected]
    lemnb = []
    for week, row in expected.iterrows():
        scores, adopted = (
            predicted(real(name), week, [*map(str.lower, exact), "lemnb"]),
            real(name).get(SETS, week).test.adopted,
        )
        assert (len(adopted), adopted.sum()) == (row["at_risk"], row["adopters"])
        if adopted.any():
            *found, own = (auc(table["score"].to_numpy(), adopted) for table in scores.values())
            np.testing.assert_allclose(found, row[exact], atol=1e-4, rtol=0)
            lemnb.append(own)
    # One week moves by up to 0.09 with the seed, so fifteen weeks need a wider margin than 95.
    assert np.mean(lemnb) == pytest.approx(expected["LEMNB_mean"].mean(), abs=0.03 if name == "bitcoin" else 0.06)
