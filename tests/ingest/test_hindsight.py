"""Profiles that know the future are found by their values, and honest ones are left alone however strong they are."""

from datetime import datetime

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from uptake.ingest.findings.hindsight import History, item_hindsight, profile_hindsight
from uptake.ingest.tables.times import define_times
from uptake.study.calendar import Calendar

START, WEEKS = datetime(2024, 1, 1), 12


def history_of(weeks):
    """From (entities, items): the week of each adoption, which is after the last if there is none."""
    entity, item = np.nonzero(weeks <= WEEKS)
    names = [f"item {number}" for number in range(weeks.shape[1])]
    return History(weeks[entity, item], entity, item, np.zeros(len(weeks), int), names)


def waits(rng, rates):
    return np.ceil(rng.exponential(size=np.shape(rates)) / rates).clip(1, 1000).astype(int)


def found(history, item=None, **columns):
    """For each column that is found, the key that settles it."""
    db = duckdb.connect()
    define_times(db)
    arrays = {name: pa.array(values, from_pandas=True) for name, values in columns.items()}
    table = pa.table({name: a if a.type == pa.string() else a.cast(pa.float64()) for name, a in arrays.items()})
    return {
        finding.column: finding.key for finding in profile_hindsight(db, table, history, item, Calendar(START, 168))
    }


@pytest.mark.parametrize("item", ["item 0", None])
@pytest.mark.parametrize("entities", [150, 3000])
def test_columns_that_record_the_adoption_are_found(item, entities):
    rng = np.random.default_rng(0)
    weeks = waits(rng, np.full((entities, 5), 0.03))
    held, premium = weeks <= WEEKS, weeks[:, 0] <= WEEKS
    leaks = {
        "spend": held @ [120, 8, 15, 22, 36],
        "plan": np.where(premium, "premium", rng.choice(["basic", "trial"], entities)),
        "plan_after_some_cancelled": np.where(premium & (rng.random(entities) < 0.95), "premium", "basic"),
        "plan_number": np.where(premium, 2, rng.choice([1, 3], entities)),
        "weeks_paid": np.where(premium, WEEKS + 1 - weeks[:, 0], 0),
        "fee": np.where(premium, rng.random(entities), np.nan),
        "discount_left": -1.0 * premium + rng.normal(0, 0.1, entities),
    }
    honest = {"age": rng.integers(18, 80, entities), "name": [f"n{i}" for i in range(entities)]}
    assert found(history_of(weeks), item, **leaks, **honest) == dict.fromkeys(leaks, "ignore")


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("entities", [40, 300, 5000])
@pytest.mark.parametrize("items", [1, 6, 200])
def test_the_true_rate_of_adopting_is_honest(seed, entities, items):
    rng = np.random.default_rng(seed)
    keenness = rng.normal(size=entities)
    weeks = waits(rng, np.outer(np.exp(2 * keenness), np.full(items, 0.01 / np.sqrt(items))))
    noise = {f"noise_{kinds}": rng.integers(kinds, size=entities).astype(str) for kinds in (2, 10, 100, 1000)}
    assert not found(history_of(weeks), keenness=keenness, band=keenness.round().astype(str), **noise)


@pytest.mark.parametrize("rate", [0.005, 0.05, 0.15])
def test_an_item_that_only_a_few_may_adopt_is_no_hindsight(rate):
    """The column's AUC is over 0.95, and at the highest rate five in six of those whom it marks adopt."""
    rng = np.random.default_rng(0)
    eligible = rng.random(20_000) < 0.05
    weeks = waits(rng, np.where(eligible, rate, 1e-9)[:, None])
    assert not found(history_of(weeks), "item 0", country=np.where(eligible, "US", "other"))


@pytest.mark.parametrize(("eligible_share", "late_rate"), [(0.05, 0.1), (0.9, 0.5)])
def test_an_item_that_takes_off_at_the_end_is_no_hindsight(eligible_share, late_rate):
    rng = np.random.default_rng(0)
    eligible = rng.random(10_000) < eligible_share
    early, late = (waits(rng, np.where(eligible, rate, 1e-9)[:, None]) for rate in (0.01, late_rate))
    weeks = np.where(early <= WEEKS - 3, early, late + WEEKS - 3)
    assert not found(history_of(weeks), "item 0", country=np.where(eligible, "US", "other"))


def test_having_no_profile_is_held_against_no_column():
    rng = np.random.default_rng(0)
    weeks = waits(rng, np.full((1000, 1), 0.03))
    listed = weeks[:, 0] <= WEEKS
    columns = {name: np.where(listed, rng.random(1000), np.nan) for name in ("age", "income")}
    assert not found(history_of(weeks), "item 0", **columns)


def shop(rng, visits):
    """Entities with these rates of visiting buy a basket at each visit. Returns the weeks of first purchases."""
    weeks = np.full((len(visits), 400), 1000)
    for week in range(WEEKS, 0, -1):
        basket = (rng.random(len(visits)) < visits) * rng.exponential(0.02, len(visits))
        weeks[rng.random(weeks.shape) < basket[:, None]] = week
    return weeks


def test_totals_over_a_large_catalogue_are_found_and_last_year_s_are_not():
    rng = np.random.default_rng(0)
    visits, prices = rng.beta(1.5, 3, 3000), rng.lognormal(0, 1, 400)
    weeks, last_year = shop(rng, visits), shop(rng, visits)
    taste = rng.lognormal(0, 0.5, 3000)  # some buy more of each thing
    leaks = {
        "lines": (weeks <= WEEKS).sum(axis=1),
        "spend": (weeks <= WEEKS) @ prices * taste,
        "weeks_since_last_order": WEEKS - np.where(weeks <= WEEKS, weeks, 0).max(axis=1),
    }
    honest = {
        "spend_last_year": (last_year <= WEEKS) @ prices * taste,
        "visits_band": (visits + rng.normal(0, 0.1, 3000)).round(1),
    }
    assert found(history_of(weeks), **leaks, **honest) == dict.fromkeys(leaks, "ignore")


def test_a_total_is_found_where_adoptions_come_one_at_a_time():
    rng = np.random.default_rng(0)
    weeks = waits(rng, np.outer(rng.lognormal(0, 0.5, 2000), np.full(300, 0.002)))
    assert found(history_of(weeks), spend=(weeks <= WEEKS) @ rng.uniform(5, 50, 300)) == {"spend": "ignore"}


def test_an_item_s_units_sold_are_found_and_its_appeal_is_not():
    rng = np.random.default_rng(0)
    appeal = rng.lognormal(0, 0.5, 1000)
    weeks = waits(rng, np.outer(np.full(500, 0.002), appeal))
    table = pa.table({"appeal": appeal, "sold": (weeks <= WEEKS).sum(axis=0) * 1.0})
    assert [finding.column for finding in item_hindsight(table, history_of(weeks))] == ["sold"]


@pytest.mark.parametrize("pattern", ["%Y-%m-%d", "%d/%m/%Y %H:%M", "%b %d, %Y", "%Y%m%d", "%s"])
def test_dates_within_the_study_are_told_apart_by_the_entity_s_adoptions(pattern):
    rng = np.random.default_rng(0)
    weeks = waits(rng, np.full((600, 1), 0.03))
    adopted, anytime = np.where(weeks[:, 0] <= WEEKS, weeks[:, 0], np.nan), rng.integers(1, WEEKS + 1, 600)

    def dates(week):
        text = (pd.Series(pd.to_timedelta(7 * week - 4, unit="D")) + START).dt.strftime(pattern)
        return pd.to_numeric(text) if pattern in ("%Y%m%d", "%s") else text.to_numpy(object)

    columns = {
        "a": dates(np.where(np.isnan(adopted) & (rng.random(600) < 0.1), anytime, np.nan)),
        "b": dates(np.fmin(adopted, rng.integers(-20, WEEKS, 600))),
        "c": dates(adopted),
        "d": dates(np.fmax(adopted, anytime)),
        "born": dates(rng.integers(-1000, -900, 600)),
        "phone": rng.integers(10**9, 2 * 10**9, 600),
    }
    assert found(history_of(weeks), "item 0", **columns) == {"a": "left", "b": "joined", "c": "ignore", "d": "ignore"}
