"""What the lists lose by screening, against the whole model's score of everyone: `python -m benchmarks.screening`."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.figures import record
from benchmarks.results import on_disk
from benchmarks.runs import HOME, run_workflow
from benchmarks.studies import real_study
from uptake.files.formats import read_table
from uptake.forecasting.catalogue.calibrating import slopes_at
from uptake.forecasting.catalogue.forecast import SHARE
from uptake.forecasting.catalogue.lists import Scale, Twins
from uptake.forecasting.catalogue.scoring import latest_scorer
from uptake.network.study import STUDY

_ITEMS, _ENTITIES = 30, 20


def kept_by_screening(folder: Path) -> dict[str, float]:
    """The listed pairs' sum of probabilities over that of the best lists, for some items and some entities.

    Half of the items are drawn in proportion to their expected adopters. The entities are drawn from all alike.
    """
    results, items = on_disk(folder), read_table(folder / "catalogue/items.csv", "item")
    study, rng, demand = results.get(STUDY), np.random.default_rng(1), items.query("expected > 0")
    now = study.summary.last_week
    scorer = latest_scorer(results)
    slopes = slopes_at(results, now)
    everyone = np.arange(len(scorer.pairs.entity_values))
    ids, names = study.names(everyone), np.array(study.item_names, object)

    def listed(table: str, column: str, wanted: list[str]) -> pd.DataFrame:
        return pd.read_parquet(folder / f"catalogue/{table}.parquet", filters=[(column, "in", wanted)])

    drawn = [demand.sample(_ITEMS // 2, weights=by, replace=True, random_state=rng) for by in ("expected", None)]
    chosen, kept, errors = pd.concat(drawn).drop_duplicates("item"), [], []
    ranking = listed("ranking", "item", list(chosen["item"]))
    for item, expected in zip(study.item_numbers(list(chosen["item"])), chosen["expected"], strict=True):
        ((at_risk, log_odds),) = scorer.of_each(np.array([item]), scorer.at_risk)
        own = ranking[ranking["item"] == names[item]]
        scale = Scale.of(log_odds, np.ones(len(at_risk)), expected, len(at_risk), slopes)
        true = pd.Series(expit(scale.calibrated(log_odds, slopes)), ids[at_risk])
        kept.append(true[own["entity"]].sum() / true.nlargest(len(own)).sum())
        errors.append(abs(own["probability"].sum() / true[own["entity"]].sum() - 1))

    shares = [results.get(SHARE, int(file.stem)) for file in (folder / "cache/item-shares").glob("*.arrow")]
    scales = pd.concat(pd.DataFrame(share.scales, share.items) for share in shares).sort_index()
    some = np.sort(rng.choice(everyone, min(_ENTITIES, len(everyone)), replace=False))
    pairs = pd.MultiIndex.from_product([scales.index, some], names=["item", "entity"])
    past = study.adoptions(0, now)
    every = pairs[~pairs.isin(pd.MultiIndex.from_arrays([past.item, past.entity]))].to_frame(index=False)
    log_odds = scorer.log_odds(every["entity"].to_numpy(), every["item"].to_numpy())
    twins = Twins(study.item_numbers(list(items["item"])), past, study.item_profiles, scorer.own.adapted)
    every["probability"] = expit(Scale(*scales.loc[every["item"]].to_numpy().T).calibrated(log_odds, slopes))
    every = every.iloc[twins.spread(every["item"].to_numpy())[0]]
    own = listed("next_items", "entity", list(ids[some]))
    best = every.groupby("entity")["probability"].apply(lambda column: column.nlargest(own["rank"].max()).sum())
    return {
        "kept of an item's list": float(np.mean(kept)),
        "error of its probabilities": float(np.mean(errors)),
        "kept of an entity's list": float(
            (own.groupby("entity")["probability"].sum()[ids[some]].to_numpy() / best).mean()
        ),
    }


def main() -> None:
    found, home = {}, HOME / "screening"
    for listing, name in (("catalogues", "lastfm"), ("shops", "retail")):
        study = real_study(listing, name) | {"items": None}
        run_workflow(home / name, {"studies": [study]}, f"results/{name}/catalogue/next_items.parquet")
        found[name] = kept_by_screening(home / name / "results" / name)
    record("catalogue-screening", pd.DataFrame(found), "{:.1%}")


if __name__ == "__main__":
    main()
