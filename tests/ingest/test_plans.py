"""The table `plans`, its findings, and `item_level`."""

from io import StringIO

import pandas as pd
import pytest

import uptake
from tests.counting.grocer import ITEMS, grocer
from tests.ingest.doubts import read, with_line
from uptake import UptakeError

SALES = grocer(weeks=6, rate=3, customers=200)["adoptions"]
KINDS = pd.DataFrame({"item": ITEMS, "brand": [*"xxxxyyy", ""], "aisle": list("aaaabbbb"), "size": range(8)})


def study_of(folder, plans, sales=SALES, **keys):
    sales.to_csv(folder / "sales.csv", index=False)
    (folder / "plans.csv").write_text(plans if isinstance(plans, str) else plans.to_csv(index=False))
    return {"name": "shop", "start": "2024-01-01", "adoptions": "sales.csv", "plans": {"path": "plans.csv"} | keys}


def laid_out(reading):
    table = pd.read_csv(StringIO(reading.tables["plans"]))
    return {(week, item, name): pytest.approx(value, abs=1e-3) for week, item, name, value in table.to_numpy()}


def test_a_row_holds_for_its_week_or_for_its_share_of_each(tmp_path):
    plans = "item,time,until,flyer,shelf\np0,2024-01-10,,yes,end\np1,2024-02-10,2024-02-18,yes,\np2,2024-01-01,,no,\n"
    assert laid_out(read(tmp_path, study_of(tmp_path, plans))) == {
        (2, "p0", "flyer"): 1,
        (2, "p0", "shelf: end"): 1,
        (6, "p1", "flyer"): 2 / 7,
        (7, "p1", "flyer"): 1,
    }


@pytest.mark.parametrize(
    ("plans", "cause"),
    [
        ("item,time\np0,2024-01-10\n", "no column beside item and time"),
        ("time,flyer\n2024-01-10,1\n", "plainly the `item`"),
        ("item,time,until,flyer\np0,2024-01-10,2024-01-03,1\n", "is before the row's time"),
        ("item,time,available\np0,2024-01-10,soon\n", "neither true nor false"),
        ("item,time,flyer\np0,3,1\n", "week numbers"),
    ],
)
def test_bad_plans_are_refused(tmp_path, plans, cause):
    with pytest.raises(UptakeError, match=cause):
        read(tmp_path, study_of(tmp_path, plans))


def seen(reading, words):
    return any(words in finding.sentence for finding in reading.findings)


def test_plans_that_end_early_are_noted_and_do_not_end_the_study(tmp_path):
    early, timely = (read(tmp_path, study_of(tmp_path, f"item,time,flyer\np0,2024-02-{day},1\n")) for day in (11, 12))
    assert seen(early, "The plans end in week 6") and not seen(timely, "The plans end")
    assert early.summary.last_week == timely.summary.last_week == 6


def test_plans_that_stand_only_where_something_sold_stop_the_run(tmp_path):
    tables = grocer(rate=0.7, customers=200, items=[f"p{i}" for i in range(80)])
    sales = tables["adoptions"]
    assert not read(tmp_path, study_of(tmp_path, tables["plans"], sales)).doubts
    study = study_of(tmp_path, sales[["item", "time"]].assign(price=2), sales)
    (finding,) = (stopped := read(tmp_path, study)).doubts
    assert stopped.tables is None and "only where something sold" in finding.sentence
    assert read(tmp_path, with_line(study, finding.others[0])).tables


def test_an_edit_of_a_past_plan_is_noted_and_one_of_next_weeks_is_not(tmp_path):
    def is_noted(past, coming):
        study = study_of(tmp_path, f"item,time,flyer\np0,2024-01-10,{past}\np0,2024-02-12,{coming}\n")
        return seen(read(tmp_path, study, remembers=True), "of past weeks changed")

    assert [is_noted(1, 1), is_noted(1, 2), is_noted(2, 2)] == [False, False, True]


def test_a_level_gives_what_a_join_beforehand_gives(tmp_path):
    KINDS.to_csv(tmp_path / "kinds.csv", index=False)
    study = study_of(tmp_path, "item,time,flyer\np0,2024-02-12,1\n")
    levels = read(tmp_path, study | {"item_profiles": "kinds.csv", "item_level": "brand"})
    assert laid_out(levels) == {(7, "x", "flyer"): 1 / 4}
    assert [each.name for each in levels.summary.item_attributes] == ["aisle"]
    joined = SALES.assign(item=SALES["item"].map(KINDS.set_index("item")["brand"])).query("item != ''")
    assert (
        levels.tables["adoptions"]
        == read(tmp_path, study_of(tmp_path, "item,time,ad\nx,2024-02-12,1", joined)).tables["adoptions"]
    )


@pytest.mark.filterwarnings("ignore::uptake.UptakeWarning")
def test_a_model_of_levels_takes_later_rows_of_items(tmp_path):
    uptake.fit(adoptions=SALES, item_profiles=KINDS, item_level="brand").save(tmp_path / "model")
    model = uptake.load(tmp_path / "model")
    first = model.next_adopters("x")["entity"][0]
    model.update(pd.DataFrame({"entity": first, "item": ["p1", "p2", "p7"], "time": pd.Timestamp("2024-02-13")}))
    assert first not in set(model.next_adopters("x")["entity"])
    assert set(model.next_items()["item"]) == {"x", "y"}
