"""`uptake init` on ordinary exports: a shop's order lines, subscriptions, ratings with a list of trust, households."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.studies import ingested
from uptake._errors import UptakeError
from uptake.cli.check import check
from uptake.config.settings import TABLES

FIRST_DAY = pd.Timestamp("2024-01-01")


def order_lines(days=73, per_day=40, people=300, seed=0):
    """Lines that all count, between 8 and 18 o'clock of each day. The last day is Wednesday 13 March by default."""
    rng, n = np.random.default_rng(seed), days * per_day
    seconds = np.sort(np.repeat(np.arange(days), per_day) * 86400 + rng.integers(8 * 3600, 18 * 3600, n))
    return pd.DataFrame(
        {
            "customer": 5000 + rng.integers(people, size=n),
            "product": 10_000 + (400 * rng.random(n) ** 1.5).astype(int),
            "time": FIRST_DAY + pd.to_timedelta(seconds, unit="s"),
        }
    ).astype({"customer": object, "product": object})


LINES = order_lines()


def save(**tables):
    for name, table in tables.items():
        table.to_csv(f"{name}.csv", index=False, header=isinstance(table.columns[0], str))


def read(study):
    """The summary, and the clean adoptions as pairs of entity and item."""
    folder, summary = ingested(Path.cwd(), study)
    adoptions, entities = (pd.read_parquet(folder / f"data/{name}.parquet") for name in ("adoptions", "entities"))
    return summary, set(zip(entities["entity"][adoptions["entity"]], adoptions["item"], strict=True))


def open_choices(capsys):
    return capsys.readouterr().out.partition("leave these choices open")[2]


def pairs(lines):
    return set(zip(lines["customer"].astype(str), lines["product"].astype(str), strict=True))


@pytest.mark.parametrize(
    ("usual", "odd", "is_open"),
    [
        ({"Qty": 2}, {"Qty": -2}, False),
        ({"Menge": "1,5"}, {"Menge": "-1,5"}, False),
        ({"Line total": 9.5}, {"Line total": -9.5}, False),
        ({"Financial Status": "paid"}, {"Financial Status": "Refunded"}, False),
        ({"is_cancelled": False}, {"is_cancelled": True}, False),
        ({"Cancelled at": None}, {"Cancelled at": "2024-01-20 10:00:00"}, True),
        ({"event_type": "purchase"}, {"event_type": "add_to_cart"}, False),
        ({"Qty": 2}, {"Qty": "(2)"}, False),
        ({}, {"customer": None}, False),
        ({}, {"customer": "Guest"}, False),
        ({}, {"customer": "NULL"}, False),
        ({}, {"product": None}, True),
        ({}, {"product": "P&P"}, True),
        ({"Description": "Shipping box"}, {"product": 99_999, "Description": "Standard delivery"}, False),
        ({"purchased": 1, "qty": 1}, {"purchased": [0, 1] * 30, "qty": [1, -1] * 30}, False),
    ],
    ids=str,
)
def test_rows_that_are_no_adoption_are_left_out(guess, capsys, usual, odd, is_open):
    lines = LINES[:2800]  # ten whole weeks
    others = order_lines(days=20, per_day=3, seed=1).assign(**usual | odd)
    export = pd.concat([lines.assign(**usual), others]).sort_values("time")
    save(orders=export[export.columns[::-1]])
    assert read(guess())[1] == pairs(lines)
    assert ("`where` of the adoptions" in open_choices(capsys)) == is_open


def test_a_clean_export_gets_no_filter(guess, capsys):
    save(orders=LINES.assign(quantity=1, price=LINES.index % 9, status="paid", gift=LINES.index % 2))
    study = guess()
    assert "where" not in study["adoptions"]
    assert "closed" not in study
    assert not open_choices(capsys)


def test_a_filter_sees_rows_beyond_the_sample(guess, monkeypatch):
    monkeypatch.setattr("uptake.init.samples._MOST_ROWS", 500)
    save(orders=LINES.assign(quantity=np.where(LINES.index == 2000, -1, 1)))
    study = guess()
    assert study["adoptions"]["where"] == {"quantity": {"above": 0}}
    assert study["start"].weekday() == 3


def test_a_subscription_that_has_ended_was_adopted(guess, capsys):
    lines = LINES[:2800]
    status = np.resize(["active", "canceled", "active", "incomplete_expired"], len(lines))
    ended = (lines["time"] + pd.Timedelta(days=30)).where(status == "canceled")
    save(subscriptions=lines.assign(status=status, canceled_at=ended).rename(columns={"time": "created"}))
    assert read(guess())[1] == pairs(lines[status != "incomplete_expired"])
    assert "What ended was still adopted" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("lines", "last_day"),
    [
        (LINES, date(2024, 3, 13)),
        (LINES[LINES["time"] < "2024-03-13 12:00"], date(2024, 3, 12)),
        (LINES[:-30].assign(time=LINES["time"].dt.date), date(2024, 3, 12)),
        (LINES.assign(time=LINES["time"].dt.date), date(2024, 3, 13)),
        (LINES.assign(time=LINES["time"].dt.to_period("W").dt.start_time), date(2024, 3, 17)),
        (LINES.assign(time=LINES["time"].mask(LINES.index == 9, pd.Timestamp("2024-05-03"))), date(2024, 3, 13)),
        (LINES[: 40 * 17], date(2024, 1, 17)),
    ],
    ids=["whole days", "midday", "midday without a clock", "days", "weeks", "a typo", "short"],
)
def test_the_weeks_end_with_the_export(guess, lines, last_day):
    save(orders=lines)
    study = guess()
    assert not {"periods", "until"} & set(study), "next week's export must move the end"
    assert study["start"] + timedelta(weeks=read(study)[0]["periods"], days=-1) == last_day


def test_many_dates_far_in_the_future_do_not_stretch_the_study(guess):
    save(orders=LINES.assign(time=LINES["time"].mask(LINES.index % 60 == 0, pd.Timestamp("2099-12-31"))))
    study = guess()
    assert study["until"] == date(2024, 3, 13)
    assert study["start"] + timedelta(weeks=read(study)[0]["periods"]) == date(2024, 3, 14)


def test_the_weeks_end_with_adoptions_that_lag(guess):
    calls = order_lines(days=76, seed=2).assign(product=lambda rows: rows["customer"].to_numpy()[::-1])
    save(orders=LINES, calls=calls.rename(columns={"customer": "caller", "product": "callee"}))
    assert guess()["start"].weekday() == 3


def test_days_without_any_row_are_closed_but_weekends_are_not(guess):
    holiday = LINES["time"].between("2024-02-08", "2024-02-14")
    save(orders=LINES[~holiday & (LINES["time"].dt.day_of_week < 5)])
    assert guess()["closed"] == ["2024-02-08 to 2024-02-13"]


def test_the_silences_of_a_log_that_dies_down_are_no_closed_days(guess):
    lines = order_lines(days=140)
    save(orders=lines[(lines.index < 40 * 80) | (lines.index % 200 == 0)])
    assert "closed" not in guess()


@pytest.mark.parametrize(("name", "is_open"), [("household_id", False), ("Karte", True), ("x7", True)])
@pytest.mark.parametrize("seed", range(3))
def test_the_adopters_may_have_any_name(guess, capsys, name, is_open, seed):
    lines = LINES.rename(columns={"customer": name, "product": "upc"})
    lines = lines.assign(basket=70_000 + lines.index // 2, store=lines.index % 4, spent=lines.index % 17 + 0.25)
    save(x=lines[np.random.default_rng(seed).permutation(lines.columns)])
    assert guess()["adoptions"].items() >= {"entity": name, "item": "upc", "time": "time"}.items()
    assert ("`entity` of the adoptions" in open_choices(capsys)) == is_open


def test_adopters_of_any_name_have_profiles(guess):
    homes = pd.DataFrame({"size": np.arange(300) % 5 + 1, "Karte": range(5000, 5300), "region": list("NES") * 100})
    save(a=LINES.rename(columns={"customer": "Karte"}), b=homes)
    study = guess()
    assert (study["adoptions"]["entity"], study["profiles"]["entity"]) == ("Karte", "Karte")
    assert "interactions" not in study


def test_a_database_s_tables_all_have_a_bare_id(guess):
    orders = LINES.assign(customer=LINES["customer"] - 4999, product=LINES["product"] - 9999, id=LINES.index + 1)
    names = ["Shipping", *(f"Thing {number}" for number in range(399))]
    save(
        orders=orders.rename(columns={"customer": "customer_id", "product": "product_id"}),
        customers=pd.DataFrame({"id": range(1, 401), "age": np.arange(400) % 50 + 18}),
        products=pd.DataFrame({"id": range(1, 401), "name": names, "shelf": list("ab") * 200}),
    )
    study = guess()
    assert study["adoptions"]["entity"] == "customer_id"
    assert study["adoptions"]["where"] == {"product_id": {"not": ["1"]}}
    assert (study["profiles"], study["item_profiles"]["path"]) == ("customers.csv", "products.csv")


def test_week_numbers_are_preferred_to_day_numbers(guess):
    save(x=LINES.drop(columns="time").assign(DAY=LINES.index // 40 + 1, WEEK_NO=LINES.index // 280 + 1))
    assert guess()["adoptions"]["time"] == "WEEK_NO"


def test_numbers_that_may_be_weeks_are_an_open_choice(guess, capsys):
    save(x=LINES.assign(time=LINES.index // 300 + 1).rename(columns={"time": "Runde"}).assign(note="a"))
    assert read(guess())[0]["periods"] == 10
    assert "`time` of the adoptions: it could be 'Runde'" in open_choices(capsys)


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("strengths", [1, 5])
@pytest.mark.parametrize("names", [("ratings", "trust"), ("b", "a")])
def test_dated_ratings_are_the_adoptions_beside_an_undated_list_of_ties(guess, header, strengths, names):
    """People and items are both numbered from 1, so the ratings have two columns of the same ids too."""
    rng, n = np.random.default_rng(0), len(LINES)
    seconds = (LINES["time"] - pd.Timestamp(0)) // pd.Timedelta(seconds=1)
    ratings = {"u": LINES["customer"] - 4999, "i": rng.integers(1, 301, n), "r": rng.integers(1, 6, n), "t": seconds}
    trust = {"a": rng.integers(1, 200, 400), "b": rng.integers(1, 301, 400), "v": rng.integers(strengths, size=400) + 1}
    tables = [pd.DataFrame(table if header else dict(enumerate(table.values()))) for table in (ratings, trust)]
    save(**dict(zip(names, tables, strict=True)))
    study = guess()
    assert (study["adoptions"]["path"], study["interactions"]["path"]) == tuple(f"{name}.csv" for name in names)
    columns = [study["adoptions"][role] for role in ("entity", "item", "time")]
    assert columns == (["u", "i", "t"] if header else [1, 2, 4])
    assert study["interactions"]["time"] is None


def test_stores_and_campaigns_that_are_numbered_like_households_make_no_ties(guess, capsys):
    rng, n = np.random.default_rng(0), len(LINES)
    stores, products = np.r_[100:150, 3000:3020], LINES["product"].unique()
    sales = LINES.assign(customer=LINES["customer"] - 4999, store_id=rng.choice(stores, n))
    codes = {name: rng.choice(list("0123AB"), n) for name in ("display", "mailer")}
    shelves = {"product": rng.choice(products, n), "store_id": rng.choice(stores, n), "week": LINES.index // 280 + 1}
    homes = {"household_id": range(1, 301, 3), "household_size": rng.integers(1, 6, 100)}
    homes["kids"] = rng.integers(0, 4, 100)
    save(
        a=pd.DataFrame({"campaign_id": range(1, 28), "start_date": pd.date_range("2024-01-01", periods=27)}),
        b=pd.DataFrame({"campaign_id": rng.integers(1, 28, 600), "household_id": rng.integers(1, 301, 600)}),
        c=pd.DataFrame(shelves | codes),
        d=pd.DataFrame(homes),
        e=pd.DataFrame({"product": products, "department": products % 5}),
        f=sales.rename(columns={"customer": "household_id"}),
    )
    study = guess()
    files = {table: keys if isinstance(keys, str) else keys["path"] for table, keys in study.items() if table in TABLES}
    assert files == {"adoptions": "f.csv", "profiles": "d.csv", "item_profiles": "e.csv"}
    assert not open_choices(capsys)


def test_a_lone_file_that_could_be_ties_is_taken_for_adoptions_and_says_so(guess, capsys):
    save(x=pd.DataFrame({0: LINES["customer"], 1: LINES["customer"].to_numpy()[::-1], 2: LINES["time"]}))
    assert guess()["adoptions"].items() >= {"entity": 1, "item": 2, "time": 3}.items()
    assert "these rows could be the interactions" in open_choices(capsys)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("customer,town\n" + "".join(f"c{i},t{i % 3}\n" for i in range(30)), "none of the files has a column of ids"),
        ("".join(" ".join(map(str, range(i, 2 * i + 2))) + "\n" for i in range(30)), "so this is no table"),
    ],
    ids=["no times", "lists"],
)
def test_a_file_that_cannot_hold_adoptions_is_refused(guess, text, cause):
    Path("x.txt").write_text(text)
    with pytest.raises(UptakeError, match=cause):
        guess("x.txt")


@pytest.mark.parametrize("leaving", ["closed_at", "Ende2"])
def test_profiles_that_know_the_future_are_ignored(guess, capsys, leaving):
    rng = np.random.default_rng(0)
    lines = LINES[::4].assign(product=rng.choice(["premium", "rug", "lamp"], 730))
    lines["customer"] = rng.integers(5000, 5900, 730)
    people = pd.DataFrame({"customer": range(5000, 5900), "age": rng.integers(18, 80, 900)})
    premium = people["customer"].isin(lines["customer"][lines["product"] == "premium"])
    spent = lines["product"].map({"premium": 120, "rug": 9, "lamp": 20}).groupby(lines["customer"]).sum()
    people = people.assign(value=people["customer"].map(spent).fillna(0), tier=np.where(premium, "gold", "basic"))
    people[leaving] = np.where((people["value"] == 0) & (people.index % 5 == 0), "2024-02-10", "")
    save(orders=lines, customers=people)
    study = guess()
    assert "interactions" not in study
    assert [attribute["name"] for attribute in read(study)[0]["attributes"]] == ["age"]
    assert study["profiles"].get("left") == (leaving if leaving == "closed_at" else None)
    assert ("set `left: Ende2`" in open_choices(capsys)) == (leaving != "closed_at")


def test_an_item_s_units_sold_are_ignored(guess):
    sold = LINES["product"].value_counts()
    save(orders=LINES, products=pd.DataFrame({"sku": sold.index, "price": sold.index % 7, "sold": sold.to_numpy()}))
    assert guess()["item_profiles"]["ignore"] == ["sold"]


def test_retail_s_daily_files_go_through_init_and_check_unedited(guess, shared, capsys):
    study = guess(shared / "data/retail/as-published")
    assert study["adoptions"].items() >= {"entity": "CustomerID", "item": "StockCode", "time": "InvoiceDate"}.items()
    assert study["adoptions"]["where"] == {
        "CustomerID": {"empty": False},
        # Those with a number are "Next Day Carriage" and "PACKING CHARGE".
        "StockCode": {"not": ["23444", "23574", "BANK CHARGES", "C2", "DOT", "M", "PADS", "POST"]},
        "Quantity": {"above": 0},
        "UnitPrice": {"negative": False},
    }
    assert study["start"] + timedelta(weeks=53) == date(2011, 12, 9)  # on which the export ends at midday
    assert study["closed"] == ["2010-12-24 to 2011-01-03", "2011-04-22 to 2011-04-25"]
    assert "take repeats for first adoptions" in capsys.readouterr().out
    assert check([]) == 0


def test_journey_s_folder_goes_through_init_and_check_unedited(guess, shared, capsys):
    study = guess(shared / "data/journey/as-published")
    files = {table: Path(keys["path"]).stem for table, keys in study.items() if isinstance(keys, dict)}
    assert files == {"adoptions": "transactions", "profiles": "demographics", "item_profiles": "products"}
    assert not open_choices(capsys)
    assert check([]) == 0


def test_ta_feng_s_zip_goes_through_init_and_check_unedited(guess, shared, capsys):
    study = guess(shared / "data/tafeng/as-published/ta_feng.csv.zip")
    assert study["adoptions"].items() >= {"entity": "CUSTOMER_ID", "item": "PRODUCT_ID"}.items()
    assert study["start"] + timedelta(weeks=17) == date(2001, 3, 1)
    assert not open_choices(capsys)
    assert "'SALES_PRICE' from the sales" in Path("config.yaml").read_text()
    assert check([]) == 0
