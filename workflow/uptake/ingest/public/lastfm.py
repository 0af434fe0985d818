"""Listeners of Last.fm, their friends, and the artists that they tag."""

import csv
from pathlib import Path
from zipfile import ZipFile

import pandas as pd

_FIRST_YEAR = 2005  # a few tags are dated before the site had any


def convert(path: Path) -> dict[str, pd.DataFrame]:
    with ZipFile(path) as archive:
        artists, friends, tags = (
            pd.read_csv(archive.open(f"{name}.dat"), sep="\t", quoting=csv.QUOTE_NONE, na_filter=False)
            for name in ("artists", "user_friends", "user_taggedartists")
        )
    tags = tags[tags["year"] >= _FIRST_YEAR]
    names = tags["artistID"].map(artists.drop_duplicates("name").set_index("id")["name"])
    adoptions = pd.DataFrame(
        {
            "entity": tags["userID"],
            "item": names.fillna("artist " + tags["artistID"].astype(str)),
            "time": pd.to_datetime(tags[["year", "month", "day"]]),
        }
    )
    return {
        "interactions": friends.rename(columns={"userID": "source", "friendID": "target"}),
        "adoptions": adoptions.groupby(["entity", "item"])["time"].min().reset_index(),
    }
