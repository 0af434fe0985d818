"""A researcher's own classifier, scores and seeds."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC

import uptake
from tests.studies import START, command, dated, random_tables, up_to, write_config, write_tables

pytestmark = pytest.mark.filterwarnings("ignore::uptake.UptakeWarning")
TABLES = random_tables(0, n=150, weeks=6)


def evaluated(methods, tables=TABLES, **keys):
    return uptake.evaluate(**tables, item="a", methods=methods, **keys)


@pytest.fixture(scope="module")
def plain():
    return evaluated(["hazard", "lemnb"])


@pytest.fixture
def scores(plain):
    return plain.predictions[["entity", "week", "Hazard"]].rename(columns={"Hazard": "score"})


def test_the_predictions_give_the_aucs(plain):
    assert list(plain.predictions) == ["week", "entity", "adopted", "Hazard", "LEMNB"]
    for row in plain.auc.itertuples():
        week = plain.predictions.query("week == @row.week")
        assert (len(week), week["adopted"].sum()) == (row.at_risk, row.adopters)
        assert roc_auc_score(week["adopted"], week["LEMNB"]) == pytest.approx(row.LEMNB)


def test_classifiers_are_named_by_their_class_and_see_no_later_week():
    def methods():
        forests = (RandomForestClassifier(5), RandomForestClassifier(3))
        return [LogisticRegression(C=1 / 40), "hazard", *forests, make_pipeline(LinearSVC())]

    found, earlier = evaluated(given := methods()), evaluated(methods(), up_to(TABLES, 4))
    labels = ["LogisticRegression", "Hazard", "RandomForestClassifier", "RandomForestClassifier 2", "Pipeline"]
    assert found.summary["method"].tolist() == labels and not hasattr(given[0], "coef_")
    assert set(found.wilcoxon["against"]) | set(found.wilcoxon["method"]) == set(labels)
    assert_frame_equal(found.predictions.query("week <= 4"), earlier.predictions)
    assert (
        found.predictions.groupby("week").apply(lambda week: week["Hazard"].corr(week["LogisticRegression"])).min()
        > 0.8
    )
    assert evaluated([LogisticRegression()]).summary["method"].tolist() == ["LogisticRegression"]


@pytest.mark.parametrize(
    ("method", "words"), [(LogisticRegression, "give an instance"), (LinearRegression(), "no scikit-learn classifier")]
)
def test_what_is_no_classifier_is_refused(method, words):
    with pytest.raises(uptake.UptakeError, match=words):
        evaluated([method])


def test_scores_are_taken_as_given_and_rows_of_others_are_ignored(plain, scores):
    adopter = plain.predictions.query("adopted == 1").iloc[0]
    others = pd.DataFrame({"entity": [adopter["entity"], "nobody", "e1"], "week": [6, 4, 99], "score": [np.nan, 1, 2]})
    given = pd.concat([scores, others, scores[:3]]).sample(frac=1, random_state=0)
    found = evaluated(["lemnb"], scores={"My model": given, "Reversed": scores.assign(score=-scores["score"])})
    assert found.predictions["My model"].tolist() == plain.predictions["Hazard"].tolist()
    assert found.auc["Reversed"].tolist() == pytest.approx((1 - plain.auc["Hazard"]).tolist())
    ours, theirs = (each.wilcoxon.query("method == 'LEMNB'").iloc[0] for each in (found, plain))
    assert (ours["against"], ours["p"]) == ("My model", theirs["p"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda scores: scores[:-2], r"'Mine' lack a finite number for 2 of the \d+ at risk in week 6: 'e"),
        (lambda scores: scores.assign(score=scores["score"].mask(scores.index == 0, np.inf)), "for 1 of .* week 3"),
        (lambda scores: scores.query("week > 4"), "week 3.*`backtest`"),
        (lambda scores: pd.concat([scores, scores[:1].assign(score=9)]), "several values for 'e"),
        (lambda scores: scores.drop(columns="score"), "^scores: none of the columns"),
    ],
)
def test_scores_that_lack_someone_are_refused(scores, change, words):
    with pytest.raises(uptake.UptakeError, match=words):
        evaluated(["degree"], scores={"Mine": change(scores)})


@pytest.mark.parametrize("name", ["LEMNB", "week", "=1+1", "$x$"])
def test_a_name_that_could_be_misread_is_refused(scores, name):
    with pytest.raises(uptake.UptakeError, match="has the name"):
        evaluated(["degree"], scores={name: scores})


def test_own_seeds_get_the_gains_that_they_get_when_uptake_picks_them():
    picked = uptake.forecast(**TABLES, item="a", seeds=4).seeds
    assert_frame_equal(uptake.forecast(**TABLES, item="a", seeds=picked["entity"]).seeds, picked)
    adopter, wanted = TABLES["adoptions"].query("item == 'a'")["entity"].iloc[0], picked["entity"].tolist()[::-1]
    with pytest.warns(uptake.UptakeWarning, match="1 of 5 are left out, being not at risk"):
        own = uptake.forecast(
            **TABLES, item="a", seeds=pd.DataFrame({"entity": [adopter, *wanted]}), exclude=wanted[:1]
        )
    assert own.seeds["entity"].tolist() == wanted[1:]
    with pytest.raises(uptake.UptakeError, match="`seeds` has 'e1x', which is no entity"):
        uptake.forecast(**TABLES, item="a", seeds=["e1x"])


def test_a_study_takes_files_of_scores_and_of_seeds(tmp_path, plain, scores):
    """The scores are dated, have only the backtested weeks, and are the best, so that the report is about them."""
    latest = plain.predictions.query("week > 4").assign(
        date=lambda rows: START + pd.to_timedelta(7 * rows["week"] - 4, "D")
    )
    latest.assign(score=latest["adopted"])[["entity", "date", "score"]].to_csv(tmp_path / "mine.csv", index=False)
    seeds = plain.predictions.query("week == 6 and adopted == 0")["entity"][:3].tolist()[::-1]
    (tmp_path / "seeds.txt").write_text("\n".join(seeds))
    study = write_tables(
        tmp_path, dated(TABLES), start="2024-01-01", periods=6, backtest=2, scores={"My model": "mine.csv"}
    )
    write_config(tmp_path, {"methods": ["degree"], "forecast": {"seeds": "seeds.txt"}, "studies": [study]})
    folder = tmp_path / "results/shop"
    command(tmp_path, "uptake", "run", "all", "forecast", "--cores", 2)
    assert pd.read_csv(folder / "tables/auc.csv")["My model"].tolist() == [1, 1]
    assert pd.read_csv(folder / "forecast/seeds.csv")["entity"].tolist() == seeds
    assert "My model" in (folder / "report.html").read_text()

    latest.assign(score=-latest["adopted"])[["entity", "date", "score"]].to_csv(tmp_path / "mine.csv", index=False)
    command(tmp_path, "uptake", "run", "results/shop/tables/auc.csv", "--cores", 2)
    assert pd.read_csv(folder / "tables/auc.csv")["My model"].tolist() == [0, 0]
