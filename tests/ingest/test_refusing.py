import bz2
import gzip
import io
import lzma
import sqlite3
import zipfile
from contextlib import closing

import pandas as pd
import pytest

from tests.studies import clean_tables
from uptake._errors import UptakeError
from uptake.config.loading import validated
from uptake.study import limits

TIES = "source,target,time,weight\ne1,e2,2024-01-02,1\n\n"


def refusal(case, **study):
    with pytest.raises(UptakeError) as caught:
        case.read(**study)
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("e1,e2,2024-01-02,-3", "'-3' in the column 'weight' is negative"),
        ("e1,e2,2024-01-02,lots", "'lots' in the column 'weight' is not a number"),
        ("e1,e2,2024-01-02,inf", "'inf'"),
        ("e1,e2,2024-01-02,", "'' in the column 'weight'"),
        ("e1,e2,20244-01-02,1", "'20244-01-02'"),
        ("e1,e2,0224-01-02,1", "'0224-01-02'"),
        ("e1,e2,2024-02-30,1", "'2024-02-30'"),
        ("e1,e2,2024-01-02 25:00:00,1", "'2024-01-02 25:00:00'"),
        ("e1,e2,2024-01-02 02:00:00 EST,1", "EST"),
        ("e1,e2,,1", "column 'time'"),
        ("e1, ,2024-01-02,1", "'target' is empty"),
        ("e1,9.00720E+18,2024-01-02,1", "spreadsheet has rounded"),
        ("e1,#REF!,2024-01-02,1", "spreadsheet's error"),
        ("e1,e2,2024-01-02", "4 columns"),
        ("e1,e2,2024-01-02,1,5", "4 columns"),
        ('e1,"e2,2024-01-02,1', "quote"),
        pytest.param("e1," + "x" * 200_000 + ",2024-01-02,1", "limit of 100,000", id="long field"),
        pytest.param("e1," * 400_000, "limit of 1,000,000", id="long line"),
    ],
)
def test_a_bad_row_is_named(case, row, says):
    case.write("interactions", TIES + "e1,e2,2024-01-02,1\n" * 300 + row + "\n")
    message = refusal(case)
    assert "interactions.csv, row 304" in message
    assert says in message


@pytest.mark.parametrize(
    ("table", "content", "says"),
    [
        ("adoptions", "entity,item,time\ne1,a,01/02/2024\n", "more than one order.*time_format"),
        ("adoptions", "entity,item,time\ne1,a,24-01-15\ne2,a,24-01-16\n", "more than one order"),
        ("adoptions", "entity,item,time\ne1,a,13/01/2024\ne2,a,01/13/2024\n", "row 3.*month first.*row 2"),
        ("adoptions", "entity,item,time\ne1,a,202401\n", "no known kind of time"),
        ("adoptions", "entity,item,time\ne1,a,3\n", "have dates but the adoptions have week numbers"),
        ("adoptions", "entity,item,time\ne1,aa,2024-01-02\n", "item 'a'; did you mean 'aa'"),
        ("adoptions", "entity,kind,time\ne1,a,2024-01-02\ne2,b,2024-01-02\n", "'kind'.*`item: kind`"),
        (
            "adoptions",
            "entity,item,time\nu1,a,2024-01-02\n",
            "adoptions.*'u1'.*interactions.*'e0'.*share no ids",
        ),
        (
            "adoptions",
            "user,customer,item,time\ne1,e2,a,2024-01-02\n",
            "'user', 'customer' could be `entity`",
        ),
        ("adoptions", "", "is empty"),
        ("interactions", "source,target,time,weight\n", "have no rows"),
        ("interactions", "e1,e2,2024-01-02\n", "position from 1"),
        ("interactions", "source,target,rang\ne1,e2,2024-01-02\n", "'rang' may hold times"),
        ("interactions", "source;target;weight\ne1;e2;1.234\n", "row 2: '1.234'.*decimal"),
        ("interactions", "source,target\nKöln,Zürich\n".encode() + b"K\xf6ln,a\n", "row 2.*is UTF-8, although"),
        ("interactions", b"source,target\nK\xf6ln,a\n" + "Köln,Zürich\n".encode(), "row 3.*is UTF-8, although"),
        ("interactions", b"\x89PNG\0\0\1\2\3" * 9, "binary"),
        ("interactions", gzip.compress(TIES.encode() * 50, mtime=0)[:-20], "cannot be read"),
        ("interactions", b"PAR1 broken", "cannot be read"),
        (
            "profiles",
            "entity,age\ne1,30\ne2,31\ne1,32\n",
            "row 4: the entity 'e1' has 'age' '32' here but '30' in row 2",
        ),
        ("profiles", "entity,age\ne1,30\ne2,31\ne3,3O\n", "row 4: '3O'.*nominal"),
        ("profiles", "entity,age,Age\ne1,30,30\n", "two columns are called"),
        ("profiles", "entity,age\nu1,30\n", "profiles.*share no ids"),
        pytest.param("profiles", "entity," + ",".join(map(str, range(1001))), "limit of 1,000", id="columns"),
        ("activity", "entity,time,mood\ne1,2024-01-02,3 stars\n", "row 2: '3 stars'.*ignore"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(case, table, content, says):
    case.write(table, content)
    with pytest.raises(UptakeError, match=says):
        case.read()


@pytest.mark.parametrize("kind", ["gzip", "zip"])
def test_a_file_that_unpacks_without_end(case, kind):
    content, archive = TIES.encode() + b"\n" * 40_000_000, io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("a.csv", content)
    case.write("interactions", gzip.compress(content, 6) if kind == "gzip" else archive.getvalue())
    assert "unpacks to more than the limit" in refusal(case)


@pytest.mark.parametrize("damage", ["checksum", "length", "cut"])
def test_damage_at_the_end_of_a_large_gzip_file(case, monkeypatch, damage):
    monkeypatch.setattr(limits, "PACKING_PROBE_BYTES", 1000)
    packed = gzip.compress(TIES.encode() + b"e1,e2,2024-01-02,1\n" * 20_000, 0)
    ends = {"checksum": bytes(4) + packed[-4:], "length": packed[-8:-4] + bytes(4), "cut": b""}
    case.write("interactions", packed[:-8] + ends[damage])
    assert "interactions.csv: the file cannot be read" in refusal(case)


def test_a_mistyped_year_plans_no_jobs(case):
    case.write("interactions", TIES + "e1,e2,2124-01-02,1\n")
    case.read(periods=None)
    assert case.summary["periods"] == 6 and "go on to 2124-01-02" in case.summary["warnings"][0]
    assert "over the limit of 1,000 weeks from 1924-01-01" in refusal(case, periods=None, start="1924-01-01")


def test_missing_files_and_columns_suggest_the_nearest(case):
    assert "did you mean 'adoptions.csv'" in refusal(case, adoptions="adoption.csv")
    assert "did you mean 'weight'" in refusal(case, interactions={"path": "interactions.csv", "weight": "wieght"})
    assert "did you mean 'town'" in refusal(case, profiles={"path": "profiles.csv", "ignore": ["twon"]})


def test_skipping_keeps_the_rest_and_lists_the_rejected(case, clean):
    text = case.text("interactions")
    case.write("interactions", text + "=cmd(),e2,2024-01-02,-1\ne1,e2\n")
    assert case.read(on_bad_rows="skip") == clean
    rejected = pd.read_csv(case.folder / "data/rejected.csv")
    assert rejected["row"].tolist() == [text.count("\n") + 1, text.count("\n") + 2]
    assert rejected["cells"].tolist() == ["'=cmd(),e2,2024-01-02,-1", "e1,e2"]
    assert any("2 bad rows" in warning for warning in case.summary["warnings"])


def test_a_refusal_leaves_the_old_tables(case, clean):
    case.read()
    case.write("interactions", TIES + "e1,e2,soon,1\n")
    refusal(case)
    assert clean_tables(case.folder) == clean


STUDY = {"name": "shop", "interactions": "a", "adoptions": "b"}


@pytest.mark.parametrize(
    ("config", "says"),
    [
        ({"sede": 1}, "no key 'sede'; did you mean 'seed'"),
        ({"methods": ["lemmb"]}, "'lemmb' is no method; did you mean 'lemnb'"),
        ({"settings": {"knn": {"max_k": 0}}}, "settings: knn: max_k: '0' should be greater"),
        ({"version": 2}, "version"),
        ({"studies": [STUDY, STUDY]}, "'shop' twice"),
        ({"studies": [STUDY | {"name": "../up"}]}, "cannot name a study's folder"),
        (
            {"studies": [STUDY | {"perods": 3}]},
            "study 'shop': there is no key 'perods'; did you mean 'periods'",
        ),
        ({"studies": [STUDY | {"nominal": ["zip"]}]}, "belongs under `profiles`"),
        ({"studies": [STUDY | {"periods": 10**6}]}, "less than or equal to 1000"),
        ({"studies": [STUDY | {"period": "3 minutes"}]}, "days, weeks or months"),
        ({"studies": [STUDY | {"start": "01/02/2024"}]}, "like 2024-01-31"),
        ({"studies": [STUDY | {"timezone": "Europe/Berln"}]}, "Europe/Berlin"),
        ({"studies": [STUDY | {"timezone": "localtime"}]}, "'localtime' is no time zone"),
        ({"studies": [STUDY | {"adoptions": None}]}, "no `adoptions`.*entity, time"),
        ({"studies": [STUDY | {"simulate": {}}]}, "keep one"),
    ],
)
def test_config_mistakes(config, says):
    with pytest.raises(UptakeError, match=says):
        validated({"studies": [STUDY]} | config)


@pytest.mark.parametrize(("pack", "says"), [(lzma.compress, "xz; unpack"), (bz2.compress, "bzip2; unpack")])
def test_a_packing_that_is_not_read_is_named(case, pack, says):
    case.write("interactions", pack(TIES.encode()))
    assert says in refusal(case)


def test_a_sqlite_file_is_named(case):
    (case.root / "adoptions.csv").unlink()
    with closing(sqlite3.connect(case.root / "adoptions.csv")) as database:
        database.execute("CREATE TABLE orders (entity, time)")
    assert "this is a SQLite database; export" in refusal(case)


def test_a_late_byte_of_another_encoding_is_refused(case):
    rows = b"e1,e2,2024-01-02,1\n" * 10_000
    case.write("interactions", TIES.encode() + "Köln,e2,2024-01-02,1\n".encode() + rows + b"K\xf6ln,e2,2024-01-02,1\n")
    assert "not valid utf-8; save the whole file in one encoding" in refusal(case)
