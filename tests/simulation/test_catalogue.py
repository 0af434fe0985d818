"""The simulated catalogue has the forces that the docs claim, and each setting turns its own off."""

import numpy as np
import pandas as pd
import pytest

from tests.studies import ingested
from uptake import UptakeError
from uptake.config.loading import validated
from uptake.config.schema import Simulate
from uptake.network.study import CleanTables
from uptake.simulation.catalogue import Catalogue, simulate_catalogue

SMALL = {"like": "catalogue", "entities": 1000, "periods": 12}


def simulated(seed=1, **keys):
    catalogue = Catalogue(Simulate(**SMALL | keys).model_dump(), seed)
    weeks = (pd.DataFrame({"week": week, "entity": who, "item": what}) for week, who, what in catalogue.adopt())
    return catalogue, pd.concat(weeks, ignore_index=True)


def test_adoptions_are_first_ones_of_launched_items():
    catalogue, rows = simulated()
    assert len(rows) == 15_000 and not rows.duplicated(["entity", "item"]).any()
    assert (rows["week"] >= catalogue.launch[rows["item"]]).all()
    assert set(rows.groupby("item")["week"].min()) >= set(range(1, 13))
    assert rows["item"].value_counts().iloc[:20].sum() > 0.3 * len(rows)
    assert rows.equals(simulated()[1]) and not rows.equals(simulated(2)[1])


def test_taste_follows_similarity():
    def fit(**keys):
        catalogue, rows = simulated(influence=0, **keys)
        return (catalogue.taste[rows["entity"]] * catalogue.style[rows["item"]]).sum(axis=1).mean()

    assert abs(fit(similarity=0)) < 0.15 and fit() > 1


def test_items_pass_along_ties_only_with_influence():
    def lift(**keys):
        """How often a neighbour adopted the item in the week before, against a stranger."""
        catalogue, rows = simulated(similarity=0, **keys)
        source, target = catalogue.world.source, catalogue.world.target

        def followed(other):
            ties = pd.DataFrame({"entity": source, "other": other})
            earlier = rows.rename(columns={"entity": "other"}).assign(week=rows["week"] + 1)
            return len(rows.merge(ties).merge(earlier))

        rng = np.random.default_rng(0)
        return followed(target) / np.mean([followed(rng.permutation(target)) for _ in range(3)])

    none, usual, strong = lift(influence=0), lift(), lift(influence=8)
    assert 0.9 < none < 1.1 and none < usual < strong and strong > 1.3


def test_the_logs_are_a_simulated_study_without_an_item(tmp_path):
    simulate_catalogue(tmp_path / "results/shop/raw", Simulate(**SMALL).model_dump(), 1)
    folder, summary = ingested(tmp_path, {"name": "shop", "simulate": SMALL})
    assert summary["simulated"] and summary["item"] is None and summary["periods"] == 12
    assert not any(table["rows_dropped"] for table in summary["tables"].values())
    study = CleanTables(folder / "data")
    assert study.item_profiles.listed.all() and study.items_by(12) < len(study.item_names) == 200
    assert (study.item_profiles.number_names, study.item_profiles.category_names) == (("price",), ("category",))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"items": 50}, "`items`, which"),
        (SMALL | {"rate": 0.1}, "`rate`, which"),
        (SMALL | {"adoptions": 10**5}, "fifth"),
    ],
)
def test_keys_that_cannot_be_obeyed_are_refused(keys, message):
    with pytest.raises(UptakeError, match=message):
        validated({"studies": [{"name": "shop", "simulate": keys}]})
