"""Which files docs/outputs.md documents, and when two of them say the same."""

import json
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

EXACT = 1e-9
SINGLE_PRECISION = 1e-4  # the hazard model's features are float32, so the order of their sums shows
FITTED = 1e-6  # for all that is worked out from a fitted model

COMPARED = (
    "tables/*",
    "forecast/*.csv",
    "forecast/*.parquet",
    "weeks/*/auc.csv",
    "weeks/*/training.parquet",
    "weeks/*/test.parquet",
    "weeks/*/predictions/*",
    "weeks/*/settings/*",
    "calibrated/*.parquet",
    "catalogue/*.csv",
    "catalogue/*.parquet",
    "matrices/*",
    "data/summary.json",
    "data/rejected.csv",
    *(f"data/{table}.parquet" for table in ("entities", "profiles", "interactions", "adoptions", "activity")),
)
TRACK_RECORDS = ("track_record.csv", "catalogue_track_record.csv")
ONLY_NAMED = ("figures/*", "report.html", "catalogue/index.html")
PRIVATE_KEYS = ("stamp", "fingerprint", "settings")  # of data/summary.json


def _header(table):
    """For a table whose rows have all changed on purpose. They are compared with those of a later archive instead."""
    return pd.DataFrame({"column": list(table)})


def _relative_odds(probability):
    """They do not depend on the count."""
    log_odds = np.log(probability / (1 - probability))
    return log_odds - log_odds.mean()


def _dropping(pattern):
    return lambda table: table.drop(columns=list(table.filter(regex=pattern)))


def _with_relative_odds(table):
    table = table.drop(columns="probability_within_horizon", errors="ignore")
    return table.assign(**table.select_dtypes(float).apply(_relative_odds))


# The count has changed on purpose since 8bb4508. These tables follow it, and each has the part that must stay.
_WITHOUT_COUNTS = _dropping("expected|^low|^high|^total|^coverage|^error|brier|^calibrated|^top_")
OF_THE_COUNT = {
    "calibrated/": _with_relative_odds,
    "forecast/ranking.": _with_relative_odds,
    "forecast/seeds.csv": _dropping("expected_gain|entity"),
    "tables/calibration.csv": lambda table: table.query("probabilities == 'raw'").reset_index(drop=True),
    "tables/measures.csv": _dropping("^calibrated|^top_"),
    "demand.csv": _WITHOUT_COUNTS,
    "tables/horizon": _WITHOUT_COUNTS,
}
# Tables that have changed on purpose since db923bc, each with the part that must stay.
CHANGED = {
    "calibrated/": lambda table: table.drop(columns="hazard", errors="ignore"),
    "forecast/ranking.": lambda table: table[["rank", "entity"]],
    "forecast/seeds.csv": _header,
}


def _by_item(*columns):
    return lambda table: table[["item", *columns]].sort_values("item", kind="stable", ignore_index=True)


def _columns(*columns):
    return lambda table: table[list(columns)]


def _without_pooled(table):
    """Holm's correction of the other tests depends on Pooled's."""
    of_pooled = table.filter(["method", "against", "Unnamed: 0"]).isin(["Pooled"]).any(axis=1)
    return table[~of_pooled].drop(columns=["pooled", "Pooled", "p_holm"], errors="ignore").reset_index(drop=True)


# Pooled and the catalogue's counts have changed on purpose since 5cef5dc. These files follow them where Pooled makes
# the forecast. Each has the part that must stay. expected-format-4.tar.xz pins them whole.
OF_POOLED = {
    "catalogue/backtest.csv": lambda table: table.drop(columns=["expected", "low", "high", "auc", "recall_1"]),
    "catalogue/demand.csv": _by_item("week", "begins", "ends"),
    "catalogue/items.csv": _by_item("age", "adopters_so_far", "last_week"),
    "catalogue/ranking.parquet": _by_item("rank"),
    "catalogue/next_items.parquet": _columns("entity", "rank"),
    "forecast/ranking.": lambda table: table[["entity"]].sort_values("entity", ignore_index=True),
    "forecast/demand.csv": _WITHOUT_COUNTS,
    "predictions/pooled.parquet": _columns("entity"),
    "tables/drivers.csv": lambda table: table.iloc[:, :1].sort_values(table.columns[0], ignore_index=True),
    "tables/effects.csv": _header,
    "tables/horizon": lambda table: table.iloc[:, :1],
}


def _without_wording(ranking):
    """Since 5cef5dc, reasons name items and contacts, and are one of a kind. Who has any reason stays."""
    worded = ranking.filter(regex="^reason_|^adopter_neighbours$")
    return ranking.drop(columns=list(worded)).assign(
        has_reason=ranking["reason_1"].notna() & (ranking["reason_1"] != "")
    )


# Seeds are no longer credited with what likeness explains, which changes their gains, their order and their caveat.
RESEEDED = {"forecast/seeds.csv": _header}


def files_in(study, patterns=COMPARED):
    found = (file for pattern in patterns for file in study.glob(pattern) if not file.name.startswith("."))
    return sorted(file.relative_to(study).as_posix() for file in found)


def _parts_of(name, *changes):
    return [kept for change in changes for part, kept in change.items() if part in name]


def _assert_same_parts(name, study, expected_study, parts, tolerance):
    """Of a table, compare what is left of it after each of these functions."""
    if not parts:
        return assert_same_output(name, study, expected_study, tolerance)
    read = pd.read_csv if name.endswith(".csv") else pd.read_parquet
    table, old = read(study / name), read(expected_study / name)
    assert list(table)[: len(old.columns)] == list(old)
    return _assert_same_table(*(reduce(pd.DataFrame.pipe, parts, each) for each in (table[list(old)], old)), tolerance)


def assert_same_as_db923bc(name, study, expected_study):
    """Like `assert_same_output`, but for what has changed on purpose since that commit."""
    tolerance = SINGLE_PRECISION if Path(name).stem == "hazard" or name.startswith("forecast/") else EXACT
    _assert_same_parts(name, study, expected_study, _parts_of(name, OF_THE_COUNT, CHANGED), tolerance)


def assert_same_as_5cef5dc(name, study, expected_study, by_pooled=False):
    """Like `assert_same_output`, but for what has changed on purpose since that commit."""
    parts, suffix = _parts_of(name, OF_POOLED) if by_pooled else [], Path(name).suffix
    parts = (
        parts
        or _parts_of(name, OF_THE_COUNT, RESEEDED, {"forecast/ranking.": _without_wording})
        + [_without_pooled] * by_pooled
    )
    if by_pooled and suffix in (".md", ".tex"):  # they show the numbers of a CSV file, Pooled's among them
        assert len((study / name).read_text().splitlines()) == len((expected_study / name).read_text().splitlines())
    else:
        is_table = suffix in (".csv", ".parquet") and not name.startswith("data/")
        tolerance = SINGLE_PRECISION if name.startswith("forecast/") else FITTED
        _assert_same_parts(name, study, expected_study, parts * is_table, tolerance)


def _without_pronouns_or_order(ranking):
    """Since 8bb4508, reasons say "They" for "It", and one that is about the item comes first."""
    reasons = (
        ranking.filter(like="reason_")
        .astype("string")
        .fillna("")
        .replace(r"^(It has|They have|Its?|They|Their)\b", "", regex=True)
    )
    return ranking.drop(columns=list(reasons)).assign(reasons=["|".join(sorted(row)) for row in reasons.to_numpy()])


def assert_same_as_8bb4508(name, study, expected_study):
    parts = _parts_of(name, OF_THE_COUNT, {"forecast/ranking.": _without_pronouns_or_order})
    _assert_same_parts(name, study, expected_study, parts, SINGLE_PRECISION)


def assert_same_output(name, study, expected_study, tolerance=FITTED):
    """Compare the file `name` in two `results/<study>` folders. A table may have gained last columns."""
    found, expected = study / name, expected_study / name
    if found.suffix == ".csv":
        tables = (
            pd.read_csv(file, dtype={"entity": str}, keep_default_na=False, na_values="") for file in (found, expected)
        )
        _assert_same_table(*tables, tolerance)
    elif found.suffix == ".parquet":
        types = pq.read_schema(expected).types
        assert pq.read_schema(found).types[: len(types)] == types
        _assert_same_table(pd.read_parquet(found), pd.read_parquet(expected), tolerance)
    elif found.suffix == ".npz":
        _assert_same_arrays(found, expected)
    elif name == "data/summary.json":
        summary, kept = json.loads(found.read_text()), json.loads(expected.read_text())
        # A warning is prose, which may be reworded.
        summary["warnings"], kept["warnings"] = len(summary["warnings"]), len(kept["warnings"])
        _assert_keeps(summary, {key: value for key, value in kept.items() if key not in PRIVATE_KEYS}, tolerance)
    elif found.suffix == ".json":
        _assert_keeps(json.loads(found.read_text()), json.loads(expected.read_text()), tolerance)
    else:
        assert found.read_text() == expected.read_text()


def _assert_same_table(found, expected, tolerance):
    assert list(found.dtypes.items())[: len(expected.columns)] == list(expected.dtypes.items())
    assert len(found) == len(expected)
    hazard_rows = (expected.filter(["method", "against"]) == "Hazard").any(axis=1).to_numpy()
    for column in expected:
        values, wanted = found[column], expected[column]
        if column == "value":  # tables/settings.csv has words and numbers in one column
            numbers = pd.to_numeric(wanted, errors="coerce")
            assert values[numbers.isna()].tolist() == wanted[numbers.isna()].tolist()
            values, wanted = pd.to_numeric(values, errors="coerce"), numbers
        if wanted.dtype.kind != "f":
            pd.testing.assert_series_equal(values, wanted, check_exact=True)
            continue
        allowed = np.where(hazard_rows | (column.lower() == "hazard"), SINGLE_PRECISION, tolerance)
        close = np.isclose(values, wanted, rtol=allowed, atol=allowed, equal_nan=True)
        assert close.all(), pd.DataFrame({column: values, "expected": wanted})[~close].to_string(float_format=repr)


def _assert_same_arrays(found, expected):
    with np.load(found) as arrays, np.load(expected) as wanted:
        assert sorted(arrays) == sorted(wanted)
        for name, values in wanted.items():
            if values.dtype.kind == "f":
                np.testing.assert_allclose(arrays[name], values, rtol=EXACT, atol=EXACT, strict=True, err_msg=name)
            else:
                assert arrays[name].tolist() == values.tolist()


def _assert_keeps(found, expected, tolerance, place=""):
    """A JSON object may gain keys. Everything else stays."""
    assert type(found) is type(expected), place
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert key in found, place
            _assert_keeps(found[key], value, tolerance, f"{place}/{key}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), place
        for i, value in enumerate(expected):
            _assert_keeps(found[i], value, tolerance, f"{place}/{i}")
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=tolerance, abs=tolerance), place
    else:
        assert found == expected, place
