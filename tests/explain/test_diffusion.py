"""How an item spread, against netdiffuseR and against a literal count."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import binomtest

import uptake
from tests.studies import random_tables
from uptake.config.loading import read_config
from uptake.explain.diffusion import CLASSES, DIFFUSION_TABLES, Bass, adopter_classes, fit_bass

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found[list(expected)], expected, check_dtype=False, rtol=0, atol=1e-6)


@pytest.mark.parametrize(("name", "p", "q"), [("doctors", 0.09567, 0.06202), ("farmers", 0.003793, 0.28524)])
def test_the_tables_equal_those_of_netdiffuser(shared, real, name, p, q):
    tables = {file.removesuffix(".csv"): table for file, table in real(name).get(DIFFUSION_TABLES).items()}
    adopters = pd.read_csv(shared / f"reference/{name}-adopters.csv", dtype={"entity": str}, index_col="entity")
    assert_same(pd.DataFrame(tables["adopters"]).set_index("entity").sort_index(), adopters.sort_index())
    assert_same(pd.DataFrame(tables["diffusion"]), pd.read_csv(shared / f"reference/{name}-diffusion.csv"))
    assert [*tables["bass"]["p"], *tables["bass"]["q"]] == pytest.approx([p, q], rel=2e-4)


def literal_rows(tables, directed, weeks):
    """One row per entity at risk and week."""
    calls = tables["interactions"].query("source != target")
    ties = [*zip(calls["source"], calls["target"], calls["time"], strict=True)]
    ties += [] if directed else [(target, source, time) for source, target, time in ties]
    adopted = tables["adoptions"].query("item == 'a'").groupby("entity")["time"].min()
    for week in range(1, weeks + 1):
        for entity in tables["profiles"]["entity"]:
            if adopted.get(entity, np.inf) >= week:
                neighbours = {source for source, target, time in ties if target == entity and time < week}
                count = sum(adopted.get(other, np.inf) < week for other in neighbours)
                yield week, entity, len(neighbours), count, count / max(len(neighbours), 1), adopted.get(entity) == week


@pytest.mark.parametrize("directed", [False, True])
def test_dated_ties_count_from_the_week_after_they_begin(directed):
    tables = random_tables(3, n=60, ties=8) | {"profiles": pd.DataFrame({"entity": [f"e{i}" for i in range(60)]})}
    found = uptake.diffusion(**tables, item="a", directed=directed)
    names = ["week", "entity", "degree", "count", "exposure", "adopts"]
    rows = pd.DataFrame(literal_rows(tables, directed, 6), columns=names)

    weeks = rows.groupby("week").agg(hazard=("adopts", "mean"), mean_exposure_at_risk=("exposure", "mean"))
    assert_same(found.weeks, weeks.reset_index())
    last = rows.groupby("entity").last()
    last["threshold"] = last["exposure"].where(last["adopts"])
    assert_same(found.adopters.set_index("entity").loc[last.index], last[["degree", "threshold"]])

    rows["expected"] = rows.groupby("week")["adopts"].transform("mean")
    groups = rows.groupby(rows["count"].clip(upper=5).rename("adopter_neighbours"))
    rates = groups.agg(at_risk=("adopts", "size"), adopters=("adopts", "sum"), rate=("adopts", "mean"))
    rates["relative"] = rates["adopters"] / groups["expected"].sum()
    rates[["low", "high"]] = [binomtest(k, n).proportion_ci(method="wilson") for n, k in rates.iloc[:, :2].to_numpy()]
    assert len(rates) > 3
    assert_same(found.exposure, rates.reset_index())


def test_without_ties_there_is_a_curve_and_no_exposure():
    adoptions = pd.DataFrame({"entity": list("abcdef"), "item": list("xxxxxy"), "time": [1, 2, 2, 3, 4, 1]})
    everyone = pd.DataFrame({"entity": list("abcde")})
    found = uptake.diffusion(None, adoptions, everyone, item="x", periods=6)
    assert found.weeks["adopters_so_far"].tolist() == [1, 3, 4, 5]  # the logs end before the study does
    assert found.weeks["hazard"].tolist()[1:] == [2 / 5, 1 / 3, 1 / 2]
    assert found.weeks["mean_exposure_at_risk"].isna().all()
    assert found.adopters["threshold"].isna().all()
    assert (len(found.bass), len(found.exposure)) == (1, 0)


def test_a_week_on_a_cut_goes_to_the_earlier_class():
    assert adopter_classes(np.array([1, 2, 3, np.inf])).tolist() == [0, 1, 2, 4]
    assert CLASSES[adopter_classes(np.array([np.inf]))[0]] == "Non-Adopters"


@pytest.mark.parametrize("truth", [Bass(0.01, 0.3, 0), Bass(2e-7, 0.1, 1e-5), Bass(0.004, 0.02, 0.4), Bass(0.1, 0, 0)])
def test_the_fit_recovers_the_rates_of_a_solved_equation(truth):
    weeks = np.arange(41)

    def growth(_, share):
        return (truth.p + truth.q * share) * (1 - share)

    shares = solve_ivp(growth, (0, 40), [truth.start], t_eval=weeks, rtol=1e-10, atol=1e-16).y[0]
    fit = fit_bass(shares)
    assert fit.p == pytest.approx(truth.p, rel=1e-3)
    assert fit.q == pytest.approx(truth.q, abs=1e-4)
    fine = np.arange(0, 200, 0.01)
    assert np.nan_to_num(fit.peak_week) == pytest.approx(fine[growth(0, fit.share(fine)).argmax()], abs=0.02)


def test_two_weeks_of_adopters_give_no_fit():
    assert fit_bass(np.array([0, 0.1, 0.1, 0.3, 0.3])) is None


@pytest.mark.xdist_group("golden")
def test_the_function_returns_the_workflows_tables(golden_run):
    study = read_config(golden_run / "config.yaml")["studies"][0]
    names = ("interactions", "adoptions", "profiles", "activity")
    frames = [pd.read_csv(golden_run / f"{name}.csv", dtype=str) for name in names]
    found = uptake.diffusion(*frames, **{key: value for key, value in study.items() if key not in ("name", *names)})
    for name, table in vars(found).items():
        file = golden_run / f"results/shop/tables/{'diffusion' if name == 'weeks' else name}.csv"
        assert len(table)
        assert_same(table, pd.read_csv(file, converters={"entity": lambda cell: cell.removeprefix("'")}))
