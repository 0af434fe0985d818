"""The control group stays out of every list, and the track record compares it with the top."""

import shutil

import numpy as np
import pandas as pd
import pytest

import uptake
from tests.golden.released import MARKET, unpack
from tests.studies import config_of, in_memory, ingested, on_disk, random_tables, write_tables
from uptake._in_memory import excluded_by
from uptake.config.loading import read_config
from uptake.forecasting import campaign
from uptake.forecasting.catalogue.forecast import CATALOGUE_FORECAST, keep_catalogue
from uptake.forecasting.exclusions import EXCLUDED, held_out
from uptake.forecasting.item.forecast import FORECAST, keep_forecast
from uptake.forecasting.records import keep, records_in
from uptake.forecasting.track_record import CATALOGUE_CAMPAIGN, CATALOGUE_TRACK_RECORD, CONTACT_COLUMNS, TRACK_RECORD
from uptake.network.study import STUDY

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TABLES = random_tables(0, n=150)
FIRSTS = TABLES["adoptions"].groupby(["item", "entity"])["time"].min()
IDS = np.array([f"e{number}" for number in range(150)])
HELD = set(IDS[held_out(IDS, 0.3, 1)])
SHORT = {"top_entities": 4, "offers": 4}
QUICK = {"pooled": {"trees": 3, "rows": 2000}}


def test_the_draw_depends_on_the_id_and_the_seed_and_never_changes():
    """`printf 1:Köln | sha256sum` begins with d90e065f."""
    assert [held_out(["a", "Köln"], 0xD90E065F / 2**32 + step, 1)[1] for step in (0, 1e-9)] == [False, True]
    ids = list(map(str, range(20_000)))
    tenth = held_out(ids, 0.1, 1)
    assert tenth.mean() == pytest.approx(0.1, abs=0.01)
    assert held_out(ids, 0.2, 1)[tenth].all()
    assert held_out(ids, 0.1, 2)[tenth].mean() == pytest.approx(0.1, abs=0.03)


@pytest.mark.parametrize("keys", [{"holdout": 1}, {"holdout": 10}, {"holdout": -0.1}, {"contacts": 0}], ids=str)
def test_a_wrong_value_is_refused_by_its_key(keys):
    with pytest.raises(uptake.UptakeError, match=next(iter(keys))):
        config_of(forecast=keys)


def test_the_held_out_leave_the_ranking_and_the_seeds_and_change_no_number():
    plain = uptake.forecast(**TABLES, item="a")
    is_held = plain.ranking["entity"].isin(HELD)
    assert plain.holdout.empty and HELD & set(plain.seeds["entity"])
    opted_out = plain.ranking["entity"][is_held][:1]  # who is still among the held out
    made = uptake.forecast(**TABLES, item="a", holdout=0.3, contacts=5, exclude=opted_out)
    listed = plain.ranking[~is_held].reset_index(drop=True)
    pd.testing.assert_frame_equal(made.ranking, listed.assign(rank=1 + np.arange(len(listed))))
    held = plain.ranking.loc[is_held, ["entity", "probability"]].reset_index(drop=True)
    pd.testing.assert_frame_equal(made.holdout, held)
    pd.testing.assert_frame_equal(made.demand, plain.demand)
    assert len(made.seeds) == 10 and not HELD & set(made.seeds["entity"])


def test_the_held_out_leave_both_of_the_catalogue_s_lists():
    keys = {"top_entities": 8, "settings": QUICK, "backtest": 1}
    made, excluding = uptake.catalogue(**TABLES, **keys, holdout=0.3), uptake.catalogue(**TABLES, **keys, exclude=HELD)
    assert len(made.ranking) == 4 * 8 and not HELD & {*made.ranking["entity"], *made.next_items["entity"]}
    for name in ("ranking", "next_items", "demand"):
        pd.testing.assert_frame_equal(getattr(made, name), getattr(excluding, name))


def results_after(root, week, tables=TABLES, **forecast):
    """In memory, with the folder in which their records are kept."""
    folder, _ = ingested(root, write_tables(root, tables, periods=week))
    results = in_memory(folder, forecast={"horizon": 1} | forecast, settings=QUICK, catalogue={"offers": 4})
    return results


def scored(folder, result):
    on_disk(folder, result.path).make(result)
    return pd.read_csv(folder / result.path, dtype={"item": str})


def down_to(ranking, contacts):
    """The ids of a plain ranking, down to the last who is contacted if `HELD` are left out."""
    ids = ranking["entity"].tolist()
    return ids[: ids.index([name for name in ids if name not in HELD][contacts - 1]) + 1]


def counts_of(pairs, week):
    adopted = {pair for pair in pairs if FIRSTS.get(pair, np.inf) <= week}
    held = {pair for pair in pairs if pair[1] in HELD}

    return [len(pairs - held), len(adopted - held), len(held), len(adopted & held)]


def test_the_track_record_compares_all_who_have_stood_at_the_top(tmp_path):
    pairs, wanted = set(), []
    for week, contacts in ((3, 40), (4, None)):
        plain = results_after(tmp_path, week).get(FORECAST).ranking
        keep_forecast(results_after(tmp_path, week, holdout=0.3, contacts=contacts))
        pairs |= {("a", name) for name in down_to(plain, contacts or 10)}
        wanted.append(counts_of(pairs, week + 1))
    folder = results_after(tmp_path, 6).root
    table = scored(folder, TRACK_RECORD)
    assert table[campaign.COLUMNS[:4]].to_numpy().tolist() == wanted
    assert all(wanted[-1])
    assert table["top"].tolist() == [10, 10]
    assert table["further"].between(table["further_low"], table["further_high"], "neither").all()

    renamed = {name: table.replace(r"^e(\d+)$", r"x\1", regex=True) for name, table in TABLES.items()}
    results_after(tmp_path, 6, renamed)
    pd.testing.assert_frame_equal(scored(folder, TRACK_RECORD)[campaign.COLUMNS], table[campaign.COLUMNS])


def issue(root, week, out=(), seed=1, keeping=keep_forecast, tables=TABLES, **forecast):
    folder, _ = ingested(root, write_tables(root, tables, periods=week))
    results = in_memory(folder, forecast={"horizon": 1} | forecast, settings=QUICK, seed=seed, catalogue=SHORT)
    results.put(EXCLUDED, excluded_by(results.get(STUDY), list(out)))
    keeping(results)
    return results


def mail_twice(root):
    """Two lists of 20 for week 5. Returns all who stood in them, or would have."""
    plain = results_after(root, 4).get(FORECAST).ranking
    mailed = issue(root, 4, holdout=0.3, contacts=20).get(FORECAST).ranking["entity"][:20]
    issue(root, 4, out=mailed, holdout=0.3, contacts=20)
    return {("a", name) for name in down_to(plain, 40)}


def test_a_second_list_of_a_week_adds_to_the_first(tmp_path):
    pairs = mail_twice(tmp_path)
    (row,) = scored(results_after(tmp_path, 6).root, TRACK_RECORD)[campaign.COLUMNS[:4]].to_numpy().tolist()
    assert row == counts_of(pairs, 5) and row[0] == 40


def test_a_kept_comparison_of_the_last_list_alone_gives_way_to_that_of_all(tmp_path):
    mail_twice(tmp_path)
    folder = results_after(tmp_path, 6).root
    last = records_in(folder, "forecasts")[-1]
    old = campaign.Comparison(20, 1, 15, 2, expected=2.0, ratio=1.5, dispersion=1.0)._asdict()
    keep(folder, "campaign-scores", "week-5", {"forecast": last.path.name, "issued": last.issued}, old, {})
    renamed = {name: table.replace(r"^e(\d+)$", r"x\1", regex=True) for name, table in TABLES.items()}
    for tables, contacted in ((renamed, 20), (TABLES, 40), (renamed, 40)):
        assert scored(results_after(tmp_path, 6, tables).root, TRACK_RECORD)["contacted"].tolist() == [contacted]


def arms_of(folder):
    arms = [record.table("arms").to_pandas() for record in records_in(folder, "forecasts") if "arms" in record.tables]
    return [set(table["entity"]) for table in arms]


@pytest.mark.parametrize(
    ("first", "second", "is_noted"),
    [
        ({"holdout": 0.3, "contacts": 30}, {"holdout": 0.3, "contacts": 5}, False),
        ({"holdout": 0.5, "contacts": 30}, {"holdout": 0.3, "contacts": 5}, False),
        ({"holdout": 0.3, "contacts": 30}, {"holdout": 0.5, "contacts": 5}, False),
        ({}, {"holdout": 0.3, "contacts": 30}, False),
        ({"holdout": 0.3, "contacts": 30}, {}, True),
    ],
    ids=["fewer contacts", "a smaller share", "a larger share", "first without", "last without"],
)
def test_a_week_s_lists_may_differ_and_the_held_out_are_those_whom_none_offered(tmp_path, first, second, is_noted):
    for keys in (first, second):
        issue(tmp_path, 4, **keys)
    folder = results_after(tmp_path, 6).root
    table, pairs = scored(folder, TRACK_RECORD), {("a", name) for name in set().union(*arms_of(folder))}
    assert table[campaign.COLUMNS[:4]].to_numpy().tolist() == [counts_of(pairs, 5)]
    assert ("looks smaller" in str(table["note"].item())) == is_noted


def test_each_seed_of_a_week_is_a_trial_of_its_own(tmp_path):
    for seed in (1, 2):
        issue(tmp_path, 4, seed=seed, holdout=0.3, contacts=20)
    folder = results_after(tmp_path, 6).root
    row = scored(folder, TRACK_RECORD).iloc[0]
    assert (row["contacted"], row["held_out"]) == (40, sum(map(len, arms_of(folder))) - 40)
    assert "looks smaller" in row["note"]


def test_the_catalogue_compares_a_later_top_however_many_held_out_stand_above_it(tmp_path):
    mailed, pairs = set(), set()
    for _ in range(3):
        made = issue(tmp_path, 4, mailed, keeping=keep_catalogue, holdout=0.5, contacts=4).get(CATALOGUE_FORECAST)
        top = made.ranking.to_pandas()
        mailed |= set(top["entity"])
        pairs |= set(zip(top["item"], top["entity"], strict=True))
    row = scored(results_after(tmp_path, 5).root, CATALOGUE_CAMPAIGN).iloc[0]
    assert row["contacted"] == len(pairs) == 3 * 4 * 4
    tops = [record.table("arms").to_pandas() for record in records_in(tmp_path / "results/shop", "catalogue")]
    held = [set(top["entity"][top["held_out"]]) for top in tops]
    assert all(held) and len(set().union(*held)) == sum(map(len, held))  # like the contacted, none comes back


def test_without_a_holdout_the_record_has_no_arms_and_its_table_no_comparison(tmp_path):
    keep_forecast(results_after(tmp_path, 5, contacts=3))
    folder = results_after(tmp_path, 6).root
    (record,) = records_in(folder, "forecasts")
    assert (record.about, record.tables) == ({"method": "Hazard"}, ["ranking", "demand", "seeds", "contacts"])
    assert list(scored(folder, TRACK_RECORD))[-5:] == ["total_actual", *CONTACT_COLUMNS]


@pytest.mark.slow
def test_the_catalogue_compares_the_tops_of_all_items_together(tmp_path):
    pairs = set()
    for week in (4, 5):
        plain = results_after(tmp_path, week).get(CATALOGUE_FORECAST).ranking.to_pandas()
        keep_catalogue(results_after(tmp_path, week, holdout=0.3, contacts=12))
        pairs |= {(item, name) for item, ranking in plain.groupby("item") for name in down_to(ranking, 12)}
    table = scored(results_after(tmp_path, 6).root, CATALOGUE_CAMPAIGN)
    assert table["week"].tolist() == [5, 6]
    assert table[campaign.COLUMNS[:4]].iloc[-1].tolist() == counts_of(pairs, 6)


def test_the_records_of_5cef5dc_open_whole_beside_one_with_a_control_group(tmp_path):
    project = unpack("format-2.tar.xz", tmp_path / "project")
    old, study = project / "results/market", read_config(project / "config.yaml")["studies"][0]
    folder = tmp_path / "results/market"
    records = shutil.copytree(old / "track-record", folder / "track-record")
    before = {file: file.read_bytes() for file in records.rglob("*.*")}
    ingested(tmp_path, study, project)
    results = in_memory(folder, forecast={"horizon": 1, "holdout": 0.2})
    keep_forecast(results)
    ingested(tmp_path, study, MARKET)  # which has week 11
    for result in (TRACK_RECORD, CATALOGUE_TRACK_RECORD):
        released = pd.read_csv(old / result.path, dtype={"item": str})
        assert len(released)
        pd.testing.assert_frame_equal(scored(folder, result).loc[released.index, list(released)], released)
    assert scored(folder, TRACK_RECORD)["contacted"].notna().tolist() == [False, True]
    assert scored(folder, CATALOGUE_CAMPAIGN).empty
    assert all(file.read_bytes() == content for file, content in before.items())
