"""The shuffle test of influence: against its literal twin, and in worlds where the truth is known."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import uptake
from benchmarks.influence import timing_in
from benchmarks.worlds import Advertised, Cohorts, Trial
from tests.literal.timing import exact_test
from tests.studies import prepare, random_tables, up_to, write_tables
from uptake.explain import timing
from uptake.explain.timing import SHUFFLES, TIMING_TABLES, DatedTies, Lives, shuffle_test, timing_of
from uptake.forecasting.item.forecast import forecast_after
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY
from uptake.report.sections.spread import influence_sentence

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
WEEKS = 8


def small_case(seed):
    """Twelve entities in kinds that differ in one way each, so that all shuffles can be listed."""
    rng = np.random.default_rng(seed)
    ids = [f"e{i}" for i in range(12)]
    joined = dict(zip(ids, [-4] * 10 + [1] * 2, strict=True))
    first_tie = dict(zip(ids, [-1, -2, -2, -1, -1, -1, -4, -4, 1, 1, 1, 1], strict=True))
    left = dict.fromkeys(ids[4:6], 6)
    calls = [(entity, "desk", week) for entity, week in first_tie.items()]
    for a, b in rng.choice(ids, (90, 2)).tolist():
        calls.append((a, b, int(rng.integers(max(first_tie[a], first_tie[b]), 7))))
    adopted = dict(zip(ids, rng.integers(0, WEEKS + 1, len(ids)).tolist(), strict=True)) | {"e0": WEEKS}
    return calls, adopted, joined | {"desk": -4}, left


@pytest.mark.parametrize(("seed", "directed"), [(0, False), (1, True), (2, False), (3, True)])
def test_the_shuffles_are_a_sample_of_all_that_are_allowed(seed, directed):
    calls, adopted, joined, left = small_case(seed)
    found = uptake.diffusion(
        pd.DataFrame(calls, columns=["source", "target", "time"]),
        pd.DataFrame({"entity": list(adopted), "time": list(adopted.values())}),
        pd.DataFrame({"entity": list(joined), "joined": joined.values(), "left": list(map(left.get, joined))}),
        directed=directed,
        columns={"profiles": {"joined": "joined", "left": "left"}},
    )
    observed, shuffles = exact_test(calls, adopted, joined, left, WEEKS, directed)
    every = np.array([[shuffle[lag] for lag in range(WEEKS)] for shuffle in shuffles])
    close, as_many = every[:, 1] + every[:, 2], every[:, 1] + every[:, 2] >= observed[1] + observed[2]
    assert close.std() > 0

    def is_mean_of(value, among):
        return (abs(value - among.mean(axis=0)) <= 4 * among.std(axis=0) / SHUFFLES**0.5 + 1 / SHUFFLES).all()

    assert list(found.influence) == ["close_ties", "by_chance", "p"]
    assert found.lags["ties"].tolist() == [observed[lag] for lag in range(WEEKS)]
    assert found.influence["close_ties"].item() == observed[1] + observed[2]
    assert is_mean_of(found.lags["by_chance"].to_numpy(), every)
    assert is_mean_of(found.influence["by_chance"].item(), close)
    assert is_mean_of(found.influence["p"].item(), as_many)


def relay(backwards=False, time=0, **study):
    """Forty in a row, who adopt one after the other."""
    calls = pd.DataFrame({"source": range(39), "target": range(1, 40), "time": time})
    desk = pd.DataFrame({"source": 99, "target": range(40), "time": 0})
    adoptions = pd.DataFrame({"entity": range(40), "time": range(40, 0, -1) if backwards else range(1, 41)})
    return uptake.diffusion(pd.concat([calls, desk]), adoptions, **study).influence.iloc[0]


def test_influence_runs_along_a_directed_tie_and_not_against_it():
    assert relay(directed=True)[["close_ties", "p"]].tolist() == [39, 1 / (1 + SHUFFLES)]
    assert relay(backwards=True, directed=True)[["close_ties", "p"]].tolist() == [0, 1]
    assert relay(backwards=True)["close_ties"] == 39


def test_ties_made_on_adopting_are_no_influence_but_count_in_shuffles_that_put_them_first():
    found = relay(time=range(1, 40))
    assert (found["close_ties"], found["p"]) == (0, 1)
    assert found["by_chance"] > 0


@pytest.mark.parametrize("differ_in", ["joined", "first_tie", "left"])
def test_circles_that_come_or_go_together_do_not_pass_for_influence(differ_in):
    circle = np.repeat(np.arange(8), 6)
    pairs = np.array([(a, b) for a, b in combinations(range(48), 2) if circle[a] == circle[b]])
    ties, adopted = DatedTies(*pairs.T, np.zeros(len(pairs), int), False), 4.0 * circle + np.tile([1, 2, 3], 16)
    alike = Lives(np.zeros(48), np.zeros(48), adopted, np.full(48, np.inf))
    assert shuffle_test(ties, alike, 32).shows_influence
    told = alike._replace(**{differ_in: 4.0 * circle + 3 * (differ_in == "left")})
    assert shuffle_test(ties, told, 32).p == 1


def test_large_studies_are_shuffled_in_batches(monkeypatch):
    world = Trial(1, entities=1000, rate=0.03)
    whole = timing_in(world)
    monkeypatch.setattr(timing, "_BATCH", 20_000)
    batched = timing_in(world)
    assert batched.shuffled.shape == whole.shuffled.shape
    assert len(np.unique(batched.shuffled, axis=0)) > 0.99 * SHUFFLES
    assert batched.by_chance == pytest.approx(whole.by_chance, rel=0.03)


@pytest.mark.parametrize(
    ("kind", "influence", "passes"), [(Trial, 1.1, True), (Trial, 0, False), (Cohorts, 0, False), (Advertised, 0, True)]
)
def test_it_finds_influence_and_not_likeness_or_cohorts_and_an_advertisement_fools_it(kind, influence, passes):
    settings = {"entities": 4000, "periods": 20, "rate": 0.02, "equivalence": 0, "confounder": 1}
    shown = [timing_in(kind(seed, influence=influence, **settings)).shows_influence for seed in range(3)]
    assert (sum(shown) >= 2) == passes


def test_without_ties_there_is_no_row_and_without_tied_adopters_no_evidence():
    adoptions = pd.DataFrame({"entity": list("abc"), "time": [1, 2, 3]})
    found = uptake.diffusion(None, adoptions, pd.DataFrame({"entity": list("abcd")}))
    assert (list(found.influence), len(found.influence), len(found.lags)) == (["close_ties", "by_chance", "p"], 0, 0)
    found = uptake.diffusion(pd.DataFrame({"source": ["a"], "target": ["y"]}), adoptions)
    assert found.influence.to_numpy().tolist() == [[0, 0, 1]]


def test_nothing_after_a_week_reaches_its_test_or_its_seeds(tmp_path):
    tables, made = random_tables(0, n=200, weeks=9, ties=8), []
    tables["profiles"]["left"] = np.where(np.arange(160) % 3, np.nan, np.arange(160) % 5 + 5)
    past = up_to(tables, 6) | {"profiles": tables["profiles"].assign(left=lambda t: t["left"].where(t["left"] <= 6))}
    for name, own in (("whole", tables), ("past", past)):
        study = write_tables(tmp_path / name, own, profiles={"path": "profiles.csv", "left": "left"})
        results = prepare(tmp_path / name, study)
        seeds, study = forecast_after(results, 6).seeds, results.get(STUDY)
        made.append((seeds, timing_of(study, results.get(SNAPSHOT, study.periods), 6)))
    assert made[0][1].close_ties > 0
    pd.testing.assert_frame_equal(made[0][0], made[1][0])
    np.testing.assert_equal(tuple(made[0][1]), tuple(made[1][1]))


def test_the_seeds_caveat_follows_the_table(tmp_path):
    """Rows of friends adopt one after the other, or in the same weeks in no order."""
    row, place = np.divmod(np.arange(240), 8)
    calls = pd.DataFrame({"source": np.arange(240), "target": np.arange(240) + 1})[place < 7]
    in_turn = np.where(row < 20, 1 + place + row % 3, 99)
    for name, weeks in (("turn", in_turn), ("none", np.random.default_rng(0).permutation(in_turn))):
        adoptions = pd.DataFrame({"entity": np.arange(240), "time": weeks})[weeks <= 8]
        results = prepare(
            tmp_path / name, write_tables(tmp_path / name, {"interactions": calls, "adoptions": adoptions})
        )
        (p,), seeds = results.get(TIMING_TABLES)["influence.csv"]["p"], forecast_after(results, 8).seeds
        assert (p <= 0.05) == (seeds["caveat"] == "").all() == (name == "turn")


@pytest.mark.parametrize(
    ("row", "opening"),
    [
        ((224, 149.3, 0.001), "The timing points to influence, or to something that reached friends together"),
        ((118, 123.2, 0.64), "The timing shows no influence"),
        ((2, 1.1, 0.3), "There is too little"),
        ((40, 40.0, 1.0), "There is too little"),
    ],
)
def test_the_sentence_gives_the_verdict_and_the_figures(row, opening):
    sentence = influence_sentence(*row)
    assert sentence.startswith(opening)
    assert f"{row[0]} pairs" in sentence
    assert f"(p = {row[2]:g})" in sentence
