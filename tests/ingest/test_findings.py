"""Every finding with each of its lines, and ordinary exports that raise no doubt.

A case changes a small shop's export, and returns any keys that its study needs.
"""

import re
from pkgutil import iter_modules

import numpy as np
import pandas as pd
import pytest
import yaml

from tests.ingest.doubts import read, with_line
from tests.ingest.shop import Shop, day, made_up_tables
from tests.studies import ROOT, write_tables
from uptake.ingest import findings
from uptake.ingest.finding import Kind

ODD = 'it\'s "{a}"\n: #[b]'  # text that would end a string in SQL or YAML, or a line


@pytest.fixture
def shop(tmp_path):
    shop = Shop(tmp_path, made_up_tables(customers=400, weeks=8))
    shop.calls = shop.tables.pop("interactions")
    return shop


def study_of(shop, change):
    keys = dict(change(shop) or {})
    for name in shop.tables.keys() & keys.keys():
        keys[name] = {"path": f"{name}.csv"} | keys[name]
    return write_tables(shop.root, shop.tables, item="premium") | keys


def cycled(values, table):
    return np.resize(np.array(values, object), len(table))


def column(name, values, table="adoptions", **keys):
    """A further column, which has these values in turn."""

    def change(shop):
        if table == "interactions":
            shop.tables[table] = shop.calls
        if table == "item_profiles":
            shop.tables[table] = shop.tables["adoptions"][["item"]].drop_duplicates().assign(price=5)
        shop.tables[table][name] = cycled(values, shop.tables[table])
        return keys

    return change


def rows(table="adoptions", **columns):
    """Further rows."""

    def change(shop):
        shop.tables.setdefault(table, shop.calls)
        usual = {"adoptions": {"customer": "c001", "item": "rug"}, "interactions": {"source": "c001", "duration": 5}}
        shop.add(table, **(usual[table] | {"time": day(3)} | columns))

    return change


def both(*changes):
    def change(shop):
        return {key: value for each in changes for key, value in (each(shop) or {}).items()}

    return change


def setting(**keys):
    return lambda shop: keys


def without(table, *columns):
    def change(shop):
        shop.tables[table] = shop.tables.get(table, shop.calls).drop(columns=list(columns))

    return change


def no_profiles(shop):
    del shop.tables["profiles"]


def respelt(usual, odd):
    """Every id gets the usual spelling, but every other row of the adoptions the odd one."""

    def change(shop):
        people, orders = shop.tables["profiles"], shop.tables["adoptions"]
        people["customer"] = [usual.format(name[1:]) for name in people["customer"]]
        orders["customer"] = [(usual, odd)[i % 2].format(name[1:]) for i, name in enumerate(orders["customer"])]

    return change


def renamed(old, new, before="premium"):
    """From week 6 on, the item that was `before` has a new name."""

    def change(shop):
        orders = shop.tables["adoptions"]
        is_it = orders["item"] == before
        orders.loc[is_it, "item"] = np.where(orders["time"][is_it] < day(6), old, new)
        return {"item": None}

    return change


def succeeded_by_another(shop):
    """The holders of an item that nobody buys twice take the next one."""
    renamed("gold", "platinum")(shop)
    orders = shop.tables["adoptions"]
    is_new = orders["item"] == "platinum"
    orders.loc[is_new, "customer"] = orders["customer"][orders["item"] == "gold"].to_numpy()[: is_new.sum()]
    return {"item": None}


def one_busy_id(name, orders=300):
    """300 more rows, in so many orders."""
    times = np.resize([day(1, 1 + 54 * i / orders) for i in range(orders)], 300)
    return rows(customer=name, time=times)


def in_orders(*first_only):
    """Each order has two lines, the second of which lacks these cells. Every fifth order is refunded."""

    def change(shop):
        first = shop.tables["adoptions"].reset_index(names="order")
        first["status"] = cycled(["paid"] * 4 + ["refunded"], first)
        second = first.assign(item="bag", **dict.fromkeys(first_only))
        shop.tables["adoptions"] = pd.concat([first, second]).sort_values("order", kind="stable")

    return change


def earlier_holders(shop):
    shop.add("adoptions", customer=shop.prospects()[:150], item="premium", time=day(1))


def launch_with_a_rush(shop):
    shop.remove(day(1), day(3), ["adoptions"])
    shop.add("adoptions", customer=shop.prospects()[:150], item="premium", time=day(3))
    shop.add("adoptions", customer="c001", item="rug", time=[day(1, i / 10) for i in range(140)])


def numbered_items(shop):
    orders = shop.tables["adoptions"]
    orders["item"] = (10_000 + orders.index % 120).astype(str)
    return {"item": None}


def plan_of_today(name):
    def change(shop):
        people = shop.tables["profiles"]
        people[name] = np.where(people["customer"].isin(shop.buyers()), "premium", "basic")

    return change


def dates_of(name, whom):
    """A date within the study for sixty prospects, or for sixty of everyone, or a date before it all for everyone."""

    def change(shop):
        people = shop.tables["profiles"]
        if whom == "everyone":
            first = shop.tables["adoptions"].groupby("customer")["time"].min()
            people[name] = people["customer"].map(first).fillna(day(2)) - pd.Timedelta(days=9)
        else:
            chosen = shop.prospects()[:60] if whom == "prospects" else people["customer"][:60]
            people[name] = people["customer"].map({each: day(2, i / 2).date() for i, each in enumerate(chosen)})

    return change


def latecomers(shop):
    comes = {name: 1 + i % 8 for i, name in enumerate(shop.tables["profiles"]["customer"])}
    orders = shop.tables["adoptions"]
    shop.tables["adoptions"] = orders[orders["time"] >= orders["customer"].map(comes).map(day)]
    visits = [(name, day(week, 2 + week % 5), 1) for name, first in comes.items() for week in range(first, 9)]
    shop.tables["activity"] = pd.DataFrame(visits, columns=["customer", "time", "visits"])
    return {"start": "2025-01-06"}


def monthly_totals(shop):
    months = pd.DataFrame({"time": ["2025-01-01", "2025-02-01"], "spend": 9})
    shop.tables["activity"] = shop.tables["profiles"][["customer"]].merge(months, how="cross")


def remarks_in_the_activity(shop):
    shop.tables["activity"] = shop.tables["adoptions"][["customer", "time"]].assign(spend=9, remark="paid")


def monthly_adoptions(shop):
    orders = shop.tables["adoptions"]
    orders["time"] = cycled([f"2025-0{month}-01" for month in range(1, 5)], orders)


def months_beside_years(shop):
    orders = shop.tables["adoptions"].drop(columns="time")
    shop.tables["adoptions"] = orders.assign(year=2023 + orders.index % 2, month=1 + orders.index // 2 % 12)
    return {"adoptions": {"time": "month"}, "period": "1 month"}


def a_second_date(shop):
    orders = shop.tables["adoptions"]
    orders["created"] = orders["time"]
    orders["time"] = orders["time"].where(orders.index % 9 != 4)


def ends_on_friday(shop):
    shop.remove(day(8, 5), day(9))


def lags_behind_the_calls(shop):
    shop.tables["interactions"] = shop.calls
    shop.remove(day(8, 1), day(9), ["adoptions"])


def genres(name):
    def change(shop):
        column(name, ["a|b", "b|c", "c|a", "a", "b|a"], "item_profiles")(shop)

    return change


def profiled_in_capitals(shop):
    column("size", [1, 2], "item_profiles")(shop)
    shop.tables["item_profiles"].replace({"rug": "RUG"}, inplace=True)


def dated_ties_in(name):
    def change(shop):
        shop.tables["interactions"] = shop.calls.rename(columns={"time": name})

    return change


SETTLED, OPEN = Kind.SETTLED, Kind.OPEN
CASES = {
    "postage": ("charges", SETTLED, rows(item=["Postage & Packing", "shipping box"])),
    "a fee by its description": (
        "charges", SETTLED, both(column("description", ["a thing"]), rows(item=[ODD], description="Bank charges"))
    ),
    "letters among codes": ("charges", OPEN, both(numbered_items, rows(item=["M"] * 20))),
    "earlier holders": ("earlier_holders", SETTLED, earlier_holders),
    "earlier holders, and a given start": ("earlier_holders", OPEN, both(earlier_holders, setting(start="2025-01-06"))),
    "earlier holders, and a given end": ("earlier_holders", OPEN, both(earlier_holders, setting(periods=6))),
    "a partial week": ("ends", SETTLED, ends_on_friday),
    "adoptions that lag": ("ends", SETTLED, lags_behind_the_calls),
    "many far dates": ("ends", OPEN, rows(customer=[f"c{i:03}" for i in range(45)], time=day(40, 6))),
    "a flag that says no": ("flags", SETTLED, column("Is Paid", ["yes", "yes", "no"])),
    "test orders": ("flags", SETTLED, column("is_test_order", [0, 0, 1])),
    "a flag of cancelled orders": ("flags", SETTLED, column("cancelled", [None, None, "Y"])),
    "a flag of ended subscriptions": ("flags", SETTLED, column("subscription_cancelled", [0, 0, 1])),
    "no ties": ("flags", SETTLED, column("tie", [1, 1, 0], "interactions")),
    "a flag with gaps": ("flags", OPEN, column("adopted", ["yes", None, "no"])),
    "a flag that is always no": ("flags", OPEN, column("livemode", ["false"])),
    "a flag without a meaning": ("flags", OPEN, column("status", [1, 1, 0])),
    "guests": ("guests", SETTLED, rows(customer=[None, None])),
    "no item": ("guests", OPEN, rows(item=[None])),
    "today's plan": ("hindsight", SETTLED, plan_of_today(ODD)),
    "closed accounts": ("hindsight", SETTLED, dates_of("closed_at", "prospects")),
    "dates of joining": ("hindsight", SETTLED, dates_of("member_since", "everyone")),
    "dates that may be of leaving": ("hindsight", OPEN, dates_of("gekuendigt", "prospects")),
    "addresses in two cases": ("id_spellings", SETTLED, respelt("u{}@a.org", "U{}@a.org")),
    "a lost plus": ("id_spellings", SETTLED, respelt("+4930555{}", "4930555{}")),
    "codes in two cases": ("id_spellings", OPEN, respelt("c{}", "C{}")),
    "words in two cases": ("item_spellings", SETTLED, rows(item=[ODD, ODD.upper()])),
    "item codes in two cases": ("item_spellings", OPEN, rows(item=["85123A", "85123a"])),
    "a profile in capitals": ("item_spellings", SETTLED, profiled_in_capitals),
    "latecomers": ("latecomers", SETTLED, latecomers),
    "a misspelt value": (
        "misspelt_values", OPEN, column(ODD, ["paid", "shipped"], adoptions={"where": {ODD: ["paid", "shiped"]}})
    ),
    "ranges": ("odd_attributes", SETTLED, column("household", [1, 2, 3, "5+"], "profiles")),
    "several genres": ("odd_attributes", SETTLED, genres(ODD)),
    "names": ("odd_attributes", SETTLED, column(ODD, [f"Ms {i}" for i in range(400)], "profiles")),
    "remarks in the activity": ("odd_attributes", SETTLED, remarks_in_the_activity),
    "postcodes": ("odd_attributes", SETTLED, column("zip", [10115, 20095, 80331], "profiles")),
    "the outcome by its name": ("odd_attributes", SETTLED, column("adoption_week", [1, 2, 3], "profiles")),
    "later lines without a status": ("order_lines", SETTLED, in_orders("status")),
    "later lines without anything": ("order_lines", SETTLED, in_orders("status", "customer", "time")),
    "withheld numbers": ("placeholders", SETTLED, rows("interactions", source=["Anonymous", "c1"], target="Anonymous")),
    "NA among codes": ("placeholders", SETTLED, rows(customer=["NA"])),
    "no item by its name": ("placeholders", SETTLED, rows(item=["(not set)"])),
    "customer 0": ("placeholders", OPEN, one_busy_id("0")),
    "a till's own customer": ("placeholders", OPEN, one_busy_id("k4711")),
    "a new name": ("renamed_items", OPEN, renamed("gold", "it's {new}")),
    "renewals": ("renewals", SETTLED, column(ODD, ["subscription_create", "subscription_cycle"])),
    "a flag of renewals": ("renewals", SETTLED, column("is_renewal", [False, False, True])),
    "returns": ("returns", SETTLED, column("Qty", [1, 2, 1, -1, 0])),
    "refunds by their amount": ("returns", SETTLED, column("amount", ["$5.00", "$0.00", "$7.50", "-$5.00"])),
    "several recipients": ("several_ids", SETTLED, rows("interactions", target=["c002; c003"])),
    "refunded orders": ("statuses", SETTLED, column(ODD, ["paid", "paid", "Refunded", "cancelled"])),
    "views": ("statuses", SETTLED, column("event", ["view", "add_to_cart", "refund", ODD, *["purchase"] * 7])),
    "ended subscriptions": ("statuses", SETTLED, column("status", ["active", "canceled"])),
    "dates of refunds": ("statuses", SETTLED, column("refunded_at", [None, None, "2025-03-05"])),
    "dates of cancelling": ("statuses", OPEN, column("Cancelled at", [None, None, "2025-01-07"])),
    "a word of failure": ("statuses", OPEN, column("remark", ["gift", "rush", "failed"])),
    "a new status": (
        "statuses", OPEN, column("s", ["paid", "refunded", "void"], adoptions={"where": {"s": {"not": ["void"]}}})
    ),
    "opt-outs": ("unlisted", SETTLED, column("accepts_marketing", ["yes", "yes", "no"], "profiles")),
    "opt-outs by a word": ("unlisted", SETTLED, column(ODD, ["ok", "ok", "unsubscribed"], "profiles")),
    "opt-outs by a date": ("unlisted", SETTLED, column("unsubscribed_at", [None, "2024-05-01"], "profiles")),
    "two kinds of opt-out": (
        "unlisted", SETTLED, both(column("dnc", [0, 1], "profiles"), column("opted_out", [0, 0, 1], "profiles"))
    ),
    "no stock": ("unlisted", SETTLED, column("stock", [12, 0, -1, 3], "item_profiles")),
    "stock that is not tracked": ("unlisted", OPEN, column("stock", [0], "item_profiles")),
    "items without a role": (
        "unnamed_columns", OPEN, both(column(ODD, ["a", "b", "c"]), without("adoptions", "item"), setting(item=None))
    ),
    "a second date": ("unnamed_columns", OPEN, a_second_date),
    "months beside years": ("unnamed_columns", OPEN, months_beside_years),
    "incoming calls": ("unread_ties", OPEN, column(ODD, ["in", "out"], "interactions", directed=True)),
    "copies": ("unread_ties", OPEN, column("cc", ["c001", "c002"], "interactions")),
    "undated ties with dates": ("unread_ties", OPEN, dated_ties_in(ODD)),
    "an unused number": (
        "unread_ties", SETTLED, both(column("cost", [1, 2], "interactions"), without("interactions", "duration"))
    ),
    "monthly dates": ("whole_periods", SETTLED, monthly_adoptions),
    "monthly totals": ("whole_periods", SETTLED, monthly_totals),
}  # fmt: skip


def which(finding):
    """What tells a finding from the others, although its counts may change."""
    return finding.name, re.sub(r"\S*/|[\d,]+", "", finding.seen)[:70]


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_each_line_silences_its_finding_and_no_other(shop, case):
    name, kind, change = CASES[case]
    study = study_of(shop, change)
    before = read(shop.root, study)
    finding, *others = sorted(before.doubts, key=lambda each: each.name != name)
    assert (finding.name, finding.kind) == (name, kind)
    assert (before.tables is None) == (kind is OPEN)
    assert "\n" not in finding.sentence and finding.lines
    for line in finding.lines:
        assert line.text in finding.sentence and list(yaml.safe_load(line.text)) == [line.key]
        after = read(shop.root, with_line(study, line))
        assert set(map(which, after.doubts)) - {which(finding)} >= set(map(which, others))
        assert which(finding) not in map(which, after.findings)
        if kind is SETTLED and line is finding.line:
            assert after.tables == before.tables
            assert len(after.doubts) == len(others)
        elif kind is SETTLED and after.tables and finding.line and line.key != "on_bad_rows":
            assert after.tables != before.tables or name == "odd_attributes"


def test_every_file_has_a_case_and_a_row_in_the_manual():
    files = {module.name for module in iter_modules(findings.__path__)}
    elsewhere = {"adopters", "file_forms", "gaps", "unprofiled", "vanished"}  # notes, encodings and the last run
    assert {name for name, _, _ in CASES.values()} == files - elsewhere - {"doubtful_plans"}  # in test_plans.py
    assert set(re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/findings.md").read_text(encoding="utf-8"), re.M)) == files


ORDINARY = {
    "a gift flag": both(column("is_gift", [0, 0, 1]), column("gift_purchase", ["no", "yes"])),
    "flags of the customer": both(column("subscribed", [0, 1]), column("has_premium", [0, 0, 1])),
    "rights to return": both(
        column("free_return", [0, 1]), column("refund_eligible", [1, 0]), column("can_cancel", [1, 0])
    ),
    "a customer type": column("customer_type", ["new", "return", "wholesale"]),
    "a kind of ticket": column("ticket", ["single", "return"]),
    "an expired coupon": both(column("coupon_status", ["active", "expired", None]), column("code", ["expired", None])),
    "a last day to return": column("return_by", ["2025-04-01", None]),
    "a return journey": column("return_date", ["2025-04-01", "2025-04-02", None]),
    "pending orders": column("status", ["paid", "pending", "partially_refunded"]),
    "ways of shipping": column("shipping_name", ["Standard shipping", "Express shipping", "Collection"]),
    "a setting to renew": column("billing", ["auto_renew", "manual"]),
    "discounts and free items": both(column("discount_amount", [0, -5]), column("paid", [0, 1, 12.5])),
    "a wine called Porto": rows(item=["Porto"] * 3, time=[day(2), day(3), day(4)]),
    "another tier": rows(item=["premium+"]),
    "a wholesaler with a profile": one_busy_id("c007"),
    "a wholesaler's few large orders": both(no_profiles, one_busy_id("k4711", orders=8)),
    "a colour that follows another": renamed("large linen cushion red", "large linen cushion green"),
    "an item that the holders of another take": succeeded_by_another,
    "a rush at a launch": launch_with_a_rush,
    "one item with channels and receipts": both(
        column("channel", ["web", "app", "till"]),
        column("receipt", [f"R-{i}" for i in range(760)]),
        without("adoptions", "item"),
    ),
    "a town and its country": column("home", ["Bern, CH", "Chur, CH", "Graz, AT", "Linz, AT"], "profiles"),
    "a kind of customer": column("early_adopter", [0, 1], "profiles"),
    "an unknown colour": column("colour", ["red", "unavailable"], "item_profiles"),
    "the opposite of a listed value": column(
        "stage", ["open", "incomplete"], adoptions={"where": {"stage": ["open", "completed"]}}
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", ORDINARY)
def test_an_ordinary_export_raises_no_doubt(shop, case):
    assert [finding.sentence for finding in read(shop.root, study_of(shop, ORDINARY[case])).doubts] == []


@pytest.mark.parametrize(("name", "whom"), [("last_login", "prospects"), ("trial_end", "prospects"), ("asked", "some")])
def test_other_dates_within_the_study_are_left_out_without_a_stop(shop, name, whom):
    (finding,) = read(shop.root, study_of(shop, dates_of(name, whom))).doubts
    assert (finding.kind, finding.line.text) == (SETTLED, f"ignore: [{name}]")


@pytest.mark.parametrize("lacking", [["status"], ["status", "customer"], ["status", "customer", "time"]])
@pytest.mark.parametrize("where", [None, {"status": "paid"}])
def test_the_later_lines_of_an_order_share_its_fate(shop, lacking, where):
    keys = setting(adoptions={"where": where})
    orders = shop.tables["adoptions"].copy()
    whole = read(shop.root, study_of(shop, both(in_orders(), keys)))
    shop.tables["adoptions"] = orders
    assert read(shop.root, study_of(shop, both(in_orders(*lacking), keys))).tables == whole.tables
    assert whole.summary.tables["adoptions"].rows_dropped["'status' fails `where`"] == 2 * len(orders) // 5


def test_a_subscription_that_has_ended_was_adopted_but_one_that_never_began_was_not(shop):
    reading = read(shop.root, study_of(shop, column("status", ["active", "canceled", "unpaid", "incomplete_expired"])))
    assert [finding.rows for finding in reading.doubts] == [190, 380]
    assert reading.summary.tables["adoptions"].rows_dropped["'status' fails `where`"] == 190


def test_what_is_cancelled_only_after_weeks_is_a_subscription(shop):
    orders = shop.tables["adoptions"]
    orders["cancelled_on"] = (orders["time"] + pd.Timedelta(days=40)).where(orders.index % 3 == 0)
    (finding,) = read(shop.root, study_of(shop, setting())).doubts
    assert (finding.kind, finding.line) == (SETTLED, None)


def test_whoever_first_renews_has_held_the_item_before(shop):
    column("kind", ["new"])(shop)
    times = [day(1, 1 + i) for i in range(50)]
    shop.add("adoptions", customer=shop.prospects()[:50], item="premium", time=times, kind="renewal")
    shop.add("adoptions", customer=sorted(shop.buyers())[:30], item="premium", time=day(8, 6.99), kind="renewal")
    summary = read(shop.root, study_of(shop, setting())).summary
    assert (summary.adopters_before_week_1, set(summary.adopters_per_week)) == (50, {25})


def test_a_value_that_no_row_has_is_only_named_if_none_is_like_it(shop):
    study = study_of(shop, column("status", ["paid", "open"], adoptions={"where": {"status": ["paid", "shipped"]}}))
    (finding,) = read(shop.root, study).named("misspelt_values")
    assert finding.kind is Kind.NOTE and "never has 'shipped'" in finding.sentence


def test_a_misspelt_value_that_leaves_no_row_is_the_cause_that_is_named(shop):
    study = study_of(shop, column("status", ["shipped"], adoptions={"where": {"status": "shiped"}}))
    assert [finding.line.text for finding in read(shop.root, study).doubts] == ["where: {status: [shipped]}"]


def test_the_unlisted_are_those_that_are_marked(shop):
    marks = both(column("unsubscribed", [1] + [0] * 199, "profiles"), column("stock", [0] + [5] * 6, "item_profiles"))
    tables = read(shop.root, study_of(shop, marks)).tables
    first_item = shop.tables["item_profiles"]["item"].iloc[0]
    assert tables["unlisted"].split()[1:] == ["entity,c000", "entity,c200", f"item,{first_item}"]
    assert "unsubscribed" not in tables["profiles"]


def test_a_listed_placeholder_hides_no_other(shop):
    change = both(rows(customer=["guest"]), one_busy_id("0"), setting(adoptions={"placeholders": "guest"}))
    study = study_of(shop, change)
    (finding,) = read(shop.root, study).doubts
    kept = [read(shop.root, with_line(study, line)).tables["entities"] for line in finding.lines]
    assert [("\n0," in entities, "guest" in entities) for entities in kept] == [(False, False), (True, False)]


def test_a_prefix_hides_no_placeholder(shop):
    change = both(respelt("+4930555{}", "4930555{}"), rows(customer=["Anonymous"]))
    tables = read(shop.root, study_of(shop, both(change, setting(adoptions={"id_prefix": "+"})))).tables
    assert "Anonymous" not in tables["entities"]


def test_all_open_findings_are_listed_at_once(shop):
    study = study_of(shop, both(one_busy_id("0"), renamed("gold", "platinum"), column("label", [1, 0])))
    assert {finding.name for finding in read(shop.root, study).doubts} == {"flags", "placeholders", "renamed_items"}


def test_a_new_file_reaches_a_read_at_once(shop, tmp_path, monkeypatch, request):
    (tmp_path / "more").mkdir()
    (tmp_path / "more/no_rugs.py").write_text(
        "from uptake.ingest.finding import Harm, Line, settled\n"
        "def in_ids(draft):\n"
        "    line = Line(['adoptions'], 'where', {'item': {'not': ['rug']}}, 'leave them out')\n"
        "    yield settled(Harm.LITTLE, 'There are rugs.', line)\n"
    )
    monkeypatch.setattr(findings, "__path__", [*findings.__path__, str(tmp_path / "more")])
    findings.checks.cache_clear()
    request.addfinalizer(findings.checks.cache_clear)
    reading = read(shop.root, study_of(shop, setting()))
    assert [(each["name"], each["kind"]) for each in reading.summary.findings] == [("no_rugs", "settled")]
    assert "rug" not in reading.tables["items"]
