"""Forecasts are kept for good, and scored once their week is in the data."""

import json
import shutil
from functools import cache

import pandas as pd
import pytest

from tests.golden.released import unpack_released
from tests.studies import dated, ingested, on_disk, random_tables, snakemake, write_config, write_project, write_tables
from uptake._errors import UptakeError
from uptake.forecasting.records import keep_item_forecast, keep_unrecorded_forecast, records_in
from uptake.forecasting.track_record import TRACK_RECORD
from uptake.network.study import CleanTables

NUMBERED = random_tables(0, n=80)
TABLES = dated(NUMBERED)
FIRSTS = NUMBERED["adoptions"].query("item == 'a'").groupby("entity")["time"].min()
CAME = list(FIRSTS.index[FIRSTS == 5])
NEVER = sorted(set(NUMBERED["profiles"]["entity"]) - set(FIRSTS.index))
LIST = [*CAME[:2], *NEVER[:20], *CAME[2:]]  # two of the first ten adopt in week 5


def ingest(root, tables=TABLES, **study):
    return ingested(root, write_tables(root, tables, **{"start": "2024-01-01", "periods": 6} | study))[0]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    """The clean tables of the unchanged study, up to a week."""
    return cache(lambda periods: ingest(tmp_path_factory.mktemp("clean"), periods=periods) / "data")


@pytest.fixture
def read(clean, tmp_path):
    """Give the test's one results folder the clean tables of the study, with these changes."""

    def with_changes(periods=6, **changes):
        folder = tmp_path / "results/shop"
        shutil.rmtree(folder / "data", ignore_errors=True)
        if changes:
            return ingest(tmp_path, periods=periods, **changes)
        shutil.copytree(clean(periods), folder / "data")
        return folder

    return with_changes


def issue(folder, entities=LIST, expected=4.5):
    frames = {
        "ranking": pd.DataFrame({"entity": entities, "probability": 0.25}),
        "demand": pd.DataFrame({"expected": [expected, 9.0], "low": [1, 2], "high": [8, 12]}),
    }
    return keep_item_forecast(folder, frames, "Hazard", CleanTables(folder / "data").summary)


def scored(folder):
    on_disk(folder, "track_record.csv").make(TRACK_RECORD)
    return pd.read_csv(folder / "track_record.csv", keep_default_na=False).to_dict("records")


def kept(folder):
    files = (file for file in (folder / "track-record").rglob("*") if file.is_file())
    return {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in files}


@pytest.fixture
def folder(read):
    """With a forecast of week 5."""
    folder = read(periods=4)
    issue(folder)
    return folder


def test_a_forecast_is_scored_once_its_week_is_in_the_data(folder, read):
    assert scored(folder) == []
    (row,) = scored(read())
    assert len(CAME) > 2
    wanted = {"week": 5, "begins": "2024-01-29", "ends": "2024-02-04", "item": "a", "method": "Hazard"}
    wanted |= {"expected": 4.5, "low": 1, "high": 8, "actual": len(CAME), "listed": len(LIST)}
    wanted |= {"top": 10, "top_expected": 2.5, "top_adopted": 2, "forecasts": 1, "record": "0001-week-5", "note": ""}
    wanted |= {"total": "", "total_low": "", "total_high": ""}  # as a record of an earlier release has none
    assert {name: row[name] for name in wanted} == wanted


def test_the_same_result_is_kept_once_and_of_two_the_later_is_scored(folder, read):
    first = kept(folder)
    issue(folder)
    assert kept(folder) == first
    issue(folder, LIST[::-1], 3.0)
    assert first.items() < kept(folder).items()
    (row,) = scored(read())
    assert (row["expected"], row["top_adopted"], row["forecasts"]) == (3.0, len(CAME) - 2, 2)
    issue(read(periods=4))  # back to the first result, which is then the one that was issued last
    assert scored(read())[0]["expected"] == 4.5


NEWCOMERS = pd.concat([pd.DataFrame({"entity": ["a", "b", "c"], "town": "Ulm", "age": 30}), TABLES["profiles"]])


@pytest.mark.parametrize(
    "change",
    [
        {"item": "b"},
        {"start": "2024-01-15", "periods": 4},
        {"period": "1 day", "periods": 40},
        {"tables": TABLES | {"profiles": NEWCOMERS}},
    ],
    ids=["item", "start", "period", "entities' numbers"],
)
def test_the_score_outlasts_a_change_of(folder, read, change):
    (row,) = scored(read(**change))
    assert (row["week"], row["item"], row["actual"], row["top_adopted"], row["note"]) == (5, "a", len(CAME), 2, "")


@pytest.mark.parametrize(
    "change",
    [
        {"period": "14 days", "periods": 3},
        {"start": "2024-01-04", "periods": None},
        {"start": "2024-02-05", "period": "1 day"},
    ],
    ids=["longer weeks", "weeks that begin on another day", "a later start"],
)
def test_after_the_weeks_have_moved_it_is_scored_by_its_own_dates(folder, read, change):
    (row,) = scored(read(**change))
    assert (row["actual"], row["top_adopted"], row["note"]) == (len(CAME), 2, "")


def test_it_is_scored_once_the_logs_cover_its_dates_although_todays_week_is_partial(folder, read):
    cut = {name: table.query("time < '2024-02-06'") if "time" in table else table for name, table in TABLES.items()}
    assert CleanTables(read(tables=cut, start="2024-01-04", periods=None) / "data").summary.last_week == 4
    (row,) = scored(folder)
    assert (row["actual"], row["top_adopted"]) == (len(CAME), 2)


def test_a_renamed_item_is_scored_under_its_new_name(folder, read):
    (row,) = scored(read(item="z", adoptions={"path": "adoptions.csv", "rename": {"a": "y", "y": "z"}}))
    assert (row["item"], row["actual"], row["top_adopted"], row["note"]) == ("z", len(CAME), 2, "")


def test_ids_that_are_read_in_lower_case_and_with_a_prefix_are_still_known(read):
    issue(read(periods=4), [name.upper() for name in LIST])
    (row,) = scored(read(**{name: {"path": f"{name}.csv", "id_case": "lower", "id_prefix": "+"} for name in TABLES}))
    assert (row["actual"], row["top_adopted"], row["note"]) == (len(CAME), 2, "")


def test_an_export_that_has_lost_the_week_leaves_its_score_as_it_was(folder, read):
    scored(read())
    (row,) = scored(read(tables=TABLES | {"adoptions": TABLES["adoptions"].query("time >= '2024-02-02'")}))
    assert (row["actual"], row["top_adopted"]) == (len(CAME), 2)
    assert "no longer reach back" in row["note"]


def test_whoever_has_left_before_the_week_was_not_forecast(folder, read):
    left = TABLES["profiles"]["entity"].map({CAME[0]: "2024-01-28", CAME[1]: "2024-01-29"})
    tables = TABLES | {"profiles": TABLES["profiles"].assign(left=left)}
    (row,) = scored(read(tables=tables, profiles={"path": "profiles.csv", "left": "left"}, start="2024-01-04"))
    assert left.count() == 2
    assert (row["actual"], row["total_actual"]) == (len(CAME) - 1, len(CAME))


def test_moved_weeks_do_not_score_a_forecast_before_the_logs_cover_it(folder, read):
    cut = {name: table.query("time < '2024-02-02'") if "time" in table else table for name, table in TABLES.items()}
    assert scored(read(tables=cut, start="2024-01-04", periods=None)) == []


def test_each_item_has_its_own_forecast_of_a_week(folder, read):
    issue(read(periods=4, item="b"))
    assert [(row["item"], row["forecasts"]) for row in scored(read())] == [("a", 1), ("b", 1)]


RENAMED = {name: table.replace(r"^e(\d+)$", r"x\1", regex=True) for name, table in TABLES.items()}


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"tables": NUMBERED, "start": None}, "between dates and week numbers"),
        ({"tables": RENAMED}, "most of the ids"),
        ({"tables": TABLES | {"adoptions": TABLES["adoptions"].query("item != 'a'")}, "item": "b"}, "its item"),
    ],
)
def test_what_cannot_be_scored_says_why_and_keeps_an_earlier_score(folder, read, change, says):
    (row,) = scored(read(**change))
    assert (row["actual"], row["top_adopted"]) == ("", "")
    assert says in row["note"]
    scored(read())
    (row,) = scored(read(**change))
    assert (row["actual"], row["top_adopted"]) == (len(CAME), 2)
    assert says in row["note"]


def test_late_rows_correct_a_score(folder, read):
    scored(read())
    before = kept(folder)
    late = pd.DataFrame({"entity": NEVER[:2], "item": "a", "time": pd.to_datetime(["2024-01-30", "2024-01-02"])})
    (row,) = scored(read(tables=TABLES | {"adoptions": pd.concat([TABLES["adoptions"], late])}))
    assert (row["actual"], row["top_adopted"]) == (len(CAME) + 1, 3)
    assert row["note"] == "The data now show that 1 of the top had adopted before the week."
    assert before.items() < kept(folder).items()


def test_those_who_join_in_the_week_were_not_forecast(folder, read):
    profiles = TABLES["profiles"].assign(joined=pd.Timestamp("2023-01-01"))
    day = pd.Timestamp("2024-01-30")
    tables = {
        "profiles": pd.concat([profiles, pd.DataFrame([{"entity": "new", "joined": day}])]),
        "adoptions": pd.concat([TABLES["adoptions"], pd.DataFrame([{"entity": "new", "item": "a", "time": day}])]),
    }
    assert scored(read(tables=TABLES | tables))[0]["actual"] == len(CAME)


@pytest.mark.parametrize(
    ("name", "text", "says"),
    [
        ("record.json", '{"format_version": 2}', "has format 2"),
        ("record.json", "{", "damaged record.json"),
        ("ranking.parquet", "", "no readable ranking.parquet"),
    ],
)
def test_a_record_that_cannot_be_read_is_named_and_left_alone(folder, name, text, says):
    (folder / "track-record/forecasts" / "0001-week-5" / name).write_text(text)
    before = kept(folder)
    with pytest.raises(UptakeError, match=f"0001-week-5 .*{says}"):
        issue(folder)
    assert kept(folder) == before


def test_the_last_forecast_of_an_earlier_release_becomes_a_record(tmp_path):
    folder = unpack_released(tmp_path / "project") / "results/shop"
    keep_unrecorded_forecast(folder, is_format_1=True)
    (record,) = records_in(folder, "forecasts")
    assert record.context["week"] == 5
    pd.testing.assert_frame_equal(
        record.table("ranking").to_pandas(), pd.read_parquet(folder / "forecast/ranking.parquet")
    )
    shutil.rmtree(folder / "track-record")
    (folder / "data/summary.json").touch()  # the data were read again after the forecast
    keep_unrecorded_forecast(folder, is_format_1=True)
    assert not kept(folder)


@pytest.mark.slow
def test_the_workflow_keeps_scores_and_never_deletes(tmp_path):
    config = write_project(tmp_path, NUMBERED) | {"forecast": {"method": "hazard", "horizon": 1, "holdout": 0.3}}
    write_config(tmp_path, config)
    folder, target = tmp_path / "results/shop", "results/shop/forecast/ranking.parquet"
    snakemake(tmp_path, target, cores=1)
    ranking, records = pd.read_parquet(tmp_path / target), kept(folder)
    held = pd.read_csv(folder / "forecast/holdout.csv")
    assert len(held) and not held["entity"].isin(ranking["entity"]).any()
    assert (
        json.loads((folder / "track-record/forecasts" / "0001-week-5/record.json").read_text())["format_version"] == 1
    )
    snakemake(tmp_path, target, "--delete-all-output", cores=1)
    assert not (tmp_path / target).exists()
    config["studies"][0] |= {"periods": 5}
    write_config(tmp_path, config)
    snakemake(tmp_path, "results/shop/track_record.csv", cores=1)
    row = pd.read_csv(folder / "track_record.csv").iloc[0]
    assert (row["actual"], row["top_adopted"]) == (len(CAME), ranking["entity"][:10].isin(CAME).sum())
    assert row["top_expected"] == pytest.approx(ranking["probability"][:10].sum())
    assert (row["contacted"], row["contacted_adopted"]) == (10, row["top_adopted"])
    assert records.items() < kept(folder).items()
