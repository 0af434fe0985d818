"""What the report says follows from the numbers."""

import numpy as np
import pandas as pd
import pytest

from tests.studies import random_tables, write_project
from uptake.cli.check import check
from uptake.files.plain import write_csv
from uptake.report.catalogue_words import count_words, taking_off_words
from uptake.report.findings import read_table
from uptake.report.sections.comparison import beside_the_paper
from uptake.report.sections.drivers import driver_words
from uptake.report.sections.spread import exposure_words
from uptake.report.sections.trust import horizon_words
from uptake.report.sentences import answer
from uptake.report.typesetting import latex, markdown


@pytest.mark.parametrize(
    ("best", "lead", "low", "p", "opens", "closes"),
    [
        (0.7, 0.1, 0.6, 0.001, "CM1 ranks", "leads the runner-up, NB, by 0.10, which is more than luck would explain."),
        (0.7, 0.1, 0.6, 0.3, "CM1 ranks", "which could be luck."),
        (0.7, 0.0004, 0.6, 0.001, "CM1 ranks", "The runner-up, NB, is as good in practice."),
        (0.7, 0.1, 0.4, 0.001, "So far, ", "These weeks do not show that it beats chance."),
        (0.7, 0.1, np.nan, 0.001, "So far, ", "These weeks do not show that it beats chance."),
        (
            0.58,
            0.002,
            0.55,
            0.3,
            "CM1 ranks",
            "a little better than chance. The runner-up, NB, is as good in practice.",
        ),
        (0.513, 0.0004, 0.51, 0.001, "No method is usefully better than chance", "1 is perfect."),
    ],
)
def test_the_opening_crowns_only_a_method_that_is_of_use(best, lead, low, p, opens, closes):
    summary = pd.DataFrame({"method": ["NB", "CM1"], "weeks": 50, "mean": [best - lead, best], "low": low})
    tests = pd.DataFrame({"method": ["CM1"], "against": "NB", "mean_difference": lead, "p_holm": p})
    text = " ".join(answer(summary, tests))
    assert text.startswith(opens)
    assert text.endswith(closes)
    assert ("CM1" in text) == (best > 0.55)


def test_the_papers_means_stand_beside_ours():
    found = beside_the_paper(pd.Series({"LEMNB": 0.511, "CM1": 0.513}), "mobile", 0.702)
    assert found["published"]["paper, mobile"][["LEMNB", "NB"]].round(4).tolist() == [0.8029, 0.7288]
    assert "0.80 for its method, LEMNB, on its private mobile network. Here LEMNB has 0.51." in found["words"][0]
    assert found["falls_short"]
    assert not beside_the_paper(pd.Series({"LEMNB": 0.79, "NB": 0.7}), "mobile", np.nan)["falls_short"]
    assert beside_the_paper(pd.Series({"LEMNB": 0.79, "NB": 0.79}), None, np.nan)["falls_short"]


@pytest.mark.parametrize(
    ("network", "says"),
    [
        ((0.2, 0.1, 0.3), "the list gains most from the network."),
        ((0.05, 0.02, 0.08), "most from activity. The network clearly helps too."),
        ((0.015, 0.006, 0.025), "The network helps a little."),
        ((0.004, 0.001, 0.007), "The network adds little or nothing"),
        ((0.03, -0.02, 0.08), "cannot tell whether the network helps"),
        ((0.0, np.nan, np.nan), "cannot tell whether the network helps"),
    ],
)
def test_what_the_network_adds(network, says):
    rows = [("network", *network, ""), ("activity", 0.1, 0.05, 0.15, ""), ("attributes", 0, 0, 0, "it has none")]
    assert says in " ".join(driver_words(pd.DataFrame(rows, columns=["group", "gain", "low", "high", "note"])))


def test_a_count_that_loses_to_a_simple_guess_says_so():
    steps = pd.DataFrame({"step": [1, 2, 3], "weeks": 10, "total_coverage": [0.9, 0.8, 0.7], "total_rmse": [2.0, 3, 6]})
    first, last = horizon_words(steps.assign(moving_average_rmse=4.0))
    assert "in 9 of 10 past weeks" in first
    assert "better than" in first
    assert last.endswith("worse than a moving average (4.0).")


def test_the_catalogue_s_record_weighs_each_week_by_its_items_and_owns_up_to_a_loss():
    weeks = pd.DataFrame({"items": [30, 10], "deviance": [2.0, 1.0], "moving_average_deviance": [1.0, 3.0]})
    weeks["plain_average_deviance"] = [2.0, 1.0]
    weeks = weeks.assign(total_low=5, total_high=9, total_actual=[9, 10], large=[3, 1], large_covered=[3, 0])
    items, summed, large = count_words(weeks)
    assert "worse than a moving average since each item's launch: their deviance was 1.75 against 1.50" in items
    plain_wins = count_words(weeks.assign(moving_average_deviance=3.0))[0]
    assert "about as good as a moving average over all weeks: their deviance was 1.75 against 1.75" in plain_wins
    assert "in 1 of those weeks" in summed
    assert "75% of 4 cases" in large
    rising = taking_off_words(weeks.assign(taking_off=[4, 1], stayed_up=[2, 0], fell=[3, 1]))
    assert "taking off 5 times. In the week after, 2 (40%) still had twice their usual share, and 4 (80%)" in rising


def test_exposure_is_compared_within_weeks():
    # The weeks' own rates give the two sides 40 and 60 adopters, however many were at risk.
    table = {"adopter_neighbours": [0, 1, 2], "at_risk": [9000, 90, 10], "adopters": [25, 75, 0]}
    ratio, caution = exposure_words(pd.DataFrame(table).assign(relative=[25 / 40, 75 / 55, 0]))
    assert "2.0 times as likely" in ratio
    assert "need not be influence" in caution
    assert exposure_words(pd.DataFrame(table).assign(relative=[25 / 28, 75 / 70, 0]))[1] == "That could be luck."


@pytest.mark.parametrize("with_dates", [True, False])
def test_the_check_notes_ties_without_dates(tmp_path, monkeypatch, capsys, with_dates):
    tables = random_tables(0, n=40, weeks=4)
    tables["interactions"] = tables["interactions"].drop(columns=[] if with_dates else "time")
    write_project(tmp_path, tables)
    monkeypatch.chdir(tmp_path)
    check([])
    assert ("The ties have no dates" in " ".join(capsys.readouterr().out.split())) != with_dates


def test_text_is_read_back_as_it_was(tmp_path):
    ids = ["007", "NA", "", "=x", "'y"]
    write_csv(tmp_path / "table.csv", ["entity", "week"], [(each, np.nan) for each in ids])
    table = read_table(tmp_path / "table.csv", "entity")
    assert table["entity"].tolist() == ids
    assert table["week"].isna().all()


def test_typeset_text_stays_text():
    table = pd.DataFrame({"a_b": ["x|<b>"]})
    assert r"| x\|\<b\> |" in markdown(table, "")
    assert r"\caption{50\% of a\_b \& \textbackslash{}c}" in latex(table, r"50% of a_b & \c")
