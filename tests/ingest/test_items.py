"""Studies of many items: `items`, no `item`, and the items' profiles."""

import numpy as np
import pandas as pd
import pytest

from tests.studies import command, dated, ingested, random_tables, write_project, write_tables
from uptake import UptakeError, powers
from uptake._in_memory import ingested as in_python
from uptake.config.loading import validated
from uptake.config.settings import ingest_settings
from uptake.network.changes import _digests_of
from uptake.network.study import STUDY, CleanTables

TABLES = random_tables(0)
# e is launched in week 4, and f after the last week.
LATE = pd.DataFrame({"entity": ["e1", "e2", "e1"], "item": ["e", "e", "f"], "time": [4, 5, 7]})
TABLES["adoptions"] = pd.concat([TABLES["adoptions"], LATE])
PROFILES = pd.DataFrame(
    {
        "item": ["soon", "e", "a", "b", "c"],
        "kind": ["toy", "game", "book", None, "book"],
        "price": [9, 5, 1.5, 2, None],
    }
)


def study_of(root, profiles=PROFILES, **keys):
    tables = TABLES | ({} if profiles is None else {"item_profiles": profiles})
    return CleanTables(ingested(root, write_tables(root, tables, periods=6) | keys)[0] / "data")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("items"))


def rows_of(study):
    own = study.item_profiles
    kinds = [None if code < 0 else own.labels[0][code] for code in own.categories[0]]
    prices = [None if np.isnan(price) else price for price in own.numbers[0]]
    return dict(zip(study.item_names, zip(own.listed, kinds, prices, strict=True), strict=True))


def test_numbers_lead_to_names(study):
    week, entity, item, _ = study.adoptions(0, 6)
    people = study.names(np.arange(study.summary.entities))
    found = set(zip(people[entity], np.array(study.item_names)[item], week, strict=True))
    first = TABLES["adoptions"].query("time <= 6").groupby(["entity", "item"], as_index=False).min()
    assert found == set(first.itertuples(index=False, name=None))
    assert study.item_names[4:] == ["e", "f", "soon"]
    assert study.launches[4:].tolist() == [4, np.inf, np.inf]
    assert [study.items_by(t) for t in (3, 4, 6)] == [4, 5, 5]
    assert study.item_numbers(["soon", "a"]).tolist() == [6, study.item]
    with pytest.raises(UptakeError, match=r"`items` lists 'sooon'.*2 such items.*did you mean 'soon'"):
        study.item_numbers(["a", "sooon", "z"])


def test_profiles_follow_the_numbers(study):
    assert rows_of(study) == {
        "a": (True, "book", 1.5),
        "b": (True, None, 2),
        "c": (True, "book", None),
        "d": (False, None, None),
        "e": (True, "game", 5),
        "f": (False, None, None),
        "soon": (True, "toy", 9),
    }
    assert (study.item_profiles.number_names, study.item_profiles.category_names) == (("price",), ("kind",))
    assert study.summary.tables["item_profiles"].rows_kept == 5
    assert any("no row for 1 adopted item, such as 'd'" in warning for warning in study.summary.warnings)


def test_without_profiles_there_are_no_attributes(tmp_path):
    own = study_of(tmp_path, None).item_profiles
    assert own.numbers.shape == own.categories.shape == (0, 6) and not own.listed.any()


def test_a_profile_counts_from_the_launch(study, tmp_path):
    def first_changed(profiles, **keys):
        other = study_of(tmp_path, profiles, **keys)
        before = _digests_of(study_of(tmp_path / "before", **keys) if keys else study)
        pairs = ((before.network, _digests_of(other).network), (before.week, _digests_of(other).week))
        return other, [next((t for t in range(7) if old[t] != new[t]), None) for old, new in pairs]

    future = pd.DataFrame({"item": ["0 first by name", "f"], "kind": ["aid", "bag"], "price": [1e6, 3]})
    other, weeks = first_changed(pd.concat([future, PROFILES[1:]]))
    assert weeks == [None, None]
    assert other.item_names[:5] == study.item_names[:5]
    assert other.item_profiles.categories[:, :5].tolist() == study.item_profiles.categories[:, :5].tolist()
    assert first_changed(PROFILES.replace({5: 6}))[1] == [4, 4]
    assert first_changed(PROFILES.replace({"game": "film"}), item="e")[1] == [4, 0]


@pytest.mark.parametrize(
    ("profiles", "message"),
    [
        (PROFILES.replace({"soon": "a"}), "row 4: the item 'a' has 'kind' 'book' here but 'toy' in row 2"),
        (PROFILES.replace({"soon": " "}), "row 2: '' in the column 'item' is empty"),
        (PROFILES.replace({9: "nine"}), "row 2: 'nine' in the column 'price'.*nominal"),
        (PROFILES.assign(item=list("vwxyz")), "share no items"),
        (PROFILES.rename(columns={"item": "ware"}), "name it with `item:` under `item_profiles`"),
    ],
)
def test_bad_profiles_are_refused(tmp_path, profiles, message):
    with pytest.raises(UptakeError, match=message):
        study_of(tmp_path, profiles)


def test_future_launches_decide_no_column(tmp_path):
    sizes = PROFILES.assign(size=["1", "S", "M", "7", None], colour=None)
    future = pd.DataFrame({"item": list("vwxyz"), "size": range(5), "colour": range(5)})
    before, after = (study_of(tmp_path / str(len(each)), each) for each in (sizes, pd.concat([sizes, future])))
    assert _digests_of(before).week == _digests_of(after).week
    assert after.item_profiles.category_names == ("kind", "size")
    assert any("'colour' has no value for any item with an adopter" in each for each in after.summary.warnings)


def test_two_spellings_of_an_item_are_one_and_those_of_a_category_are_named(tmp_path):
    adoptions = TABLES["adoptions"].replace({"d": "A."})
    profiles = PROFILES.replace({"game": "Book", "c": "C"})
    study = write_tables(tmp_path, {"adoptions": adoptions, "item_profiles": profiles})
    folder, summary = ingested(tmp_path, study)
    listed = {item: row[0] for item, row in rows_of(CleanTables(folder / "data")).items()}
    assert listed == {"a": True, "b": True, "c": True, "e": True, "f": False, "soon": True}
    assert any("'Book', 'book', which count as two" in warning for warning in summary["warnings"])


def test_profiles_as_a_data_frame_and_no_item(study):
    frames = [TABLES[name] for name in ("interactions", "adoptions", "profiles", "activity")]
    keys = {"item_profiles": PROFILES.rename(columns={"item": "id"}), "periods": 6}
    with pytest.warns(UserWarning), in_python(frames, keys, needs_item=False) as results:
        tables = results.get(STUDY)
        assert rows_of(tables) == rows_of(study)
        assert tables.summary.item is None and np.isinf(tables.adopted).all()
    with pytest.raises(UptakeError, match="there are 6 items; set `item`"):
        powers(*frames, week=4)
    with pytest.raises(UptakeError, match="`items` lists 'z'"):
        powers(*frames, week=4, item="a", items=["z"])


def test_without_an_item_the_weeks_begin_with_any_adoption(tmp_path):
    tables = dated(TABLES)
    _, summary = ingested(tmp_path, write_tables(tmp_path, tables, item=None))
    assert summary["start"] == str(tables["adoptions"]["time"].min().normalize())
    assert summary["item"] is None


def test_items_are_no_setting_of_ingest(tmp_path):
    def settings(**keys):
        (own,) = validated({"studies": [write_tables(tmp_path, TABLES, **keys)]}).studies
        return own.items, ingest_settings(own, tmp_path, [tmp_path])

    assert settings(items=[" a", 7]) == (["a", "7"], settings()[1])
    with pytest.raises(UptakeError, match="lists 'a' twice"):
        settings(items=["a", "a "])


@pytest.mark.slow
def test_a_study_without_an_item_in_the_workflow(tmp_path):
    write_project(tmp_path, item=None)
    assert "the study names no `item`" in command(tmp_path, "uptake", "check")
    refusal = command(tmp_path, "uptake", "run", "results/shop/matrices/2.npz", "forecast", "--cores", 1, check=False)
    assert "has 4 items and no `item`" in refusal and "Traceback" not in refusal
    command(tmp_path, "uptake", "run", "results/shop/matrices/2.npz", "--cores", 1)
    assert (tmp_path / "results/shop/matrices/2.npz").exists()
