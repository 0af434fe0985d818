"""`uptake.fit` and its model."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import uptake
from tests.live.cascades import relay
from tests.studies import ROOT, START, random_tables
from uptake.forecasting.exclusions import held_out
from uptake.forecasting.live import saving
from uptake.forecasting.live.model import LiveModel
from uptake.network.timeline import Names, Timeline

pytestmark = [pytest.mark.filterwarnings("ignore::uptake.UptakeWarning"), pytest.mark.xdist_group("live")]
TABLES = relay()
EARLY, LATER = TABLES["adoptions"][:700], TABLES["adoptions"][700:]
LATE_TIES = pd.DataFrame(
    {"source": ["t0m0", "new", "t1m1"], "target": ["t5m5", "t0m1", "t1m1"], "time": LATER["time"].iloc[0]}
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "relay.uptake"
    model = uptake.fit(**TABLES | {"adoptions": EARLY})
    model.save(path)
    return path, answers(model)


@pytest.fixture
def model(saved):
    return uptake.load(saved[0])


def answers(model, item="i80"):
    return [model.next_adopters(item), model.next_adopters(adopters=["t0m0", "nobody", "t0m1"]), model.next_items()]


def assert_same(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        assert len(ours) > 50
        assert_frame_equal(ours, theirs, rtol=1e-6)


def test_it_learns_who_follows_whom_with_probabilities_that_add_up(model):
    hits, expected = [], []
    for _, cascade in LATER[~LATER["item"].isin(EARLY["item"])].groupby("item")["entity"]:
        users = cascade.tolist()
        for place in range(1, len(users)):
            ranking = model.next_adopters(adopters=users[:place], top=120)
            assert not ranking["entity"].isin(users[:place]).any()
            assert ranking["probability"].is_monotonic_decreasing and 0.3 < ranking["probability"].sum() < 1 + 1e-9
            hits.append(ranking["entity"][0] == users[place])
            expected.append(ranking["probability"][0])
    assert np.mean(hits) > 0.7  # the next of the team comes about four times in five
    assert np.mean(expected) == pytest.approx(np.mean(hits), abs=0.15)


def test_it_follows_an_item_through_updates_and_offers_it_to_the_team(model):
    for member in range(3):
        row = {
            "entity": f"t4m{member}",
            "item": "launch",
            "time": EARLY["time"].iloc[-1] + pd.Timedelta(hours=member + 1),
        }
        assert model.update(pd.DataFrame([row])).next_adopters("launch")["entity"][0] == f"t4m{member + 1}"
    assert "launch" in model.next_items("t4m3", top=3)["item"].tolist()
    assert "launch" not in model.next_items("t4m2", top=200)["item"].tolist()


def test_the_lists_have_their_columns_and_lengths(model):
    ranking, items = model.next_adopters("i3", top=7), model.next_items(top=4)
    assert list(ranking) == ["rank", "entity", "probability"] and ranking["rank"].tolist() == list(range(1, 8))
    assert list(items) == ["entity", "rank", "item", "probability"] and len(items) == 4 * 120
    assert items.merge(EARLY).empty
    assert_frame_equal(model.next_items("t3m3", top=4), items[items["entity"] == "t3m3"].reset_index(drop=True))
    assert len(model.next_adopters(adopters=[])) == 100


def test_updates_give_what_a_state_built_from_all_rows_gives(saved):
    at_once, in_steps, built = (uptake.load(saved[0]) for _ in range(3))
    later = LATER.assign(time=LATER["time"].dt.ceil("6h"), entity=LATER["entity"].replace("t2m2", "newcomer"))
    at_once.update(later, LATE_TIES)
    shuffled = later.sample(frac=1, random_state=0)
    in_steps.update(
        shuffled[:20].assign(time=shuffled["time"][:20] + pd.Timedelta(days=1)).query("time < @later.time.max()")
    )
    for start in range(0, len(later), 70):
        in_steps.update(shuffled[max(start - 5, 0) : start + 70])
    in_steps.update(EARLY[:50], LATE_TIES[:1]).update(interactions=LATE_TIES[1:])

    every, live = pd.concat([EARLY, later]), built.update(interactions=LATE_TIES)._live
    entities, items = Names(live.entities.ids), Names(live.items.ids)
    rows = entities.numbered(every["entity"].tolist()), items.numbered(every["item"].tolist())
    timeline = Timeline.of(
        entities, items, live.timeline.half_lives, *rows, every["time"].to_numpy("M8[us]").astype(float)
    )
    built._live = LiveModel(live.rankers, timeline, live.ties, live.directed, live.fixed)
    built._note_newcomers()

    assert_same(answers(at_once, "i118"), answers(built, "i118"))
    assert_same(answers(in_steps, "i118"), answers(built, "i118"))
    assert not at_once.next_adopters("i80").equals(saved[1][0])


def test_a_new_tie_counts_at_once(model):
    def chance():
        return model.next_adopters(adopters=["t0m0"], top=200).set_index("entity")["probability"]

    assert "new" not in chance()
    model.update(interactions=LATE_TIES[:1].assign(target="new"))
    assert chance()["new"] > chance().median()


def test_the_order_of_the_rows_changes_nothing_and_the_last_rows_count():
    tables = relay(items=50)
    tables["adoptions"]["time"] = tables["adoptions"]["time"].dt.floor("D")
    last = tables["adoptions"].iloc[-1]
    tables["interactions"].loc[len(tables["interactions"])] = "t0m0", "just met", last["time"]
    model = uptake.fit(**tables)
    shuffled = uptake.fit(**{name: table.sample(frac=1, random_state=1) for name, table in tables.items()})
    assert_same(answers(model, "i3"), answers(shuffled, "i3"))
    assert last["entity"] not in model.next_adopters(last["item"], top=200)["entity"].tolist()
    assert "just met" in model.next_adopters(adopters=["t0m0"], top=200)["entity"].tolist()


def test_later_rows_are_read_as_the_fit_read_its_own():
    rows = relay(items=50)["adoptions"]
    sales = pd.DataFrame(
        {"Who": rows["entity"], "What": rows["item"], "On": rows["time"].dt.strftime("%d/%m/%Y %H:%M")}
    )
    keys = {"entity": "Who", "item": "What", "time": "On", "where": {"state": ["paid"]}, "rename": {"old": "i1"}}
    model = uptake.fit(adoptions=sales.assign(state="paid"), columns={"adoptions": keys})
    row = pd.DataFrame([{"Who": " x ", "What": "old", "On": "01/02/2024 10:00", "state": "paid"}])
    before = repr(model)
    assert repr(model.update(row.assign(state="void")).update(row[:0])) == before
    model.update(row)
    assert model._live.timeline.now == pd.Timestamp("2024-02-01 10:00").value / 1000
    assert "i1" not in model.next_items("x", top=99)["item"].tolist()
    assert_frame_equal(model.next_adopters("old"), model.next_adopters("i1"))


def test_those_who_have_opted_out_or_left_are_in_no_list_even_if_they_come_later(tmp_path):
    tables = relay(items=50)
    people = tables["profiles"]
    people["unsubscribed"], people["left"] = (
        people["entity"] == "t1m1",
        np.where(people["entity"] == "t2m2", "2024-01-09", ""),
    )
    columns = {"profiles": {"left": "left", "unlisted": {"unsubscribed": True}}}
    uptake.fit(**tables, exclude=["t3m3", "007"], holdout=0.1, columns=columns).save(tmp_path / "m")
    model = uptake.load(tmp_path / "m").update(
        pd.DataFrame({"entity": ["7", "8"], "item": "i1", "time": START + pd.Timedelta(days=20)})
    )
    everyone = [*people["entity"], "7", "8"]
    expected = set(np.array(everyone)[~held_out(everyone, 0.1, 1)]) - {"t1m1", "t2m2", "t3m3", "7"}
    assert set(model.next_adopters(adopters=[], top=500)["entity"]) == set(model.next_items()["entity"]) == expected


@pytest.mark.parametrize("form", ["one item in week numbers", "a day", "three rows"])
def test_thin_logs_give_a_model(form):
    if form == "one item in week numbers":
        tables = random_tables(0, n=80)
        tables["adoptions"] = tables["adoptions"].query("item == 'a'").drop(columns="item")
        ranking = uptake.fit(**tables).next_adopters()
        assert not ranking["entity"].isin(tables["adoptions"]["entity"]).any()
    else:
        rows = (
            EARLY[:30] if form == "a day" else pd.DataFrame({"entity": [1, 2, 3], "item": [5, 5, 6], "time": [1, 2, 3]})
        )
        ranking = uptake.fit(adoptions=rows).next_adopters(rows["item"].iloc[0])
    assert len(ranking) and 0 < ranking["probability"].sum() < 1 + 1e-9


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda model: model.next_adopters(), "give `item`"),
        (lambda model: model.next_adopters("i3x"), "has not seen the item 'i3x'.*did you mean 'i3'"),
        (lambda model: model.next_adopters("i3", adopters=["t0m0"]), "has adopters of 'i3'"),
        (lambda model: model.next_adopters(adopters="t0m0"), "should be a list of ids"),
        (lambda model: model.next_adopters(["t0m0"]), "should be one id"),
        (lambda model: model.next_adopters("i3", top=0), "`top` should be"),
        (lambda model: model.next_items("nobody"), "has not seen the entity 'nobody'"),
        (lambda model: model.update(LATER.drop(columns="item")), "no column of items"),
        (lambda model: model.update(LATER.assign(time=3)), "fitted on dates"),
        (lambda model: model.update(LATER, LATE_TIES.assign(source="")), r"^interactions, row 1: .* is empty"),
    ],
)
def test_a_mistake_gets_a_sentence_and_changes_nothing(model, call, words):
    before = repr(model)
    with pytest.raises(uptake.UptakeError, match=words):
        call(model)
    assert repr(model) == before


def test_a_loaded_model_gives_the_same_answers_and_holds_no_pickle(saved, model, tmp_path):
    for found, expected in zip(answers(model), saved[1], strict=True):
        assert_frame_equal(found, expected, check_exact=True)
    model.update(LATER, LATE_TIES).save(tmp_path / "later")
    assert_same(answers(uptake.load(tmp_path / "later")), answers(model))
    with zipfile.ZipFile(saved[0]) as archive:
        assert all(np.load(io.BytesIO(archive.read(name))).dtype != object for name in archive.namelist())


def test_a_damaged_file_is_refused_or_is_whole(saved, tmp_path):
    content, rng, refused = saved[0].read_bytes(), np.random.default_rng(0), 0
    whole = saving.loaded(saved[0])
    for place in [*rng.integers(len(content), size=40), *range(0, 60, 4), *range(len(content) - 300, len(content), 7)]:
        for damaged in (content[:place], content[:place] + bytes([content[place] ^ 0x55]) + content[place + 1 :]):
            (tmp_path / "m").write_bytes(damaged)
            try:
                np.testing.assert_equal(saving.loaded(tmp_path / "m"), whole)
            except uptake.UptakeError as error:
                refused += "damaged" in str(error)
    assert refused > 130


def test_a_later_format_is_refused_and_only_a_model_is_replaced(model, tmp_path, monkeypatch):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(uptake.UptakeError, match="is no model of uptake's"):
        model.save(tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"
    model.save(tmp_path / "m")
    with monkeypatch.context() as patch:
        patch.setattr(saving, "FORMAT", 2)
        model.save(tmp_path / "m")
    with pytest.raises(uptake.UptakeError, match="format 2, of a later uptake"):
        uptake.load(tmp_path / "m")


def test_a_model_of_format_1_gives_the_answers_that_it_gave():
    model = uptake.load(ROOT / "tests/golden/format-1.uptake")
    expected = pd.read_csv(ROOT / "tests/golden/format-1-answers.csv")
    assert_frame_equal(pd.concat([each[:10] for each in answers(model, "i3")], ignore_index=True), expected, rtol=1e-4)
