import math

import numpy as np
import pandas as pd
import pytest

from tests.studies import clean_tables, dated, ingested, random_tables, write_tables
from uptake import UptakeError


def named(folder, table, *roles):
    ids = pd.read_parquet(folder / "data/entities.parquet")["entity"].to_numpy()
    frame = pd.read_parquet(folder / f"data/{table}.parquet")
    assert frame.set_index(["week", *roles]).index.is_monotonic_increasing
    return frame.assign(**{role: ids[frame[role]] for role in roles}).set_index(["week", *roles]).sort_index()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_sums_agree_with_pandas_in_any_order_of_rows(tmp_path, either_way, seed):
    rng, tables = np.random.default_rng(seed), random_tables(seed, n=8, weeks=3, ties=300)
    calls, activity = tables["interactions"], tables["activity"]
    calls["weight"] = rng.lognormal(0, 5, len(calls))
    activity = tables["activity"] = pd.concat([activity] * 5, ignore_index=True)
    activity["spent"] = np.where(rng.random(len(activity)) < 0.7, np.nan, rng.normal(size=len(activity)))
    folder, summary = ingested(tmp_path, write_tables(tmp_path, tables))

    ties = calls[calls["source"] != calls["target"]].groupby(["time", "source", "target"])["weight"]
    found = named(folder, "interactions", "source", "target")
    assert found["count"].to_dict() == ties.size().to_dict()
    np.testing.assert_allclose(found["weight"], ties.agg(math.fsum), rtol=1e-14)
    assert summary["tables"]["interactions"]["rows_kept"] == ties.size().sum()
    totals = activity.groupby(["time", "entity"])[["visits", "spent"]].sum(min_count=1)
    assert totals["spent"].isna().any()
    np.testing.assert_allclose(named(folder, "activity", "entity"), totals, atol=1e-14)

    shuffled = {name: table.sample(frac=1, random_state=seed) for name, table in tables.items()}
    again, _ = ingested(tmp_path / "again", write_tables(tmp_path / "again", shuffled), threads=2)
    assert clean_tables(again) == clean_tables(folder)


def test_the_latest_value_is_the_last_known_one_however_its_id_is_spaced(tmp_path, either_way):
    tables = {
        "interactions": pd.DataFrame({"source": ["a"], "target": ["b"]}),
        "adoptions": pd.DataFrame({"entity": ["a", "b"], "item": "a", "time": ["2024-01-01", "2024-01-14"]}),
        "activity": pd.DataFrame(
            [("a ", "2024-01-03", 2), ("a", "2024-01-02", 9), ("a", "2024-01-04", None), ("b", "2024-01-04", None)],
            columns=["entity", "time", "level"],
        ),
    }
    study = write_tables(tmp_path, tables, activity={"path": "activity.csv", "latest": ["level"]})
    np.testing.assert_array_equal(named(ingested(tmp_path, study)[0], "activity", "entity")["level"], [2, np.nan])


@pytest.mark.parametrize(
    ("row", "says"), [("e1,e2,{0}", "columns"), ("e1,e2,{0},-1", "negative"), (",e2,{0},1", "empty")]
)
def test_a_fault_at_the_end_of_a_long_log_is_not_lost(tmp_path, row, says):
    study = write_tables(tmp_path, dated(random_tables(0)))
    with (tmp_path / "interactions.csv").open("a") as file:
        file.write(("e1,e2,{0},1\n" * 100_000 + row + "\n").format("2024-01-09"))
    with pytest.raises(UptakeError, match=f"row 100122: .*{says}"):
        ingested(tmp_path, study, threads=2)
