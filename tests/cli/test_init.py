"""`uptake init` on small exports, each made to mislead a guess from names or positions."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.studies import clean_tables, ingested
from uptake._errors import UptakeError
from uptake.config.loading import read_config, validated

START = pd.Timestamp("2024-01-01")


def study(seed=0, people=40, days=70):
    """Calls and sales under plain names. The people are numbered from 1, as orders and record types are."""
    rng = np.random.default_rng(seed)

    def times(n):
        return START + pd.to_timedelta(np.sort(rng.integers(0, days * 86400, n)), unit="s")

    source = rng.integers(0, people, 300)
    target = (source + rng.integers(1, people, 300)) % people
    calls = {"source": source + 1, "target": target + 1, "time": times(300), "weight": rng.integers(1, 900, 300)}
    sales = {"entity": rng.integers(1, people + 1, people), "time": times(people)}
    return pd.DataFrame(calls), pd.DataFrame(sales).assign(item=rng.choice(["tv", "tv", "radio"], people))


CALLS, SALES = study()


def write(**tables):
    for name, table in ({"calls": CALLS, "sales": SALES} | tables).items():
        if table is not None:
            table.to_csv(f"{name}.csv", index=False, header=isinstance(table.columns[0], str))


def unix(times, unit="s"):
    return (times - pd.Timestamp(0)) // pd.Timedelta(1, unit)


def shuffled(columns, seed):
    frame = pd.DataFrame(columns)
    return frame[np.random.default_rng(seed).permutation(frame.columns)]


def roles(table):
    return {key: value for key, value in table.items() if key != "path"}


def summary(folder, guessed):
    return ingested(folder, guessed)[1]


def test_plain_names_need_no_columns_and_leave_nothing_open(guess, tmp_path, capsys):
    people = pd.DataFrame({"id": range(1, 41), "age": np.arange(40) % 7})
    write(
        calls=None, sales=None, a=SALES, b=people, c=CALLS, d=SALES[["entity", "time"]].assign(visits=range(3, 123, 3))
    )
    guessed = guess()
    assert 3 <= guessed.pop("backtest") <= 20
    assert isinstance(guessed.pop("start"), date)
    tables = {"interactions": "c.csv", "adoptions": "a.csv", "profiles": "b.csv", "activity": "d.csv"}
    assert guessed == {"name": guessed["name"], "item": "tv"} | tables
    assert "OPEN" not in capsys.readouterr().out


@pytest.mark.parametrize("seed", range(4))
def test_ids_are_the_columns_that_the_files_share_whatever_their_names_and_order(guess, tmp_path, seed):
    calls, sales = study(seed)
    calls = {
        "Satzart": 1,
        "Beginn": unix(calls["time"]),
        "A": calls["source"],
        "B": calls["target"],
        "Nr": range(1, 301),
    }
    sales = {"Nr": range(1, 41), "Kunde": sales["entity"], "Menge": 2, "Tag": unix(sales["time"], "us")}
    write(calls=None, sales=None, x=shuffled(calls, seed), y=shuffled(sales, seed))
    guessed = guess()
    ties = guessed["interactions"]
    assert ({ties["source"], ties["target"]}, ties["time"], ties["weight"]) == ({"A", "B"}, "Beginn", None)
    assert roles(guessed["adoptions"]) == {"entity": "Kunde", "time": "Tag"}
    assert summary(tmp_path, guessed)["entities"] == 40


def test_shared_values_overrule_a_familiar_name(guess):
    mail = "u{}@example.org".format
    orders = {"customer_id": SALES["entity"] + 9000, "Billing": SALES["entity"].map(mail), "time": SALES["time"]}
    write(
        calls=CALLS.assign(source=CALLS["source"].map(mail), target=CALLS["target"].map(mail)),
        sales=pd.DataFrame(orders),
    )
    assert guess()["adoptions"]["entity"] == "Billing"


def test_a_shop_s_orders(guess):
    orders = {
        "id": range(1, 41),
        "Paid at": SALES["time"].where(SALES.index % 2 == 0),
        "Buyer": SALES["entity"],
        "Created at": SALES["time"],
        "Lineitem quantity": 1 + SALES.index % 3,
        "Lineitem name": SALES["item"],
    }
    write(sales=pd.DataFrame(orders))
    assert roles(guess()["adoptions"]) == {"entity": "Buyer", "time": "Created at", "item": "Lineitem name"}


def test_an_order_number_in_any_order_is_not_the_customer(guess):
    orders = {"Beleg": np.random.default_rng(0).permutation(40) + 1, "Kunde": SALES["entity"], "Datum": SALES["time"]}
    write(sales=pd.DataFrame(orders))
    assert guess()["adoptions"]["entity"] == "Kunde"


@pytest.mark.parametrize("visitor", ["{}", "7{}.1690000001"])
def test_an_analytics_export(guess, visitor):
    events = {
        "event_timestamp": unix(SALES["time"], "us"),
        "ga_session_id": unix(SALES["time"]) - 5,
        "user_pseudo_id": SALES["entity"].map(visitor.format),
        "item_name": SALES["item"],
    }
    ends = {end: CALLS[end].map(visitor.format) for end in ("source", "target")}
    write(calls=CALLS.assign(**ends), sales=pd.DataFrame(events))
    assert roles(guess()["adoptions"]) == {"entity": "user_pseudo_id", "time": "event_timestamp", "item": "item_name"}


def test_a_switch_s_record_type_is_not_the_caller(guess):
    log = [1 + CALLS.index % 3, CALLS["source"], CALLS["target"], CALLS["time"], CALLS["weight"]]
    write(calls=pd.DataFrame(dict(enumerate(log))))
    assert roles(guess()["interactions"]) == {"source": 2, "target": 3, "time": 4, "weight": 5, "header": False}


def test_rising_numbers_are_times_and_no_weights(guess, tmp_path):
    """Taken for weights they would leave a fixed network, which holds the future."""
    log = [unix(CALLS["time"]) - unix(START), CALLS["source"], CALLS["target"]]
    write(calls=pd.DataFrame(dict(enumerate(log))), sales=SALES.assign(time=unix(SALES["time"]) - unix(START)))
    guessed = guess()
    assert guessed["interactions"].items() > {"time": 1, "weight": None, "time_format": "seconds"}.items()
    assert summary(tmp_path, guessed)["periods"] in (9, 10)


def test_a_call_log_without_a_header_whose_first_column_is_the_time(guess):
    """The phone numbers have ten digits, and so are Unix times too."""
    phones = 1_202_555_000
    log = [unix(CALLS["time"]), CALLS["source"] + phones, CALLS["target"] + phones, CALLS["weight"]]
    write(calls=pd.DataFrame(dict(enumerate(log))), sales=SALES.assign(entity=SALES["entity"] + phones))
    assert roles(guess()["interactions"]) == {"time": 1, "source": 2, "target": 3, "weight": 4, "header": False}


def test_names_say_which_end_is_the_source(guess):
    write(calls=CALLS.rename(columns={"source": "finalCalledParty", "target": "callingParty"}))
    assert guess()["interactions"].items() > {"source": "callingParty", "target": "finalCalledParty"}.items()


def test_every_nomination_of_a_survey_is_a_target(guess):
    named = {f"pal_{i}": [(ego + i) % 40 + 1 if ego % i == 0 else None for ego in range(1, 41)] for i in (1, 2, 3)}
    write(calls=pd.DataFrame({"pupil": range(1, 41)} | named, dtype="Int64"))
    assert guess()["interactions"].items() > {"source": "pupil", "target": list(named)}.items()


def test_a_survey_may_be_the_only_file(guess, tmp_path):
    rng = np.random.default_rng(0)
    friends = {f"friend{i}": rng.integers(1, 41, 40) for i in (1, 2)}
    answers = {"toa": rng.choice([1, 2, 3, 4, 99], 40), "age": rng.integers(20, 70, 40)}
    write(calls=None, sales=None, survey=pd.DataFrame({"id": range(1, 41)} | friends | answers))
    guessed = guess()
    assert roles(guessed["interactions"]) == {"source": "id", "target": list(friends), "time": None, "weight": None}
    assert roles(guessed["adoptions"]) == {"entity": "id", "time": "toa", "never": 99}
    assert guessed["profiles"]["ignore"] == list(friends)
    assert summary(tmp_path, guessed)["periods"] == 4


def test_a_list_of_items_is_not_the_profiles_and_an_unnamed_item_column_stays_open(guess, capsys):
    tags = SALES.assign(bookID=SALES.index % 9 * 7 + 1, shelfID=SALES.index % 4).drop(columns="item")
    write(sales=tags, books=pd.DataFrame({"id": range(1, 64, 7), "genre": list("abcabcabc")}))
    guessed = guess()
    assert "profiles" not in guessed
    assert guessed["adoptions"]["item"] == "bookID"
    output = capsys.readouterr().out
    assert guessed["item_profiles"] == {"path": "books.csv", "item": "id"}
    assert "`item` of the adoptions: it could be 'bookID' ('1', '8', '15') or 'shelfID' ('0', '1', '2')" in output


@pytest.mark.parametrize(
    ("tables", "choice"),
    [
        (
            {"sales": SALES.assign(time=[f"0{1 + i % 9}/0{1 + i % 4}/2024" for i in range(40)])},
            "set `time_format` to day-first, month-first",
        ),
        ({"sales": SALES.assign(entity="x" + SALES["entity"].astype(str))}, "no column shares a value"),
        ({"sales": SALES.rename(columns={"time": "a"}).assign(b=SALES["time"] + pd.Timedelta(days=9))}, "`time` of"),
        ({"calls": CALLS.rename(columns={"weight": "w8"})}, "`weight` of the interactions: it could be 'w8'"),
        ({"calls": CALLS.assign(weight=CALLS["weight"].where(CALLS.index > 9))}, "empty in 10 rows"),
        ({"calls": None, "posts": pd.DataFrame({"a": CALLS["source"], "b": CALLS["target"] + 15})}, "no file plainly"),
        ({"texts": CALLS[["source", "target"]]}, "`path` of the interactions"),
    ],
    ids=range(7),
)
def test_what_the_files_do_not_settle_is_said(guess, capsys, tables, choice):
    write(**tables)
    guess()
    assert choice in capsys.readouterr().out.split("leave these choices open")[1]
    assert "# OPEN" in Path("config.yaml").read_text()


def test_attributes_that_say_nothing_are_ignored(guess):
    people = pd.DataFrame({"no": range(1, 41), "name": [f"n{i * i}" for i in range(40)], "town": list("ab") * 20})
    write(users=people.assign(CreationDate=START), usage=SALES.assign(minutes=2.5))
    guessed = guess()
    assert roles(guessed["profiles"]) == {"entity": "no", "joined": "CreationDate", "label": "name"}
    assert guessed["activity"]["ignore"] == ["item"]


@pytest.mark.parametrize(
    ("days", "stamp", "period"),
    [
        (70, "s", None),
        (70, "W", None),
        (400, "M", "1 month"),
        (900, "Q", "1 quarter"),
        (3000, "Y", "1 year"),
        (13, "s", "1 day"),
        (9000, "s", "1 month"),
    ],
)
def test_the_period_is_seven_days_unless_the_data_speak_against_it(guess, tmp_path, days, stamp, period):
    calls, sales = (table.assign(time=table["time"].dt.to_period(stamp).dt.start_time) for table in study(days=days))
    write(calls=calls, sales=sales)
    guessed = guess()
    assert guessed.get("period") == period
    assert "periods" not in guessed
    assert summary(tmp_path, guessed)["periods"] >= 3


def test_stray_dates_do_not_stretch_the_study(guess, tmp_path):
    calls, sales = CALLS.copy(), SALES.copy()
    sales.loc[5, ["time", "item"]] = [pd.Timestamp("1970-01-01"), "tv"]
    calls.loc[5, "time"] = pd.Timestamp("2042-01-05")
    write(calls=calls, sales=sales)
    guessed = guess()
    assert date(2024, 1, 1) <= guessed["start"] <= date(2024, 1, 14)
    assert "period" not in guessed
    assert guessed["start"] + timedelta(weeks=summary(tmp_path, guessed)["periods"]) == date(2024, 3, 11)


def test_larger_data_get_a_shorter_backtest(guess, tmp_path):
    write()
    small = guess()["backtest"]
    (tmp_path / "config.yaml").unlink()
    write(users=pd.DataFrame({"id": range(100_000), "age": 30}))
    assert guess()["backtest"] < small


def test_folders_of_parts_and_daily_files_are_one_table_each(guess, tmp_path):
    for day, rows in CALLS.head(30).groupby(CALLS["time"].dt.date):
        (folder := tmp_path / f"lake/date={day}").mkdir(parents=True)
        rows.drop(columns="time").to_parquet(folder / "part-0.parquet", index=False)
    (tmp_path / "lake/_SUCCESS").touch()
    write(calls=None, sales=None, **{"sales-09": SALES[:20], "sales-10": SALES[20:]})
    guessed = guess()
    assert (guessed["interactions"], guessed["adoptions"]) == ("lake", "sales-*.csv")


def test_users_text_stays_text_in_the_config(guess, tmp_path):
    name, item = 'who\u2028"\x85 #: [é]', "it's:\u2029 #1 \U0001f600"
    write(sales=SALES.rename(columns={"entity": name}).assign(item=item))
    guessed = guess()
    assert (guessed["adoptions"]["entity"], guessed["item"]) == (name, item)


def test_a_file_that_cannot_be_read_stops_it_only_if_it_was_named(guess, tmp_path, capsys):
    write()
    (tmp_path / "notes.bin").write_bytes(b"\xd0\xcf\x11\xe0")
    (tmp_path / "titles.csv").write_text("id,title\n" + "1,a\n" * 500 + '2,"b"c"\n')
    with pytest.raises(UptakeError, match=r"notes\.bin"):
        guess("calls.csv", "sales.csv", "notes.bin")
    assert guess()["adoptions"] == "sales.csv"
    output = capsys.readouterr().out
    assert "Left out: notes.bin" in output
    assert "Left out: titles.csv, row" in output


EXPORTS = {
    "base": "spark-folder hive-by-date ga4-microseconds year-month-day seconds-since-start recbole-item-unnamed",
    "base-phones": "cisco-cdr asterisk-master twilio-json-lines",
    "base-fixed": "nominations-wide pajek adjacency-matrix r-row-names",
    "base-no-profiles": "konect-timed",
}


@pytest.mark.parametrize(("name", "twin"), [(name, twin) for twin, names in EXPORTS.items() for name in names.split()])
def test_the_guess_at_a_shared_export_gives_the_tables_of_its_clean_twin(guess, shared, tmp_path, name, twin):
    guessed = guess(shared / "exports" / name)
    clean = read_config(shared / "exports" / twin / "config.yaml")["studies"][0]
    expected = clean_tables(ingested(tmp_path / "twin", clean, shared / "exports" / twin)[0])
    assert clean_tables(ingested(tmp_path, guessed)[0]) == expected


def test_the_published_files_of_lastfm(guess, shared, tmp_path):
    guessed = guess(*(shared / "data/lastfm/as-published").glob("user_*"))
    assert roles(guessed["adoptions"]) == {"entity": "userID", "time": ["year", "month", "day"], "item": "artistID"}
    assert (guessed["period"], guessed["start"]) == ("1 month", date(2006, 1, 1))  # when the item is first tagged
    assert summary(tmp_path, guessed)["entities"] == 1892


def test_a_shop_without_ties(guess):
    write(calls=None, sales=SALES.rename(columns={"entity": "customer"}))
    found = guess()
    assert "interactions" not in found
    assert read_config(Path("config.yaml"))["methods"] == ["pooled", "hazard"]
    assert ingested(Path.cwd(), found)[1]["tables"]["adoptions"]["columns"]["entity"] == "customer"


@pytest.mark.parametrize(("items", "method"), [(SALES["item"], "pooled"), ("tv", "hazard")])
def test_several_items_are_forecast_by_the_method_that_learns_from_all(guess, items, method):
    write(sales=SALES.assign(item=items))
    guess()
    config = validated(read_config(Path("config.yaml")))
    assert config.forecast.method == config.methods[0] == method


GOODS = pd.DataFrame({"id": range(1, 41), "title": [f"Book {c}{c}" for c in range(40)], "shelf": np.arange(40) % 7 + 1})
GOODS = GOODS.assign(price=np.arange(40) % 9 + 0.5, launched=pd.date_range("2023-01-01", periods=40))


@pytest.mark.parametrize(
    ("name", "key", "ties"),
    [("products", "id", CALLS), ("item_profiles", "item", None), ("x", "product_id", CALLS), ("x", "ref", CALLS)],
)
def test_a_list_of_items_becomes_their_profiles(guess, tmp_path, name, key, ties):
    """Unless they are codes, the items are numbered just as the people are."""
    code = "B{}".format if key == "ref" else int
    sales = SALES.assign(item=[code(40 - i % 35) for i in range(40)])
    goods = GOODS.assign(id=GOODS["id"].map(code)).rename(columns={"id": key})
    people = pd.DataFrame({"id": range(1, 41), "age": np.arange(40) % 7 + 50})
    write(calls=ties, sales=sales, y=people, **{name: goods})
    guessed = guess()
    assert guessed["item_profiles"] == {"path": f"{name}.csv", "item": key, "label": "title", "ignore": ["launched"]}
    assert guessed["profiles"] == "y.csv"
    assert read_config(Path("config.yaml"))["forecast"] == {"method": "pooled"}
    assert [each["name"] for each in summary(tmp_path, guessed)["item_attributes"]] == ["shelf", "price"]
