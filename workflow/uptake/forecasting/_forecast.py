"""Forecast the first week after the data end: who adopts, how many, and whom to seed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from uptake._errors import UptakeError
from uptake.evaluation._calibrating import earlier_weeks
from uptake.evaluation._scoring import outcomes
from uptake.forecasting._demand import demand
from uptake.forecasting._reasons import REASONS, hazard_reasons, other_reasons
from uptake.forecasting._seeds import choose_seeds
from uptake.forecasting._spread import Spread
from uptake.models import _hazard
from uptake.models._calibration import calibrated_log_odds, counted_level, rank_record
from uptake.models._predict import run_method
from uptake.models._week import NoScores, Week, sigmoid
from uptake.network._snapshot import Snapshot
from uptake.network._training import build_sets
from uptake.store.files import atomic, read_json, write_csv, write_json
from uptake.store.folder import Folder
from uptake.store.parquet import read_parquet


def _track_record(folder: Folder, week: int, method: str) -> list[np.ndarray]:
    scores = {each: read_parquet(folder.predictions(each, method), "score")["score"] for each in earlier_weeks(week)}
    return [rank_record(score, outcomes(folder, each)) for each, score in scores.items() if len(score)]


def _profiles(folder: Folder) -> pd.DataFrame:
    """Under the user's own names, which the stored table may have changed to keep them distinct."""
    profiles = pd.read_parquet(folder.data("profiles.parquet")).iloc[:, 1:]
    attributes = read_json(folder.account)["attributes"][: profiles.shape[1]]
    return profiles.set_axis([attribute["name"] for attribute in attributes], axis=1)


def make_forecast(folder: Folder, settings: Mapping[str, Any], last_week: int) -> dict[str, pd.DataFrame]:
    """The tables ranking, demand and seeds."""
    week = Week(folder, last_week + 1)
    snapshot, facts = Snapshot.load(folder.snapshot(week.now)), _hazard.weekly_facts(week, week.now)
    at_risk = np.flatnonzero(~snapshot.adopter)
    try:
        if not len(at_risk):
            raise NoScores("everyone has adopted")
        # Whichever method ranks, it is the hazard model that says how adoption spreads.
        model, log_odds, level = _hazard.fit(week, settings["hazard"])
        score = log_odds
        if settings["method"] == "hazard":
            reasons = hazard_reasons(model, facts, _profiles(folder).iloc[at_risk])
        else:
            week.sets = build_sets(folder, week.number)
            score, level = run_method(week, settings["model"]).score, counted_level(folder, week.now)
            log_odds = calibrated_log_odds(score, _track_record(folder, week.number, settings["method"]), level)
            reasons = other_reasons(week, settings["model"], score)
    except NoScores as cause:
        raise UptakeError(
            f"{settings['label']} cannot forecast week {week.number}, since {cause}; check `item`, `start` and "
            "`periods`, or choose another `method` under `forecast`."
        ) from None

    names = pd.read_parquet(folder.data("entities.parquet"), columns=["entity"])["entity"].to_numpy()[at_risk]
    order = np.argsort(-score, kind="stable")
    ranking = pd.DataFrame(
        {"rank": 1 + np.arange(len(order)), "entity": names[order], "probability": sigmoid(log_odds[order])}
    )
    ranking[[f"reason_{i + 1}" for i in range(REASONS)]] = reasons[order]
    spread = Spread(snapshot, model, facts, log_odds)
    picks = choose_seeds(spread, settings["seeds"], settings["horizon"])
    seeds = [(rank, names[place], gain) for rank, (place, gain) in enumerate(picks, 1)]
    return {
        "ranking": ranking,
        "demand": demand(
            spread,
            level,
            week.number,
            settings["horizon"],
            settings["simulations"],
            week.rng(settings["hazard"]),
        ),
        "seeds": pd.DataFrame(seeds, columns=["rank", "entity", "expected_gain"]),
    }


def write_forecast(folder: Folder, settings: Mapping[str, Any]) -> None:
    account = read_json(folder.account)
    tables = make_forecast(folder, settings, account["last_week"])
    for name, table in tables.items():
        write_csv(folder.forecast(f"{name}.csv"), list(table), table.itertuples(index=False))
    ranking = tables["ranking"]
    with atomic(folder.forecast("ranking.parquet")) as partial:
        ranking.to_parquet(partial, index=False)
    about = {"week": account["last_week"] + 1, "method": settings["label"], "simulated": account["simulated"]}
    shown = {"ranking": ranking.head(20), "demand": tables["demand"], "seeds": tables["seeds"].head(20)}
    about |= {"at_risk": len(ranking), "horizon": settings["horizon"]}
    write_json(
        folder.forecast("summary.json"),
        about | {name: table.to_dict("records") for name, table in shown.items()},
    )
