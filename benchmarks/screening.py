"""What a finished catalogue's lists have lost by screening, against the whole model's score of everyone."""

import numpy as np
import pandas as pd
from scipy.special import expit
from uptake.stages.item_backtests import Scorers
from uptake.store.catalogue import StoredCatalogue

from uptake.config.loading import validated
from uptake.config.settings import catalogue_choice
from uptake.forecasting.catalogue.lists import Scale, Twins
from uptake.methods.calibration import stretch_slopes
from uptake.network.study import STUDY

_ITEMS, _ENTITIES = 30, 20


def kept_by_screening(folder: Folder) -> dict[str, float]:
    """The listed pairs' sum of probabilities over that of the best lists, for some items and some entities.

    Half of the items are drawn in proportion to their expected adopters. The entities are drawn from all alike.
    """
    results = StoredCatalogue(
        folder, ["publish_data", "take_snapshot", "build_pairs", "calibrate_items", "rank_items", "forecast_items"]
    )
    study, rng, demand = results.get(STUDY), np.random.default_rng(1), results.items().query("expected > 0")
    choice = catalogue_choice(validated({"studies": [{"name": "any", "simulate": {}}]}))
    scorer = Scorers(results, choice).at(study.summary.last_week, study.summary.last_week)
    everyone, slopes = np.arange(len(scorer.pairs.entity_values)), stretch_slopes(results.calibration_records())
    ids, names = study.names(everyone), np.array(study.item_names, object)

    def listed(table: str, column: str, wanted: list[str]) -> pd.DataFrame:
        return pd.read_parquet(folder / f"catalogue/{table}.parquet", filters=[(column, "in", wanted)])

    drawn = [demand.sample(_ITEMS // 2, weights=by, replace=True, random_state=rng) for by in ("expected", None)]
    chosen, kept, errors = pd.concat(drawn).drop_duplicates("item"), [], []
    ranking = listed("ranking", "item", list(chosen["item"]))
    for item, expected in zip(study.item_numbers(list(chosen["item"])), chosen["expected"], strict=True):
        (at_risk, log_odds), own = scorer.of_everyone(item), ranking[ranking["item"] == names[item]]
        scale = Scale.of(log_odds, np.ones(len(at_risk)), expected, len(at_risk), slopes)
        true = pd.Series(expit(scale.calibrated(log_odds, slopes)), ids[at_risk])
        kept.append(true[own["entity"]].sum() / true.nlargest(len(own)).sum())
        errors.append(abs(own["probability"].sum() / true[own["entity"]].sum() - 1))

    shares = [results.share(int(file.stem)) for file in folder.item_share(0).parent.glob("*.arrow")]
    scales = pd.concat(pd.DataFrame(share.scales, share.items) for share in shares).sort_index()
    some = np.sort(rng.choice(everyone, min(_ENTITIES, len(everyone)), replace=False))
    pairs = pd.MultiIndex.from_product([scales.index, some], names=["item", "entity"])
    past = study.adoptions(0, study.summary.last_week)
    every = pairs[~pairs.isin(pd.MultiIndex.from_arrays([past.item, past.entity]))].to_frame(index=False)
    log_odds = scorer.log_odds(every["entity"].to_numpy(), every["item"].to_numpy())
    twins = Twins(study.item_numbers(list(results.items()["item"])), past, study.item_profiles, scorer.sampled)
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
