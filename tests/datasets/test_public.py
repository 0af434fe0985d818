"""The public data sets: from their originals to tables."""

import gzip
import shutil
import tempfile
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pandas as pd
import pytest

from tests.studies import ROOT
from uptake._errors import UptakeError
from uptake.config.loading import read_config, validated
from uptake.config.settings import ingest_settings
from uptake.datasets.converters import CONVERTERS, convert
from uptake.datasets.originals import download as download_and_keep
from uptake.datasets.originals import originals_of
from uptake.datasets.registry import DATASETS


def download(raw, name, source):
    """A download that finds no file of an earlier one."""
    with tempfile.TemporaryDirectory() as kept:
        download_and_keep(raw, name, source, Path(kept))


def published(shared, name):
    """A file or a folder."""
    (path,) = (shared / "data" / name).glob("as-published*")
    return path


@pytest.fixture
def server(shared):
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=shared / "data")) as httpd:
        threading.Thread(target=httpd.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{httpd.server_port}"
        httpd.shutdown()


# The cascades of 2 to 500 users, their adoptions and the ties, as those who publish them count them.
CASCADE_SIZES = {"douban": (3475, 75_619, 0), "android": (678, 28_512, 48_573), "retweets": (569, 9697, 12_045)}


@pytest.mark.parametrize("name", CASCADE_SIZES)
def test_the_cascades_have_their_known_sizes_and_are_in_order_of_time(shared, tmp_path, name):
    download(tmp_path, name, str(published(shared, name)))
    convert(tmp_path, name)
    cascades = pd.read_csv(tmp_path / "adoptions.csv").groupby("item")["time"]
    sizes = cascades.size()[lambda size: size.between(2, 500)]
    ties = sum(len(pd.read_csv(file)) for file in tmp_path.glob("interactions.csv"))
    assert (len(sizes), sizes.sum(), ties) == CASCADE_SIZES[name]
    assert cascades.is_monotonic_increasing.all()


def rows_of(file):
    table = pd.read_csv(file, keep_default_na=False, na_values=[""]).sort_index(axis=1)
    if "time" in table and not pd.api.types.is_numeric_dtype(table["time"]):
        table["time"] = pd.to_datetime(table["time"])
    return table.sort_values(list(table), ignore_index=True)


@pytest.mark.parametrize("name", [name for name in DATASETS if name not in ("retail", *CASCADE_SIZES)])
def test_the_originals_convert_to_the_tables_beside_them(shared, tmp_path, name):
    download(tmp_path, name, str(published(shared, name)))
    convert(tmp_path, name)
    files = (shared / "data" / name).glob("*.csv*")
    expected = {file.name.split(".")[0]: file for file in files if "published" not in file.name}
    assert {file.stem for file in tmp_path.glob("*.csv")} == set(expected)
    for table, file in expected.items():
        pd.testing.assert_frame_equal(rows_of(tmp_path / f"{table}.csv"), rows_of(file), check_exact=True, obj=table)


def test_retail_is_the_customers_purchases_of_products(shared, tmp_path):
    download(tmp_path, "retail", str(published(shared, "retail")))
    convert(tmp_path, "retail")
    lines = pd.concat(pd.read_csv(file, dtype={"StockCode": str}) for file in published(shared, "retail").iterdir())
    assert len(lines) == 541_909
    fees = ["POST", "DOT", "C2", "M", "D", "CRUK", "PADS", "BANK CHARGES"]
    bought = lines[lines["CustomerID"].notna() & (lines["Quantity"] > 0) & ~lines["StockCode"].isin(fees)]
    expected = zip(map(str, bought["CustomerID"].astype(int)), bought["StockCode"], bought["InvoiceDate"], strict=True)
    found = pd.read_csv(tmp_path / "adoptions.csv", dtype=str)
    assert sorted(zip(found["entity"], found["item"], found["time"].str.replace("T", " "), strict=True)) == sorted(
        expected
    )


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("doctors", "doctors/as-published.rdata"),
        ("epinions", "epinions/as-published/"),
        ("travel", "travel/as-published"),
    ],
)
def test_an_address_gives_what_a_path_gives(shared, server, tmp_path, name, path):
    download(tmp_path / "a", name, f"{server}/{path}")
    download(tmp_path / "b", name, str(shared / "data" / path))
    assert (tmp_path / "a/original").read_bytes() == (tmp_path / "b/original").read_bytes()


def test_without_a_source_the_pinned_folder_is_asked(server, tmp_path, monkeypatch):
    monkeypatch.setitem(DATASETS, "epinions", DATASETS["epinions"]._replace(folder=f"{server}/epinions/as-published"))
    download(tmp_path, "epinions", None)
    assert (tmp_path / "original").read_bytes().startswith(b"MATLAB")


def test_a_wrong_source_is_refused(shared, server, tmp_path):
    for name, source, says in [
        ("doctors", f"{server}/farmers/as-published.rdata", "has the SHA-256"),
        ("doctors", f"{server}/gone", r"404.*`source`"),
        ("lastfm", published(shared, "twitter"), r"has no file artists\.dat; save https://"),
        ("lastfm", published(shared, "lastfm") / "artists.dat.gz", r"is no folder.*user_friends\.dat"),
    ]:
        with pytest.raises(UptakeError, match=says):
            download(tmp_path, name, str(source))
    assert not list(tmp_path.iterdir())


def test_a_copy_may_differ_only_in_the_columns_that_are_not_used(shared, tmp_path):
    copy = shutil.copytree(published(shared, "travel"), tmp_path / "copy", copy_function=shutil.copyfile)
    copy.chmod(0o700)
    users = pd.read_csv(copy / "Users.csv.gz", dtype=str)
    users.assign(AboutMe='two\nlines, "quoted"').sort_index(axis=1).to_csv(copy / "Users.csv.gz", index=False)
    download(tmp_path, "travel", str(copy))
    for wrong in (users[:-1].to_csv(index=False), users[["Id"]].to_csv(index=False), ""):
        (copy / "Users.csv.gz").write_bytes(gzip.compress(wrong.encode(), 1))
        with pytest.raises(UptakeError, match=r"Users\.csv\.gz has the SHA-256"):
            download(tmp_path, "travel", str(copy))


@pytest.mark.parametrize("name", DATASETS)
def test_a_study_reads_only_tables_that_its_converter_makes(tmp_path, name):
    config, folder = validated({"studies": [{"name": "s", "download": {"dataset": name}}]}), tmp_path
    settings = ingest_settings(config.studies[0], folder, [])
    assert "adoptions" in settings.tables
    assert {Path(table.path).stem for table in settings.tables.values()} == set(DATASETS[name].tables)
    assert name in CONVERTERS


def test_every_data_set_has_its_hashes():
    counts = {name: len(originals_of(name)) for name in DATASETS}
    assert min(counts.values()) == 1
    assert counts["retail"] == 305
    assert all(original.used_columns and original.sha256_of_used_columns for original in originals_of("travel"))


def test_a_misspelt_data_set_is_named():
    with pytest.raises(UptakeError, match="'last-fm' is no data set; did you mean 'lastfm'"):
        validated({"studies": [{"name": "s", "download": {"dataset": "last-fm"}}]})


def test_the_shipped_studies_are_those_that_were_measured(shared):
    shipped, measured = (
        {s.name: (s.item, s.start, s.period, s.periods) for s in validated(read_config(file)).studies}
        for file in (ROOT / "configs/public.yaml", shared / "data/studies.yaml")
    )
    assert shipped == measured


def test_the_shipped_catalogues_are_those_that_were_measured(shared):
    shipped, measured = (
        {
            s.name: (s.item, s.items, s.start, s.period or "7 days", s.periods)
            for s in validated(read_config(file)).studies
        }
        for file in (ROOT / "configs/catalogues.yaml", shared / "data/catalogues.yaml")
    )
    assert shipped == measured
