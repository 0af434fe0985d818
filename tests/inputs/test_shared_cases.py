"""One study as people really bring it, and the public data sets as they are published."""

import gzip
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pandas as pd
import pytest

from tests.studies import clean_tables, ingested, predicted, prepare
from uptake._config import read_config
from uptake._errors import UptakeError
from uptake.evaluation.scoring import score_week
from uptake.inputs._public import convert, download
from uptake.store.folder import Folder


def aucs_of(shared, root, name):
    base = shared / "inputs" / name
    folder = prepare(root / name, read_config(base / "config.yaml")["studies"][0], base)
    for week in range(3, 9):
        predicted(folder, week, ["cm1", "ip", "nb"])
        score_week(folder, week, {"cm1": "CM1", "ip": "IP", "nb": "NB"})
    return pd.concat(pd.read_csv(folder.week(week, "auc.csv"), index_col=0) for week in range(3, 9))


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


@pytest.fixture
def server(shared, tmp_path):
    served = tmp_path / "served"
    served.mkdir()
    for name in ("doctors", "farmers"):
        (served / name).write_bytes((shared / "data" / name / "as-published.rdata").read_bytes())
    (served / "bitcoin").write_bytes(gzip.decompress((shared / "data/bitcoin/as-published.csv.gz").read_bytes()))
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)) as httpd:
        threading.Thread(target=httpd.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{httpd.server_port}"
        httpd.shutdown()


@pytest.mark.parametrize("name", ["doctors", "farmers", "bitcoin"])
def test_download_and_convert(shared, server, tmp_path, name):
    folder = Folder(tmp_path / name)
    download(folder, name, f"{server}/{name}")
    convert(folder, name)
    expected = {
        file.name.split(".")[0]: file
        for file in (shared / "data" / name).glob("*.csv*")
        if "published" not in file.name
    }
    assert {file.stem for file in folder.raw("").glob("*.csv")} == set(expected)
    for table, file in expected.items():
        ours, theirs = (pd.read_csv(each) for each in (folder.raw(f"{table}.csv"), file))
        pd.testing.assert_frame_equal(
            *(t.sort_values(list(theirs), ignore_index=True) for t in (ours, theirs)), check_like=True
        )


def test_a_local_copy_stands_in_and_a_wrong_file_is_refused(shared, server, tmp_path):
    folder = Folder(tmp_path)
    with pytest.raises(UptakeError, match="has the SHA-256"):
        download(folder, "doctors", f"{server}/farmers")
    with pytest.raises(UptakeError, match=r"404.*`source`"):
        download(folder, "doctors", f"{server}/gone")
    assert not folder.raw("original").exists()
    download(folder, "bitcoin", str(shared / "data/bitcoin/as-published.csv.gz"))
    assert folder.raw("original").read_bytes().startswith(b"6,2,4,")
