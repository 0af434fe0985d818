"""A `label` is a name to show: it reaches every list, stays text, and changes no number."""

import pandas as pd
import pytest

import uptake
from tests.studies import ingested, prepare, random_tables, write_tables
from uptake._errors import UptakeError
from uptake.files.formats import write_file
from uptake.network.changes import _digests_of
from uptake.network.labels import LABELS, Labels
from uptake.network.study import CleanTables

LABELLED = {"adoptions": {"label": "title"}, "profiles": {"label": "name"}}


def named_tables(**options):
    tables = random_tables(0, **options)
    tables["adoptions"]["title"] = "The " + tables["adoptions"]["item"]
    tables["profiles"]["name"] = "Ms " + tables["profiles"]["entity"]
    return tables


def study_of(folder, tables, columns=LABELLED):
    return write_tables(folder, tables) | {name: {"path": f"{name}.csv"} | keys for name, keys in columns.items()}


def test_an_item_goes_by_its_profile_and_else_by_its_latest_label(tmp_path, either_way):
    tables = named_tables()
    late = {"entity": "e1", "item": list("abcd"), "time": [7, 7, 8, 9], "title": ["Red\n  lantern ", "NA", "C", "D"]}
    tables["adoptions"] = pd.concat([pd.DataFrame(late), tables["adoptions"]])
    tables["item_profiles"] = pd.DataFrame({"item": ["c", "d", "new"], "called": ["Cup", "", "007"]})
    study = study_of(tmp_path, tables, LABELLED | {"item_profiles": {"label": "called"}}) | {"periods": 6}
    labels = prepare(tmp_path, study).get(LABELS)
    assert labels.items.by_id == {"a": "Red lantern", "b": "The b", "c": "Cup", "d": "D", "new": "007"}
    assert labels.entities.by_id == {name: f"Ms {name}" for name in tables["profiles"]["entity"]}


def test_a_label_is_no_feature_and_a_new_one_outdates_no_week(tmp_path):
    def digests(name, tables, columns):
        folder, summary = ingested(tmp_path / name, study_of(tmp_path / name, tables, columns))
        assert [each["name"] for each in summary["attributes"]] == ["town", "age", "visits", "spent"]
        return _digests_of(CleanTables(folder / "data"))

    tables = named_tables()
    plain, labelled = digests("plain", random_tables(0), {}), digests("labelled", tables, LABELLED)
    tables["profiles"].loc[3, "name"] = "Dr e3"
    tables["item_profiles"] = pd.DataFrame({"item": ["a"], "called": ["Apple"]})
    renamed = digests("renamed", tables, LABELLED | {"item_profiles": {"label": "called"}})
    assert plain.week == labelled.week == renamed.week
    assert plain.network == labelled.network == renamed.network
    assert len({plain.study, labelled.study, renamed.study}) == 3


def test_a_wrong_column_and_two_names_for_one_profile_are_refused(tmp_path):
    tables = named_tables()
    with pytest.raises(UptakeError, match="no column 'titel' for `label`"):
        ingested(tmp_path, study_of(tmp_path, tables, {"adoptions": {"label": "titel"}}))
    tables["profiles"] = pd.concat([tables["profiles"], tables["profiles"][:1].assign(name="Mr e0")])
    with pytest.raises(UptakeError, match="'e0' has 'label' 'Mr e0' here but 'Ms e0' in row 2"):
        ingested(tmp_path, study_of(tmp_path, tables))


@pytest.mark.filterwarnings("ignore:.*not in the profiles")
def test_the_lists_of_the_python_functions_end_with_the_label():
    tables = named_tables(n=60, weeks=4)
    options = {"columns": LABELLED, "item": "a", "settings": {"pooled": {"trees": 3}}, "backtest": 1}
    forecast, catalogue = uptake.forecast(**tables, **options), uptake.catalogue(**tables, **options)
    adopters = uptake.diffusion(**tables, columns=LABELLED, item="a").adopters
    names = dict(zip(tables["profiles"]["entity"], tables["profiles"]["name"], strict=True))
    for table in (forecast.ranking, forecast.seeds, adopters, catalogue.ranking.drop(columns="item_label")):
        assert list(table.iloc[:, -1].rename("label")) == list(table["label"]) != []
        assert list(table["label"]) == [names.get(entity, "") for entity in table["entity"]]
    of_items = (catalogue.items, catalogue.demand, catalogue.backtest, catalogue.counts)
    for table in (*of_items, catalogue.next_items.drop(columns="entity_label")):
        assert table.columns.drop("plain_average", errors="ignore")[-1] == "label"  # which was added after it
        assert list(table["label"]) == list("The " + table["item"]) != []
    assert list(catalogue.ranking["item_label"]) == list("The " + catalogue.ranking["item"])
    assert "label" not in uptake.forecast(**random_tables(0, n=60, weeks=4), item="a").ranking


def test_a_label_is_no_formula_in_a_table_and_is_short_in_a_sentence(tmp_path):
    labels = Labels({"1": "=1+1", "2": "x" * 500, "3": "3"}, are_given=True)
    write_file(tmp_path / "list.csv", labels.added_to({"item": ["1", "4"]}, "item"))
    assert (tmp_path / "list.csv").read_text() == "item,label\n1,'=1+1\n4,\n"
    assert list(map(labels.named, "1234")) == ["=1+1 (1)", f"{'x' * 99}… (2)", "3", "4"]
