"""One study as people really bring it."""

import pandas as pd
import pytest

from tests.studies import clean_tables, ingested, prepare
from uptake._errors import UptakeError
from uptake.config.loading import read_config
from uptake.evaluation.statistics import AUC_TABLE


def aucs_of(shared, root, name):
    base = shared / "inputs" / name
    results = prepare(root / name, read_config(base / "config.yaml")["studies"][0], base, methods=["cm1", "ip", "nb"])
    return results.get(AUC_TABLE).set_index("week")


@pytest.fixture(scope="module")
def base(shared, tmp_path_factory):
    return aucs_of(shared, tmp_path_factory.mktemp("base"), "base")


SAME = "ids-are-text ids-saved-as-floats ties-either-way-round european-spreadsheet title-above-header"
SAME += " no-header-unix-seconds never-adopted-left-blank ids-that-look-like-code"


@pytest.mark.parametrize("name", SAME.split())
def test_same_as_the_base(shared, tmp_path, base, name):
    pd.testing.assert_frame_equal(aucs_of(shared, tmp_path, name), base, check_exact=True)


@pytest.mark.parametrize(
    "name",
    [
        "periods-left-out",
        "no-profiles",
        "no-weight-column",
        "week-without-adopters",
        "nobody-has-an-adopter-neighbour",
    ],
)
def test_runs(shared, tmp_path, name):
    empty = aucs_of(shared, tmp_path, name)["NB"].isna()
    assert empty[empty].index.tolist() == [5] * (name == "week-without-adopters")


@pytest.mark.parametrize(
    ("name", "says"),
    [
        ("day-or-month-first", "adoptions.*date"),
        ("negative-weight", r"interactions\.csv, row \d+: '-3"),
        ("misspelt-item", "premum.*premium"),
        ("network-but-no-adoptions", "adoptions.*entity, time"),
        ("files-share-no-ids", "adoptions.*'u1'.*interactions.*'1'"),
    ],
)
def test_refused(shared, tmp_path, name, says):
    with pytest.raises(UptakeError, match=says):
        aucs_of(shared, tmp_path, name)


def test_bitcoin_as_published(shared, tmp_path):
    columns = {"path": "as-published.csv.gz", "source": 1, "target": 2, "time": 4}
    study = {
        "name": "b",
        "adoptions": "adoptions.csv.gz",
        "item": "gave_negative_rating",
        "start": "2012-06-04",
    }

    def read(interactions):
        return clean_tables(ingested(tmp_path, study | {"interactions": interactions}, shared / "data/bitcoin")[0])

    with pytest.raises(UptakeError, match=r"row \d+: '-1'.*negative.*weight: null"):
        read(columns | {"weight": 3})
    assert read(columns) == read({"path": "interactions.csv.gz", "weight": None})
