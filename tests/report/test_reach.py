"""What the pages say that a list reaches, against a count of the past weeks' lists."""

import numpy as np
import pandas as pd
import pytest

from tests.studies import in_memory, ingested, write_tables
from uptake.evaluation.statistics import AUC_TABLE
from uptake.evaluation.tables import MEASURE_TABLES
from uptake.methods.predicting import prediction_of
from uptake.network.training import SETS
from uptake.report.catalogue_words import reach_words
from uptake.report.findings import Findings
from uptake.report.sections.trust import reach
from uptake.report.sentences import percent

WEEKS = 7
ONLY_NEWCOMERS = 5  # the week in which no known customer adopts


def sales(newcomers):
    """The shop gains a hundred customers a week, so a share of today's list is not the same number in the past."""
    rng = np.random.default_rng(0)
    rows = [(f"c{who}", "b", who // 100) for who in range(100 * (WEEKS + 1))]
    for week in range(1, WEEKS + 1):
        if week != ONLY_NEWCOMERS:
            rows += [(f"c{who}", "a", week) for who in rng.choice(100 * week, 12)]
        rows += [(f"new{week}.{who}", "a", week) for who in range(newcomers)]
    return pd.DataFrame(rows, columns=["entity", "item", "time"]).drop_duplicates(["entity", "item"])


def among_the_first(contacts, score, adopted):
    """Each adopter counts by its chance of standing there, if equal scores come in random order."""
    return sum(np.clip((contacts - (score > own).sum()) / (score == own).sum(), 0, 1) for own in score[adopted])


@pytest.mark.parametrize("newcomers", [0, 9])
def test_the_report_counts_the_same_contacts_in_each_week_and_says_whose_share_it_gives(tmp_path, newcomers):
    adoptions = sales(newcomers)
    study = write_tables(tmp_path, {"adoptions": adoptions}, periods=WEEKS)
    folder, _ = ingested(tmp_path, study)
    results = in_memory(folder, methods=["hazard"], studies=[study])
    tables = results.get(MEASURE_TABLES) | {"auc.csv": results.get(AUC_TABLE)}
    (folder / "tables").mkdir()
    for name, table in tables.items():
        table.to_csv(folder / "tables" / name, index=False)
    weeks = range(3, WEEKS + 1)
    lists = [(prediction_of(results, week, "hazard").score, results.get(SETS, week).test.adopted) for week in weeks]
    known = sum(adopted.sum() for _, adopted in lists)
    weekly = adoptions.query("item == 'a' and time >= 3").groupby("time").size()
    everyone = weekly.sum()
    assert everyone == known + newcomers * len(weeks)

    said = reach(Findings("shop", folder.joinpath), listed=2000)
    count = sum(among_the_first(100, *each) for each in lists)
    at_random = sum(100 * adopted.mean() for _, adopted in lists)
    shares = f"{percent(count / known)} of the adopters. A random pick would have reached {percent(at_random / known)}."
    if newcomers:
        shares = (
            f"{percent(count / everyone)} of all adopters, newcomers included, and {percent(count / known)} of the "
            "adopters who were already known. A random pick would have reached "
            f"{percent(at_random / everyone)} and {percent(at_random / known)}."
        )
    assert (
        said["words"][0] == f"Over 5 past weeks, contacting the top 100 of each week's list would have reached {shares}"
    )
    curve = dict(zip(said["control"]["curve"]["contacts"], said["control"]["curve"]["reached"], strict=True))
    for contacts in (1, 37, 333, 2000):
        assert curve[contacts] == pytest.approx(sum(among_the_first(contacts, *each) for each in lists), rel=1e-4)

    in_top_tenth = pd.Series([among_the_first(len(score) / 10, score, adopted) for score, adopted in lists], weeks)
    gain = tables["gain.csv"].set_index("share")
    assert gain.loc[0.1, "recall_of_all"] == pytest.approx((in_top_tenth / weekly).mean())


def test_the_catalogue_s_lists_miss_the_newcomers_even_of_an_item_that_no_one_else_adopted():
    rows = [(0.5, 4, 6), (0.25, 4, 4), (np.nan, 0, 5), (np.nan, 7, 9)]  # in the last, no list could be made
    backtest = pd.DataFrame(rows, columns=["recall_1", "adopters", "total_actual"])
    assert reach_words(backtest) == (
        "20% of all adopters, newcomers included, and 38% of the adopters who were already known"
    )
    assert reach_words(backtest.assign(total_actual=backtest["adopters"])) == "38% of the adopters"
