"""What the surveys of the R package netdiffuseR have in common."""

import warnings
from pathlib import Path

import pandas as pd


def read_survey(path: Path, place: str, item: str, never: int) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The respondents, with their nominations and adoptions. Ids repeat between places, so they get a prefix."""
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about R's labels and the file's name
        (people,) = rdata.read_rda(path).values()
    people = people.rename(columns=str).copy()
    people["entity"] = (1000 * people[place] + people["id"]).astype(int)
    named = people.melt(["entity", place], list(people.filter(regex=r"^net\d")), value_name="other").dropna()
    ties = pd.DataFrame({"source": named["entity"], "target": (1000 * named[place] + named["other"]).astype(int)})
    ties = ties[ties["target"].isin(people["entity"]) & (ties["source"] != ties["target"])]
    adopters = people[people["toa"] != never]
    return people, {
        "interactions": ties.groupby(["source", "target"]).size().reset_index(name="weight"),
        "adoptions": pd.DataFrame({"entity": adopters["entity"], "item": item, "time": adopters["toa"].astype(int)}),
    }
