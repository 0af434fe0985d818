"""The same study saved in other ways gives the same clean tables."""

import gzip
import zipfile

import pandas as pd
import pytest
import yaml

from tests.studies import clean_tables

FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows-1252 and crlf": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "european": lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
    "spaces around cells": lambda text: text.replace(",", " , "),
    "quoted": lambda text: "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines()),
    "titles": lambda text: "Export for Q1,,,\nMade on Monday, by hand\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n", 3),
    "trailing separators": lambda text: text.replace("\n", ",\n"),
    "repeated header and footer": lambda text: text + text.splitlines()[0] + "\n(12 rows)\n",
    "rows reversed": lambda text: "\n".join([text.splitlines()[0], *text.splitlines()[:0:-1]]),
    "gzip under another name": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_text(case, clean, form):
    for table in case.tables:
        case.write(table, FORMS[form](case.text(table)))
    assert case.read() == clean
    for table in case.summary["tables"].values():
        assert table["rows_read"] == table["rows_kept"] + sum(table["rows_dropped"].values())


@pytest.mark.parametrize("kind", ["parquet", "xlsx", "zip"])
def test_containers(case, clean, kind):
    path = case.root / f"all.{kind}"
    if kind == "parquet":
        for name, table in case.tables.items():
            table.to_parquet(case.root / f"{name}.csv")
    else:
        with pd.ExcelWriter(path) if kind == "xlsx" else zipfile.ZipFile(path, "w") as file:
            for name, table in case.tables.items():
                if kind == "xlsx":
                    table.to_excel(file, sheet_name=name.title(), index=False, startrow=2)
                else:
                    file.writestr(f"export/{name}.csv", case.text(name))
                case.study[name] = path.name
    assert case.read() == clean


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_glob_of_daily_files(case, clean, shuffled):
    (case.root / "it's [a] $day").mkdir()
    for i, (day, rows) in enumerate(case.tables["interactions"].groupby(pd.Grouper(key="time", freq="7D"))):
        rows = rows.iloc[:, ::-1] if shuffled and i % 2 else rows
        rows.to_csv(case.root / f"it's [a] $day/{day.date()}.csv.gz", index=False)
    assert case.read(interactions="it's [[]a] $day/*.csv.gz") == clean


def test_obvious_names_are_recognised_and_reported(case, clean):
    case.save(
        "interactions",
        case.tables["interactions"].set_axis([" Caller ID", "CALLEE", "Time Stamp", "duration"], axis=1),
    )
    adoptions = case.tables["adoptions"].set_axis(["user_id", "Product", "Date"], axis=1)
    case.save("adoptions", adoptions.assign(id=range(len(adoptions)), time="12:00"))
    case.save("profiles", case.tables["profiles"], index=True)
    assert case.read() == clean
    assert case.summary["tables"]["adoptions"]["columns"] == {
        "entity": "user_id",
        "time": "Date + time",
        "item": "Product",
    }
    assert case.summary["tables"]["adoptions"]["unused_columns"][0] == "id"
    assert any("has no name" in warning for warning in case.summary["warnings"])


@pytest.mark.parametrize("header", [False, True])
def test_columns_by_position(case, clean, header):
    case.save(
        "interactions",
        case.tables["interactions"].set_axis(list("pqrs"), axis=1).iloc[:, ::-1],
        header=header,
    )
    case.options("interactions", source=4, target=3, time=2, weight=1)
    assert case.read() == clean


def test_quotes_in_names_stay_text(case, clean):
    nasty = "x\"; DROP TABLE t; --' {a}"
    case.save("interactions", case.tables["interactions"].rename(columns={"source": nasty}))
    case.save("activity", case.tables["activity"].rename(columns={"visits": nasty}))
    case.save("adoptions", case.tables["adoptions"].replace({"item": {"a": nasty}}))
    case.options("interactions", source=nasty)
    found = case.read(item=nasty)
    assert (found["interactions"], found["entities"]) == (clean["interactions"], clean["entities"])
    assert nasty in pd.read_parquet(case.folder / "data/activity.parquet")


def seconds(time):
    return (time - pd.Timestamp(0)).dt.total_seconds().astype(int)


def in_berlin(time):
    return time.dt.tz_localize("UTC").dt.tz_convert("Europe/Berlin")


TIMES = {
    **{
        pattern: lambda time, pattern=pattern: time.dt.strftime(pattern)
        for pattern in (
            "%Y-%m-%d",
            "%Y-%m-%dT%H:%M:%S.%fZ",
            "%Y/%m/%d %H:%M",
            "%d.%m.%Y %H:%M",
            "%d/%m/%y",
            "%m/%d/%Y %I:%M:%S %p",
            "%d-%b-%y",
            "%A, %B %d, %Y",
            "%a, %d %b %Y %H:%M:%S GMT",
            "%Y%m%d",
            "%G-W%V",
        )
    },
    "offset": lambda time: time.dt.tz_localize("UTC").dt.tz_convert("Asia/Kolkata").astype(str),
    "compact offset": lambda time: time.dt.tz_localize("UTC").dt.tz_convert("America/Denver").dt.strftime("%F %T %z"),
    "unix": seconds,
    "unix-ms": lambda time: seconds(time) * 1000,
    "spreadsheet": lambda time: seconds(time) / 86400 + 25569,
}


@pytest.mark.parametrize("form", TIMES)
def test_times(case, clean, form):
    for name in ("interactions", "adoptions", "activity"):
        case.save(name, case.tables[name].assign(time=TIMES[form](case.tables[name]["time"])))
    assert case.read() == clean


def test_time_format_settles_one_table_and_leaves_the_others(case, clean):
    case.save(
        "adoptions",
        case.tables["adoptions"].assign(time=case.tables["adoptions"]["time"].dt.strftime("%y|%d|%m")),
    )
    assert case.read(time_format="%y|%d|%m") == clean


def test_time_zones(case, clean):
    ties = case.tables["interactions"]
    case.save("interactions", ties.assign(time=in_berlin(ties["time"]).dt.tz_localize(None)))
    assert case.read() != clean
    case.options("interactions", timezone="Europe/Berlin")
    assert case.read() == clean
    case.save("interactions", ties.assign(time=seconds(ties["time"]) - 3600))
    assert case.read(timezone="Europe/Berlin") == clean


@pytest.mark.parametrize(
    ("times", "study", "weeks"),
    [
        (["2024-01-31", "2024-02-01", "2024-03-31"], {"period": "1 month"}, [1, 2, 3]),
        (["Jan 2024", "Feb 2024", "Apr 2024"], {"period": "month"}, [1, 2, 4]),
        (["2024-01-14", "2024-02-15", "2024-04-14"], {"period": "1 month", "start": "2024-01-15"}, [0, 2, 3]),
        (["2024-01-01 09:00", "2024-01-02 23:59", "2024-01-03 00:00"], {"period": "1 day"}, [1, 2, 3]),
        (["2024-01-01", "2024-01-15", "2024-02-11"], {"period": "2 weeks"}, [1, 2, 3]),
        (["1947", "1950", "1965"], {}, [1, 4, 19]),
        (["week 1", "W2", "7"], {"start": "2024-01-01"}, [1, 2, 7]),
    ],
)
def test_periods(case, tmp_path, times, study, weeks):
    (tmp_path / "ties.txt").write_text("from to\na b\nb c\n")
    pd.DataFrame({"entity": list("abc"), "time": times}).to_csv(tmp_path / "adoptions.csv", index=False)
    case.study = {"name": "s", "interactions": "ties.txt", "adoptions": "adoptions.csv"} | study
    case.read()
    assert pd.read_parquet(case.folder / "data/entities.parquet")["adopted"].tolist() == weeks
    assert case.summary["periods"] == weeks[-1]


@pytest.mark.parametrize(
    "spelling",
    [
        lambda x: f"{x:,.2f}",
        lambda x: f"{x:,.2f}".replace(",", "_").replace(".", ",").replace("_", "."),
        lambda x: f"{x:,.2f} €".replace(",", "\u00a0").replace(".", ","),
        lambda x: f"{x:.6e}",
        lambda x: f"{x // 3600:.0f}:{x // 60 % 60:02.0f}:{x % 60:05.2f}",
    ],
)
def test_numbers(case, clean, spelling):
    case.save(
        "interactions",
        case.tables["interactions"].assign(weight=case.tables["interactions"]["weight"].map(spelling)),
    )
    assert case.read() == clean


@pytest.mark.parametrize("missing", ["NA", "n/a", "NULL", "-", "#N/A", "\\N"])
def test_missing_attributes(case, clean, missing):
    case.save("profiles", case.tables["profiles"], na_rep=missing)
    assert case.read() == clean


def test_ids_are_text(case):
    ids = ["007", "7", "7.0", "NA", "null", "9007199254740993111", "9007199254740993112", "a,b", "Köln"]
    written = [*ids[:-1], " Ko\u0308ln\u00a0"]
    case.save("interactions", pd.DataFrame({"source": written, "target": "e1", "time": "2024-01-02"}))
    case.options("interactions", placeholders=[])
    case.read()
    assert any("'7', '7.0' count as two" in warning for warning in case.summary["warnings"])
    assert set(ids) < set(pd.read_parquet(case.folder / "data/entities.parquet")["entity"])


def test_a_column_of_ids_saved_as_floats(case):
    numbered = {
        name: table.replace(dict.fromkeys(("entity", "source", "target"), r"^e"), "", regex=True)
        for name, table in case.tables.items()
    }
    for name, table in numbered.items():
        case.save(name, table)
    expected = case.read()
    case.save("interactions", numbered["interactions"].astype({"target": float}))
    assert case.read() == expected


def test_a_survey_in_one_file(case, tmp_path):
    (tmp_path / "ties.csv").write_text("ego,alter\n1,2\n2,3\n4,5\n")
    (tmp_path / "survey.csv").write_text(
        "id,toa,zip,note,joined\n1,1,100,x,\n2,3.0,200,y,\n3,99,100,z,2\n4,,300,w,\n5,never,300,w,9\n"
    )
    case.study = {
        "name": "survey",
        "interactions": "ties.csv",
        "adoptions": {"path": "survey.csv", "never": 99},
        "profiles": {"path": "survey.csv", "nominal": ["ZIP"], "ignore": ["note"]},
    }
    case.read()
    folder, summary = case.folder, case.summary
    assert summary["attributes"] == [{"name": "zip", "kind": "category"}]
    assert summary["tables"]["adoptions"]["rows_dropped"] == {"never adopted": 3}
    assert summary["tables"]["interactions"]["rows_dropped"] == {"joins after the last week": 1}
    assert clean_tables(folder)["entities"].split() == [
        "entity,joined,adopted",
        "1,0,1.0",
        "2,0,3.0",
        "4,0,",
        "3,2,",
    ]
    assert pd.read_parquet(folder / "data/interactions.parquet")["week"].tolist() == [0, 2]


def test_the_account(case):
    ties, adoptions = case.tables["interactions"], case.tables["adoptions"]
    case.save("profiles", case.tables["profiles"].assign(name=lambda table: table["entity"] + " Smith"))
    case.save("interactions", pd.concat([ties, ties[:1].assign(time=pd.Timestamp("2024-02-13"))]))
    case.read(periods=None)
    summary, warnings = case.summary, " ".join(case.summary["warnings"])
    firsts = adoptions[adoptions["item"] == "a"].groupby("entity")["time"].min()
    assert summary["periods"] == 6
    assert summary["adopters_before_week_1"] + sum(summary["adopters_per_week"]) == len(firsts)
    assert summary["tables"]["interactions"]["rows_dropped"] == {
        "after the last week": 1,
        "self-tie": (ties["source"] == ties["target"]).sum(),
    }
    assert summary["tables"]["adoptions"]["rows_dropped"] == {
        "repeat adoption": adoptions.duplicated(["entity", "item"]).sum()
    }
    for expected in (
        "cover week 7 only in part",
        "'name' is unique per entity",
        "8 entities, such as 'e32', are not in",
    ):
        assert expected in warnings


def test_parquet_files_keep_their_own_types(case):
    first = pd.DataFrame({"source": [7], "target": ["e1"], "time": "2024-01-02", "weight": [2]})
    second = first.assign(source="007", weight=0.4)
    case.save("interactions", pd.concat([first, second]))
    expected = case.read()
    assert "007" in expected["entities"] and "0.4" in expected["interactions"]
    first.to_parquet(case.root / "1.parquet")
    second.to_parquet(case.root / "2.parquet")
    assert case.read(interactions="*.parquet") == expected


STORED = {
    "durations": lambda ties: ties.assign(weight=pd.to_timedelta(ties["weight"], unit="s").dt.round("ms")),
    "binary ids": lambda ties: ties.assign(source=ties["source"].map(str.encode)),
    "categories": lambda ties: ties.astype({"source": "category", "weight": "float32"}),
    "zoned times": lambda ties: ties.assign(time=in_berlin(ties["time"])),
    "names that differ by case": lambda ties: ties.assign(Weight=9).iloc[:, ::-1],
}


@pytest.mark.parametrize("form", STORED)
def test_parquet_types(case, clean, form):
    STORED[form](case.tables["interactions"]).to_parquet(case.root / "interactions.csv")
    case.options("interactions", weight="weight")
    assert case.read() == clean


@pytest.mark.parametrize(
    ("added", "dropped"),
    [("source,target\ne1,e2\n", {"repeated header": 1}), ("Total,12000\n", {"footer": 1}), ('  "e1",e2\n', {})],
)
def test_a_fixed_network_gains_no_entities_from_its_layout(case, added, dropped):
    case.write("interactions", "source,target\ne1,e2\n")
    expected = case.read()["entities"]
    case.write("interactions", case.text("interactions") + added)
    assert case.read()["entities"] == expected
    assert case.summary["tables"]["interactions"]["rows_dropped"] == dropped


def test_blank_lines_are_counted(case):
    case.write("interactions", "Ties\n\nsource,target\n\n" + "e1,e2\n\n\n" * 10_000)
    case.read()
    assert case.summary["tables"]["interactions"]["rows_dropped"] == {"title above the table": 1, "empty row": 20_001}


def test_gzip_padded_with_zeros(case, clean):
    case.write("interactions", gzip.compress(case.text("interactions").encode()) + bytes(512))
    assert case.read() == clean


@pytest.mark.parametrize("written", ["9999-12-31", "9999-12-31T00:00:00.000Z"])
def test_a_date_that_means_never(case, clean, written):
    case.write("adoptions", case.text("adoptions") + f"e1,a,{written}\n")
    case.options("adoptions", **yaml.safe_load("never: 9999-12-31"))
    assert case.read() == clean


def test_the_first_accent_may_come_late_in_a_long_file(case):
    rows = case.text("interactions") + "e1,e2,2024-01-09 10:00:00,1\n" * 10_000 + "Köln,e2,2024-01-09 10:00:00,1\n"
    case.write("interactions", rows.encode("cp1252"))
    assert "Köln" in case.read()["entities"]


def test_a_name_may_have_two_lines(case, clean):
    case.write("interactions", case.text("interactions").replace("weight", '"call\nduration"', 1))
    assert case.read() == clean
