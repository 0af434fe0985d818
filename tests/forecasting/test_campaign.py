"""The estimate of what contact has brought, and its words."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.campaigns import Scenario, measured
from uptake.forecasting.campaign import Campaign, Comparison, compare, estimate
from uptake.report.campaign_words import campaign_words


def arms(contacted, held, item="a"):
    rows = [(item, entity, 0.1, entity in held) for entity in [*contacted, *held]]
    return pd.DataFrame(rows, columns=["item", "entity", "probability", "held_out"])


def add_week(campaign, top, adopters, holdout=0.5, seed=1):
    def judge(members):
        return compare(members, members["entity"].isin(list(adopters)).to_numpy())

    row = campaign.add_week({"holdout": holdout, "seed": seed}, top, judge)
    return [row[name] for name in ("contacted", "contacted_adopted", "held_out", "held_out_adopted")]


def test_an_entity_counts_once_and_whenever_it_adopts():
    campaign = Campaign()
    assert add_week(campaign, arms("abc", "xy"), "a") == [3, 1, 2, 0]
    assert add_week(campaign, arms("bd", "y"), "acx") == [4, 2, 2, 1]  # c and x have left the top


def test_another_seed_ends_a_trial_as_it_stood_and_deals_everyone_afresh():
    campaign = Campaign()
    add_week(campaign, arms("ab", "xy"), "a")
    assert add_week(campaign, arms("xy", "b"), "axy", seed=2) == [2 + 2, 1 + 2, 2 + 1, 0]


def test_another_share_or_a_pause_ends_a_trial_and_its_members_stay_out():
    campaign = Campaign()
    add_week(campaign, arms("ab", "xy"), "a")
    assert add_week(campaign, arms("bcx", "z"), "ax", holdout=0.2) == [3, 1, 3, 0]
    campaign.pause()
    assert add_week(campaign, arms("bd", "w"), "axzd", holdout=0.2) == [4, 2, 4, 0]


def trial(adopted, held_out_adopted, held_out=100):
    return Comparison(900, adopted, held_out, held_out_adopted, expected=50, ratio=9, dispersion=1)


@pytest.mark.parametrize("held_out_adopted", [0, 1, 7])
def test_the_interval_holds_what_the_equation_allows(held_out_adopted):
    row, anyway = estimate([trial(80, held_out_adopted)], 1, 0.1), np.linspace(0, 900, 90_001)
    allowed = anyway[(anyway - 9 * held_out_adopted) ** 2 <= 1.645**2 * 9 * (anyway + held_out_adopted)]
    assert row["further"] == 80 - 9 * held_out_adopted
    assert (row["further_low"], row["further_high"]) == pytest.approx((80 - allowed[-1], 80 - allowed[0]), abs=0.02)


def test_after_the_further_weeks_the_margin_is_a_quarter_of_the_adopters():
    weeks = 4 + estimate([trial(36, 4)], 4, 0.1)["more_weeks"]
    adopted = 9 * weeks
    assert estimate([trial(adopted, weeks)], weeks, 0.1)["more_weeks"] == 0
    for share, is_shown in ((0.27, True), (0.23, False)):
        assert (estimate([trial(adopted, adopted * (1 - share) / 9)], weeks, 0.1)["further_low"] > 0) == is_shown


def test_an_entity_that_adopts_many_items_is_not_taken_for_many():
    members = pd.concat(arms(range(90), range(90, 100), item) for item in range(5)).assign(weeks=1)
    together = members["entity"].to_numpy() % 10 == 0
    apart = members["entity"].to_numpy() % 10 == members["item"].to_numpy()
    assert compare(members, together).dispersion > 4 > 1 > compare(members, apart).dispersion


@pytest.mark.parametrize(
    ("comparison", "opens", "says"),
    [
        (trial(200, 10), "Contact has brought about 110 further adopters so far (90% interval 47 to 149).", "(22%)"),
        (trial(20, 10), "Contact has cost about 70 adopters so far (90% interval 31 to 133)", "10 have (10%)"),
        (trial(36, 4), "The numbers are still too small", "about 45 more weeks"),
        (trial(0, 0), "The numbers are still too small", "about 31 more weeks"),
        (trial(3, 0), "The numbers are still too small", "over 104 more weeks"),
        (trial(0, 1), "The numbers are still too small", "1 have (1%)"),
        (trial(200, 0, held_out=0), "The numbers are still too small", "None of the held out"),
        (trial(450, 50), "Contact has shown no effect", "further adopters is \N{MINUS SIGN}123 to 99"),
    ],
)
def test_the_words(comparison, opens, says):
    words = campaign_words({"further": np.nan} | estimate([comparison], 4, 0.1))
    assert words[0].startswith(opens)
    assert says in " ".join(words)


@pytest.mark.slow
@pytest.mark.parametrize("odds", [1, 4])
def test_the_interval_covers_the_truth_nine_times_in_ten(odds):
    """The strong hidden trait makes contact drain the top of its willing."""
    found = measured(Scenario(odds, entities=1000, weeks=8, contacts=100, holdout=0.2, level=-5, hidden=1.5), 300)
    assert 85 <= found["covers the truth, %"] <= 95
    assert found["estimated"] == pytest.approx(found["true further adopters"], abs=4)
    assert (found["excludes 0, %"] > 80) == (odds > 1)


@pytest.mark.slow
def test_the_estimate_holds_when_the_contacted_are_excluded_within_and_between_weeks():
    keys = {"entities": 1000, "items": 10, "weeks": 2, "contacts": 10, "holdout": 0.2, "level": -4.5}
    found = measured(Scenario(4, lists=2, excludes=True, **keys), 200)
    assert 85 <= found["covers the truth, %"] <= 96
    assert found["estimated"] == pytest.approx(found["true further adopters"], abs=4)
