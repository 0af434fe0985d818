"""A week's digest changes with that week's rows, and with nothing else."""

import json

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.ingest.conftest import Case
from uptake.ingest.tables import clean as clean_tables
from uptake.ingest.tables import summing
from uptake.ingest.tables.digests import WeekDigests, digests_of
from uptake.study.summary import CLEAN_TABLES


def digests(case, **study):
    case.read(**study)
    weeks = json.loads((case.folder / "data/weeks.json").read_text())
    return {(table, int(week)): digest for table in weeks for week, digest in weeks[table].items()}


def changed(before, after):
    return {key for key in before | after if before.get(key) != after.get(key)}


@pytest.fixture(scope="module")
def before(tmp_path_factory):
    return digests(Case(tmp_path_factory.mktemp("before")))


@pytest.mark.parametrize(
    ("table", "row", "week"),
    [
        ("interactions", "e1,e2,2024-01-09 10:00:00,1", 2),
        ("interactions", "e1,e2,2023-12-20 10:00:00,1", -1),
        ("activity", "e1,2024-01-16 10:00:00,1,1", 3),
        ("adoptions", "e1,another,2024-01-23 10:00:00", 4),
    ],
)
def test_a_late_row_changes_its_own_week_alone(case, before, table, row, week):
    case.write(table, f"{case.text(table)}{row}\n")
    assert changed(before, digests(case)) == {(table, week)}


@pytest.mark.parametrize(("column", "value"), [("town", "Graz"), ("age", 99)])
def test_a_changed_profile_changes_the_week_of_joining(case, before, column, value):
    case.tables["profiles"].loc[3, column] = value
    case.save("profiles", case.tables["profiles"])
    assert changed(before, digests(case)) == {("profiles", 0)}


@pytest.mark.parametrize(("old", "new", "key"), [("e9,", "e99,", "entities"), (",d,", ",dd,", "adoptions")])
def test_names_count_though_no_index_moves(case, before, old, new, key):
    for table in case.tables:
        case.write(table, case.text(table).replace(old, new))
    assert {table for table, _ in changed(before, digests(case))} == {key}


def test_a_new_export_with_another_week_leaves_the_earlier_ones(case, before):
    time = pd.Timestamp("2024-02-13")
    more = {
        "interactions": {"source": "a newcomer", "target": "e1", "time": time, "weight": 0.5},
        "adoptions": {"entity": "a newcomer", "item": "0 new", "time": time},
        "activity": {"entity": "a newcomer", "time": time, "visits": 1, "spent": 2},
    }
    for table, row in more.items():
        case.save(table, pd.concat([case.tables[table], pd.DataFrame([row])]).sample(frac=1, random_state=0))
    assert changed(before, digests(case, periods=7, item="b")) == {(table, 7) for table in CLEAN_TABLES}


def test_row_groups_say_their_weeks_and_change_no_digest(case, before, monkeypatch):
    monkeypatch.setattr(summing, "PORTION_CELLS", 50)
    monkeypatch.setattr(summing, "MOST_CELLS", 50)
    monkeypatch.setattr(clean_tables, "GROUP_ROWS", 16)
    assert digests(case) == before
    for table in ("interactions", "adoptions", "activity"):
        stored = pq.ParquetFile(case.folder / f"data/{table}.parquet")
        assert stored.num_row_groups > 4
        assert stored.read()["week"].to_pandas().is_monotonic_increasing
        for i in range(stored.num_row_groups):
            week = stored.read_row_group(i)["week"].to_numpy()
            stated = stored.metadata.row_group(i).column(0).statistics
            assert (stated.min, stated.max) == (week[0], week[-1])


def test_texts_are_told_apart_however_they_arrive():
    def digest(*texts):
        return digests_of(pa.chunked_array([[1] * len(texts)]), [pa.chunked_array([texts], pa.string())])

    assert len({digest(*texts)["1"] for texts in [("a", "b"), ("ab", ""), ("ab", None), ('a", "b',)]}) == 4
    in_portions = WeekDigests()
    for text in "ab":
        in_portions.add(pa.chunked_array([[1]]), [pa.chunked_array([[text]])])
    assert in_portions.result() == digest("a", "b")
