"""Brazilian farmers who take up hybrid corn and other practices."""

from pathlib import Path

import pandas as pd

from uptake.ingest.public.surveys import read_survey

# In each village, one lettered practice is hybrid corn itself. As another item it would give the answer away.
_CORN_LETTER = {
    24: "A",
    30: "A",
    10: "B",
    22: "B",
    80: "B",
    43: "C",
    70: "E",
    23: "G",
    31: "G",
    82: "J",
    71: "K",
}


def convert(path: Path) -> dict[str, pd.DataFrame]:
    people, tables = read_survey(path, "village", "hybrid_corn", never=20)
    adoptions = [tables["adoptions"]]
    for letter in "ABCDEFGHIJKL":
        year = people[f"yr{letter}"].fillna(66).astype(int)
        used = (people[f"pract{letter}"] > 0) & (year < 66) & (people["village"].map(_CORN_LETTER) != letter)
        adoptions.append(people[["entity"]].assign(item=f"practice_{letter}", time=(year - 46).clip(lower=1))[used])
    tables["adoptions"] = pd.concat(adoptions)
    tables["profiles"] = people[["entity"]].assign(
        village="v" + people["village"].astype(str),
        age_1966=people["age"].where(people["age"] > 0),
        schooling_band=people["school"],
        literacy=people["liter"],
        lived_outside=people["liveout"],
    )
    return tables
