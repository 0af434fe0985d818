"""Three public data sets: where the originals are, and how each becomes ordinary logs."""

import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from uptake.files.plain import atomic
from uptake.inputs.fetching import fetch

_NETDIFFUSER = "https://raw.githubusercontent.com/USCCANA/netdiffuseR/f16350e503126db0f8f3384ce8afcbefde28f83d/data"
_BITCOIN = "https://raw.githubusercontent.com/Lithiumcr/Bitcoin-OTC-Analysis/42d9ad9e0e941f2fa3eb4610dbe5a0caae156f84"
# The address, and the SHA-256 of the file there.
ORIGINALS = {
    "doctors": (
        f"{_NETDIFFUSER}/medInnovations.rdata",
        "10a6e0fbf8f69c349b1c2b39d308a57355155890d889caf0fc8d5c8b867e447e",
    ),
    "farmers": (
        f"{_NETDIFFUSER}/brfarmers.rdata",
        "d8ee09f7b39e95542520e2f17ae3db7ad9829abeb2beface7e4c307f1ef7ae16",
    ),
    "bitcoin": (
        f"{_BITCOIN}/soc-sign-bitcoinotc.csv",
        "22b08170d37407697764acabc1b8b361ffad2d71c7c9dc002d3702548c0ca8e1",
    ),
}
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
_BITCOIN_PROFILES_AT = pd.Timestamp("2012-06-04")

Tables = dict[str, pd.DataFrame]


def download(raw: Path, dataset: str, source: str | None) -> None:
    """Fetch the original from its pinned address, or from `source` (an address or a file), and check it."""
    address, expected = ORIGINALS[dataset]
    content = fetch(source or address, expected, address)
    with atomic(raw / "original") as partial:
        partial.write_bytes(content)


def convert(raw: Path, dataset: str) -> None:
    converters: dict[str, Callable[[Path], Tables]] = {
        "doctors": _doctors,
        "farmers": _farmers,
        "bitcoin": _bitcoin,
    }
    for name, table in converters[dataset](raw / "original").items():
        with atomic(raw / f"{name}.csv") as partial:
            table.to_csv(partial, index=False, date_format="%Y-%m-%dT%H:%M:%S")


def _survey(path: Path, place: str, item: str, never: int) -> tuple[pd.DataFrame, Tables]:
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


def _doctors(path: Path) -> Tables:
    people, tables = _survey(path, "city", "tetracycline", never=18)
    numbers = {"professional_age_band": "proage", "residence_band": "length"}
    numbers |= {"practised_only_here": "here", "journals": "nojourn"}
    tables["profiles"] = people[["entity"]].assign(
        city="city" + people["city"].astype(int).astype(str),
        specialty="s" + people["special"].astype(int).astype(str),
        **{name: people[original].astype("Int64") for name, original in numbers.items()},
    )
    return tables


def _farmers(path: Path) -> Tables:
    people, tables = _survey(path, "village", "hybrid_corn", never=20)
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


def _bitcoin(path: Path) -> Tables:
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
    before = ends[ends["time"] < _BITCOIN_PROFILES_AT].groupby("entity")
    profiles = pd.DataFrame(
        {
            "tenure_days": (_BITCOIN_PROFILES_AT - before["time"].min().dt.normalize()).dt.days,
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
