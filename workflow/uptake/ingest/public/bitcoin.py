"""Traders who rate each other on Bitcoin OTC."""

from pathlib import Path

import pandas as pd

_PROFILES_AT = pd.Timestamp("2012-06-04")


def convert(path: Path) -> dict[str, pd.DataFrame]:
    log = pd.read_csv(path, names=["source", "target", "rating", "time"])
    log["time"] = pd.to_datetime(log["time"], unit="s")
    most_rated = log["target"].value_counts().sort_index().sort_values(ascending=False, kind="stable").index[:200]
    acts = [
        log[log["rating"] < 0].assign(item="gave_negative_rating"),
        log[log["rating"] >= 5].assign(item="gave_high_rating"),
        log.assign(item="rated:" + log["target"].astype(str))[log["target"].isin(most_rated)],
    ]
    gave = log.assign(entity=log["source"], given=1, received=0, received_negative=0, rating=0)
    got = log.assign(entity=log["target"], given=0, received=1, received_negative=(log["rating"] < 0).astype(int))
    ends = pd.concat([gave, got])
    before = ends[ends["time"] < _PROFILES_AT].groupby("entity")
    profiles = pd.DataFrame(
        {
            "tenure_days": (_PROFILES_AT - before["time"].min().dt.normalize()).dt.days,
            "prior_given": before["given"].sum(),
            "prior_received": before["received"].sum(),
            "prior_rating_total": before["rating"].sum(),
        }
    )
    firsts = pd.concat(acts).rename(columns={"source": "entity"}).groupby(["entity", "item"])["time"].min()
    return {
        "interactions": log.assign(weight=log["rating"].abs())[["source", "target", "time", "weight"]],
        "adoptions": firsts.reset_index(),
        "profiles": profiles.reindex(sorted(set(ends["entity"])), fill_value=0).reset_index(),
        "activity": ends[["entity", "time", "given", "received", "received_negative"]],
    }
