"""Columns and ids that change what a table means. Each finding's own line must give the clean study."""

import pandas as pd
import pytest

from tests.ingest.doubts import read, with_line
from tests.studies import START, write_tables
from uptake import UptakeError

pytestmark = pytest.mark.slow

ID_COLUMNS = [("interactions", "source"), ("interactions", "target")]
ID_COLUMNS += [(table, "entity") for table in ("adoptions", "profiles", "activity")]


def doubts(case, **study):
    return read(case.root, case.study | study, case.root / "doubts").doubts


def follow(case, table, *says, choice=0, **study):
    """Expect one doubt, and read the case with the first or second line that this offers."""
    (finding,) = doubts(case, **study)
    assert all(text in finding.sentence for text in (f"`{table}`", *says)), finding.sentence
    case.study = with_line(case.study, finding.lines[choice])
    assert not doubts(case, **study)
    return case.read(**study)


def with_rows(case, table, kept=None, **values):
    """The table with `kept` values in further columns, and then three more rows that have the other values."""
    frame = case.tables[table].assign(**kept or {})
    more = frame[:3].assign(**{"time": START} if "time" in frame else {}).assign(**values)
    case.save(table, pd.concat([frame, more[: 1 if table == "profiles" else 3]]))


def respell(case, spelling):
    for name, table in case.tables.items():
        case.tables[name] = table.assign(**{c: table[c].map(spelling) for t, c in ID_COLUMNS if t == name})
        case.save(name, case.tables[name])
    return case.read()


@pytest.mark.parametrize(
    "table, name, yes, no",
    [
        ("adoptions", "adopted", 1.0, 0.0),
        ("adoptions", "Is Adopter", "Yes", "No"),
        ("interactions", "tie", True, False),
    ],
)
def test_a_plain_flag_is_obeyed(case, clean, table, name, yes, no):
    with_rows(case, table, {name: yes}, **{name: no})
    assert case.read() == clean
    assert case.summary["tables"][table]["rows_dropped"][f"'{name}' fails `where`"] == 3
    case.options(table, where={})
    assert case.read() != clean


@pytest.mark.parametrize(
    "name, kept, other",
    [("adopted", "yes", None), ("Status", 1, 0), ("is_refunded", False, True), ("kauf", 1, 0)],
)
def test_other_flags(case, clean, name, kept, other):
    with_rows(case, "adoptions", {name: kept}, **{name: other})
    assert follow(case, "adoptions", name) == clean


@pytest.mark.parametrize("name", ["adopted", "owns"])
def test_a_panel(case, name):
    firsts = case.tables["adoptions"].query("item == 'a'").groupby("entity", as_index=False)["time"].min()
    panel = firsts.merge(pd.DataFrame({"week": pd.date_range(START, periods=7, freq="7D")}), how="cross")
    panel = panel.assign(**{name: (panel["week"] >= panel["time"]).astype(int), "age": 30}).drop(columns="time")
    case.save("adoptions", panel[panel[name] == 1][["entity", "week"]])
    expected = case.read(item=None)
    case.save("adoptions", panel)
    case.options("adoptions", launch=True)  # while the flag is open, everyone seems to adopt on the first day
    assert follow(case, "adoptions", name, item=None) == expected


@pytest.mark.parametrize(("name", "values"), [("state", ["paid", "Cancelled"]), ("adopted", ["yes", "no", "maybe"])])
def test_words_that_may_undo_an_adoption(case, name, values):
    case.save("adoptions", case.tables["adoptions"].assign(**{name: (values * 60)[:120]}))
    follow(case, "adoptions", f"'{values[-1]}'", f"`where: {{{name}: ")


@pytest.mark.parametrize("table", ["interactions", "adoptions", "profiles", "activity"])
def test_where_keeps_the_rows_that_it_lists(case, clean, table):
    with_rows(case, table, {"kind": "Real"}, kind="test", **{case.tables[table].columns[0]: None})
    case.options(table, where={"Kind": ["real", "it's"]}, **{"ignore": "kind"} if table == "profiles" else {})
    assert case.read() == clean
    assert "'kind' fails `where`" in case.summary["tables"][table]["rows_dropped"]
    for where, says in (({"kind": "fake"}, "no row .* is left .*'kind' fails"), ({"kinds": 1}, "did you mean 'kind'")):
        case.options(table, where=where)
        with pytest.raises(UptakeError, match=says):
            case.read()


def test_an_item_column_of_an_unfamiliar_name(case, clean):
    case.save("adoptions", case.tables["adoptions"].rename(columns={"item": "movieId"}))
    assert "'movieId' holds values such as 'a' and 'd'" in doubts(case, item=None)[0].sentence
    case.save("adoptions", case.tables["adoptions"].rename(columns={"item": "Ware"}))
    follow(case, "adoptions", "`item: Ware`", item=None)
    assert case.read() == clean


def test_an_item_without_a_column(case):
    case.save("adoptions", case.tables["adoptions"].drop(columns="item"))
    case.read()
    assert any("no item column, so every row is an adoption of 'a'" in each for each in case.summary["warnings"])


@pytest.mark.parametrize("choice", [0, 1])
def test_a_date_that_the_chosen_column_lacks(case, clean, choice):
    table = case.tables["adoptions"]
    case.save("adoptions", table.assign(created=table["time"], time=table["time"].where(table.index % 2 == 0)))
    assert (follow(case, "adoptions", "60 rows", "'time'", "'created'", choice=choice) == clean) == (choice == 0)


@pytest.mark.parametrize("table", ["interactions", "adoptions", "activity"])
def test_a_week_beside_its_year(case, clean, table):
    frame = case.tables[table]
    case.save(table, frame.drop(columns="time").join(frame["time"].dt.isocalendar()[["year", "week"]]))
    case.options(table, time=["year", "week"])
    assert case.read() == clean


@pytest.mark.parametrize(("unit", "period"), [("month", "1 month"), ("quarter", "3 months")])
def test_a_count_that_begins_again_each_year(case, unit, period):
    case.write("interactions", "source,target\ne1,e2\n")
    case.write("adoptions", f"entity,year,{unit}\ne1,2023,4\ne2,2024,1\ne3,2024,2\n")
    case.options("adoptions", time=unit)
    tables = follow(
        case, "adoptions", "'2023', '2024'", item=None, activity=None, start=None, period=period, periods=12
    )
    weeks = [row.split(",")[0] for row in tables["adoptions"].splitlines()[1:]]
    assert weeks == (["1", "10", "11"] if unit == "month" else ["1", "2", "3"])


def test_a_day_beside_its_month(case):
    case.write("interactions", "source,target\ne1,e2\n")
    expected = case.read(activity=None)
    times = case.tables["adoptions"]["time"].dt
    case.save(
        "adoptions", case.tables["adoptions"].assign(time=None, year=times.year, month=times.month, day=times.day)
    )
    case.options("adoptions", time="day")
    assert follow(case, "adoptions", "[year, month, day]", activity=None) == expected


@pytest.mark.parametrize(
    ("content", "time", "says"),
    [
        ("entity,Tag,Uhr\ne1,2024-01-02,10:00:00\n", "Uhr", r"no date; set `time: \['Tag', 'Uhr'\]`"),
        ("entity,adopted\ne1,1\ne2,0\n", "auto", "whether an entity adopted, but not when"),
    ],
)
def test_a_clock_or_a_flag_is_no_time(case, content, time, says):
    case.write("adoptions", content)
    case.options("adoptions", time=time)
    with pytest.raises(UptakeError, match=says):
        case.read()


@pytest.mark.parametrize(
    ("name", "dated", "doubted"),
    [
        ("calls_202401{}", False, True),
        ("2024/01/{}/a", False, True),
        ("part-{}", False, False),
        ("dt=2024-01-{}/a", True, False),
    ],
)
def test_dates_in_the_names_of_files(case, name, dated, doubted):
    for day in ("02", "20"):
        file = case.root / "log" / f"{name.format(day)}.csv"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text("source,target\ne1,e2\n")
    case.study["interactions"] = "log"
    follow(case, "interactions", "names hold dates") if doubted else case.read()
    assert ("time" in case.summary["tables"]["interactions"]["columns"]) == dated


@pytest.mark.parametrize(("frequency", "unit"), [("MS", "month"), ("ME", "month"), ("YS", "year")])
def test_dates_of_whole_months(case, frequency, unit):
    times = pd.date_range(START, periods=4, freq=frequency).repeat(30)
    case.save("adoptions", case.tables["adoptions"].assign(time=times))
    for period, count in ((None, 1), (f"1 {unit}", 0)):
        case.read(period=period)
        assert sum(f"`period: 1 {unit}`" in warning for warning in case.summary["warnings"]) == count


@pytest.mark.parametrize("start", ["2024-01-01", 0, None])
def test_seconds_since_the_start(case, clean, start):
    for name in ("interactions", "adoptions", "activity"):
        case.save(name, case.tables[name].assign(time=lambda table: (table["time"] - START).dt.total_seconds()))
    assert case.read(time_format="seconds", start=start, timezone="Asia/Tokyo") == clean


def test_seconds_beside_dates_need_a_start(case, clean):
    ties = case.tables["interactions"]
    case.save("interactions", ties.assign(time=(ties["time"] - START).dt.total_seconds()))
    case.options("interactions", time_format="seconds")
    assert case.read() == clean
    with pytest.raises(UptakeError, match=r"count seconds.*set `start`"):
        case.read(start=None)


@pytest.mark.parametrize("name, words", [("Call Direction", ["Outgoing", "Incoming"]), ("type", ["MO", "MT"])])
def test_incoming_rows(case, name, words):
    expected, ties = case.read(directed=True), case.tables["interactions"]
    turned = ties[100:].rename(columns={"source": "target", "target": "source"})
    case.save("interactions", pd.concat([ties[:100].assign(**{name: words[0]}), turned.assign(**{name: words[1]})]))
    case.read()
    assert not doubts(case)
    assert follow(case, "interactions", name, f"'{words[1]}' in 60 rows", directed=True) == expected
    case.write("interactions", case.text("interactions") + "e1,e2,2024-01-02,1,sideways\n")
    with pytest.raises(UptakeError, match=r"row 162: 'sideways'.*is no direction"):
        case.read(directed=True)


@pytest.mark.parametrize("target, further", [("alter1", "alter2"), ("to", "cc")])
def test_further_columns_of_ids(case, target, further):
    case.write("interactions", "ego,alter\ne1,e2\ne1,e3\ne2,e3\ne3,e1\n")
    expected = case.read()
    case.write("interactions", f"ego,{target},{further},toa\ne1,e2,e3,\ne2,e3,,\ne3,e1,,\ne4,,,\n")
    case.options("interactions", target=target, time=None)
    case.write("interactions", case.text("interactions").removesuffix("e4,,,\n"))
    assert follow(case, "interactions", f"'{further}' may hold ids", "'e3'") == expected
    case.write("interactions", case.text("interactions") + "e4,,,\n")
    assert case.read() == expected
    assert case.summary["tables"]["interactions"]["rows_dropped"] == {"nominates nobody": 1}


def test_a_time_of_adoption_does_not_date_the_ties(case):
    case.write("interactions", "id,friend1,friend2,toa\ne1,e2,e3,4\n")
    case.read()
    assert "time" not in case.summary["tables"]["interactions"]["columns"]


@pytest.mark.parametrize(
    "table, column, value",
    [(*place, value) for place, value in zip(ID_COLUMNS, ["Anonymous", "NaN", "n/a", "-1", "(not set)"], strict=True)]
    + [("adoptions", "item", "NaN")],
)
def test_placeholders(case, clean, table, column, value):
    with_rows(case, table, **{column: value})
    assert follow(case, table, f"'{column}' has '{value}'") == clean


@pytest.mark.parametrize("table, column", ID_COLUMNS)
def test_several_ids_in_a_cell(case, table, column):
    first, rest = case.tables[table][:1], case.tables[table][1:]
    ids = [first[column].iloc[0], "e39"]
    mark = {"source": ",", "target": "; "}.get(column, {"adoptions": "|", "profiles": " "}.get(table, ";"))
    case.save(table, pd.concat([*(first.assign(**{column: each}) for each in ids), rest]))
    expected = case.read()
    case.save(table, pd.concat([first.assign(**{column: mark.join(ids)}), rest]))
    assert follow(case, table, f"'{mark.join(ids)}'") == expected


@pytest.mark.parametrize(
    "table, column, usual, odd",
    [(*ID_COLUMNS[i], "+49{}", "49{}") for i in (0, 1, 2)] + [(*ID_COLUMNS[4], "u{}@a.org", "U{}@a.org")],
)
def test_two_spellings_of_an_id(case, table, column, usual, odd):
    plain = case.tables[table]
    expected = respell(case, lambda each: usual.format(each[1:]))
    spelt = [(odd if i % 2 else usual).format(each[1:]) for i, each in enumerate(plain[column])]
    case.save(table, case.tables[table].assign(**{column: spelt}))
    assert follow(case, table, "differ only by") == expected


def test_tables_that_share_no_ids_but_for_a_plus(case):
    expected = respell(case, lambda each: f"+4930555{each[1:]}")
    case.write("profiles", case.text("profiles").replace("+", ""))
    assert case.read() == expected


def test_the_other_setting_says_that_ids_are_as_meant(case):
    for odd in ("unknown", "e1;e2", "E1"):
        case.options("interactions")
        case.options("adoptions")
        with_rows(case, "interactions", target=odd)
        assert f"\n{odd}," in follow(case, "adoptions" if odd == "E1" else "interactions", choice=1)["entities"]


def test_empty_weights(case, clean):
    ties = case.tables["interactions"]
    case.save("interactions", ties.assign(weight=ties["weight"].mask(ties["weight"] == 2.5)))
    with pytest.raises(UptakeError, match=r"row \d+: '' in the column 'weight'.*`empty_weight`"):
        case.read()
    case.options("interactions", empty_weight=2.5)
    assert case.read() == clean


def test_a_weight_column_that_is_wholly_empty(case):
    case.save("interactions", case.tables["interactions"].drop(columns="weight"))
    expected = case.read()
    case.save("interactions", case.tables["interactions"].assign(weight=None))
    assert case.read() == expected
    assert any("'weight' is empty" in warning for warning in case.summary["warnings"])


def test_an_unused_number_may_be_the_weight(case):
    case.save("interactions", case.tables["interactions"].rename(columns={"weight": "Dauer"}))
    follow(case, "interactions", "`weight: Dauer`")


def test_ordinary_further_columns_and_names_raise_no_doubt(case):
    names = {"e1": "Lee, Ann", "e2": "Ann", "e3": "Ann Lee", "e4": "Lee, Bo", "e5": "NA", "e6": "0", "e7": "Bo"}
    respell(case, lambda each: names.get(each, each))
    ties, adoptions = case.tables["interactions"], case.tables["adoptions"]
    case.save("interactions", ties.assign(channel="sms", caller_name=ties["source"], direction="outbound-api"))
    further = {"is_gift": adoptions.index % 2, "price": adoptions.index * 1.5, "status": "paid", "sent": START}
    case.save("adoptions", adoptions.assign(**further))
    assert not doubts(case, directed=True)


def test_a_survey_raises_no_doubt(tmp_path):
    people = pd.DataFrame({"id": range(30), "toa": ["2024-01-02", "2024-01-20", None] * 10, "female": [0, 1] * 15})
    people = people.assign(interviewed="2025-03-01", town=["Bern", "Chur"] * 15)
    tables = {"interactions": pd.DataFrame({"ego": [1, 2], "alter": [2, 3]}), "adoptions": people}
    assert not read(tmp_path, write_tables(tmp_path, tables, profiles="adoptions.csv", item=None, periods=3)).doubts


@pytest.mark.parametrize("idle", [3, 40])
def test_only_many_profiles_without_a_record_are_odd(case, idle):
    case.write("profiles", case.text("profiles") + "".join(f"x{i},Bern,30\n" for i in range(idle)))
    case.read()
    assert any("in no other table" in warning for warning in case.summary["warnings"]) == (idle == 40)
