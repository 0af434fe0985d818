"""Each public data set's original as ordinary tables."""

import csv
import hashlib
import io
import re
import warnings
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from zipfile import ZipFile

import pandas as pd
from scipy.io import loadmat

from uptake.datasets.cascades import CASCADES, cascade_tables
from uptake.datasets.registry import DATASETS, USED_COLUMNS
from uptake.files.plain import atomic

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
_TRAVEL_PROFILES_AT = pd.Timestamp("2016-08-22")  # only those who registered before are entities
_TOPICS = 250
_QUESTION, _ANSWER = 1, 2
_COUNTS = ["questions", "answers", "comments"]
_LASTFM_FIRST_YEAR = 2005  # a few tags are dated before the site had any


def read_columns(content: bytes, columns: Sequence[str]) -> pd.DataFrame:
    """As text, in the order given. An empty cell is an empty text."""
    packing = "gzip" if content.startswith(b"\x1f\x8b") else None
    table = pd.read_csv(io.BytesIO(content), compression=packing, usecols=list(columns), dtype=str, na_filter=False)
    return table[list(columns)]


def sha256_of_columns(content: bytes, columns: Sequence[str]) -> str | None:
    """None if the content is no table with these columns."""
    try:
        table = read_columns(content, columns)
    except (ValueError, OSError, EOFError, zlib.error):
        return None
    return hashlib.sha256(table.to_csv(index=False, lineterminator="\n").encode()).hexdigest()


def _read_survey(path: Path, place: str, item: str, never: int) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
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


def _doctors(path: Path) -> dict[str, pd.DataFrame]:
    """Doctors who take up tetracycline."""
    people, tables = _read_survey(path, "city", "tetracycline", never=18)
    numbers = {"professional_age_band": "proage", "residence_band": "length"}
    numbers |= {"practised_only_here": "here", "journals": "nojourn"}
    tables["profiles"] = people[["entity"]].assign(
        city="city" + people["city"].astype(int).astype(str),
        specialty="s" + people["special"].astype(int).astype(str),
        **{name: people[original].astype("Int64") for name, original in numbers.items()},
    )
    return tables


def _farmers(path: Path) -> dict[str, pd.DataFrame]:
    """Brazilian farmers who take up hybrid corn and other practices."""
    people, tables = _read_survey(path, "village", "hybrid_corn", never=20)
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


def _bitcoin(path: Path) -> dict[str, pd.DataFrame]:
    """Traders who rate each other on Bitcoin OTC."""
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


def _travel_table(path: Path, name: str) -> pd.DataFrame:
    """Ids and counts become numbers, with 0 for none, and the date becomes `time`."""
    with ZipFile(path) as archive:
        table = read_columns(archive.read(name), USED_COLUMNS[f"travel/{name}"])
    for column in list(table):
        if column.endswith(("Id", "Count")):
            table[column] = pd.to_numeric(table[column], errors="coerce").fillna(0).astype(int)
        elif column.endswith("Date"):
            table["time"] = pd.to_datetime(table.pop(column), format="ISO8601").dt.floor("s")
    return table


def _words(text: str) -> str:
    """In lower case, without plural endings, and each between spaces."""
    words = re.findall("[a-z0-9]+", text.lower())
    return f" {' '.join(word.removesuffix('s') if len(word) > 3 else word for word in words)} "


def _topics(questions: pd.DataFrame, tags: pd.DataFrame) -> pd.DataFrame:
    """Each thread with each of the most used tags that its title names."""
    titles = list(zip(questions["Id"], map(_words, questions["Title"]), strict=True))
    names = tags.sort_values("Count", ascending=False, kind="stable")["TagName"][:_TOPICS]
    topics = {f"topic:{name}": _words(name) for name in names}
    found = [(thread, item) for item, words in topics.items() for thread, title in titles if words in title]
    return pd.DataFrame(found, columns=["thread", "item"])


def _contributions(posts: pd.DataFrame, comments: pd.DataFrame) -> pd.DataFrame:
    """Every question, answer and comment, with its thread and the author of the post that it replies to."""
    by_id = posts[posts["PostTypeId"].isin([_QUESTION, _ANSWER])].set_index("Id")
    thread = by_id["ParentId"].where(by_id["PostTypeId"] == _ANSWER, by_id.index)

    def of_kind(kind: str, rows: pd.DataFrame, author: str, post: str, replies_to: str) -> pd.DataFrame:
        return rows[["time"]].assign(
            entity=rows[author],
            thread=rows[post].map(thread).fillna(0).astype(int),
            target=rows[replies_to].map(by_id["OwnerUserId"]).fillna(0).astype(int),
            **{name: int(name == kind) for name in _COUNTS},
        )

    return pd.concat(
        [
            of_kind("questions", posts[posts["PostTypeId"] == _QUESTION], "OwnerUserId", "Id", "ParentId"),
            of_kind("answers", posts[posts["PostTypeId"] == _ANSWER], "OwnerUserId", "Id", "ParentId"),
            of_kind("comments", comments, "UserId", "PostId", "PostId"),
        ]
    )


def _travel(path: Path) -> dict[str, pd.DataFrame]:
    """The users of travel.stackexchange.com, who earn badges and take up topics."""
    posts, comments, badges, tags, users = (
        _travel_table(path, f"{name}.csv.gz") for name in ("Posts", "Comments", "Badges", "Tags", "Users")
    )
    users = users[(users["Id"] > 0) & (users["time"] < _TRAVEL_PROFILES_AT)].rename(columns={"Id": "entity"})
    acts = _contributions(posts, comments)
    acts = acts[acts["entity"].isin(users["entity"])]
    replies = acts[acts["target"].isin(users["entity"]) & (acts["target"] != acts["entity"])]
    badges = badges[(badges["TagBased"] == "False") & badges["UserId"].isin(users["entity"])]
    adoptions = pd.concat(
        [
            badges.assign(entity=badges["UserId"], item="badge:" + badges["Name"].str.replace(" ", "_")),
            acts.merge(_topics(posts[posts["PostTypeId"] == _QUESTION], tags)),
        ],
        join="inner",
    )
    before = acts[acts["time"] < _TRAVEL_PROFILES_AT].groupby("entity")[_COUNTS].sum().add_prefix("prior_")
    profiles = before.reindex(users["entity"], fill_value=0).reset_index()
    # Rounded up from a thousandth of a day on, as in the tables on which the documented figures were measured.
    tenure = (_TRAVEL_PROFILES_AT - users["time"]) / pd.Timedelta(days=1) + 0.999
    profiles.insert(1, "tenure_days", tenure.to_numpy().astype(int))
    joining = users.assign(**dict.fromkeys(_COUNTS, 0), joined=1)
    return {
        "interactions": replies.assign(source=replies["entity"], weight=1)[["source", "target", "time", "weight"]],
        "adoptions": adoptions.groupby(["entity", "item"])["time"].min().reset_index(),
        "profiles": profiles,
        "activity": pd.concat([joining, acts.assign(joined=0)])[["entity", "time", *_COUNTS, "joined"]],
    }


def _lastfm(path: Path) -> dict[str, pd.DataFrame]:
    """Listeners of Last.fm, their friends, and the artists that they tag."""
    with ZipFile(path) as archive:
        artists, friends, tags = (
            pd.read_csv(archive.open(f"{name}.dat"), sep="\t", quoting=csv.QUOTE_NONE, na_filter=False)
            for name in ("artists", "user_friends", "user_taggedartists")
        )
    tags = tags[tags["year"] >= _LASTFM_FIRST_YEAR]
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


def _epinions(path: Path) -> dict[str, pd.DataFrame]:
    """Reviewers on Epinions, and the products that they review in each of eleven periods."""
    with path.open("rb") as stream:
        matrix = loadmat(stream)["rating"]
    reviews = pd.DataFrame(matrix[:, [0, 1, 2, 5]].astype(int), columns=["entity", "item", "category", "time"])
    reviews["time"] -= 1  # so the first period is the history
    reviews = reviews.sort_values("time", kind="stable")
    reviews["item"] = "p" + reviews["item"].astype(str)
    products = reviews.drop_duplicates("item")
    return {
        "adoptions": reviews.drop_duplicates(["entity", "item"])[["entity", "item", "time"]],
        "item_profiles": products[["item"]].assign(category="c" + products["category"].astype(str)),
    }


def _retail(path: Path) -> dict[str, pd.DataFrame]:
    """What the customers of a gift shop buy, repeats included. Guests, returns, postage and fees are left out."""
    columns = ("CustomerID", "StockCode", "InvoiceDate", "Quantity")
    with ZipFile(path) as archive:
        lines = pd.concat(read_columns(archive.read(name), columns) for name in archive.namelist())
    is_product = lines["StockCode"].str[0].str.isdigit()
    lines = lines[(lines["CustomerID"] != "") & (lines["Quantity"].astype(int) > 0) & is_product]
    customers, times = lines["CustomerID"].str.removesuffix(".0"), pd.to_datetime(lines["InvoiceDate"])
    return {"adoptions": pd.DataFrame({"entity": customers, "item": lines["StockCode"], "time": times})}


def _beauty(path: Path) -> dict[str, pd.DataFrame]:
    """Reviewers of beauty products. A line has a user and its items in one file, and their Unix times in the other."""
    with ZipFile(path) as archive:
        items, times = (
            map(str.split, archive.read(f"Beauty_{part}_org_rank.txt").decode("ascii").splitlines())
            for part in ("item", "time")
        )
    reviews = pd.DataFrame(
        [
            (user, f"i{item}", int(time))
            for (user, *its_items), (_, *its_times) in zip(items, times, strict=True)
            for item, time in zip(its_items, its_times, strict=True)
        ],
        columns=["entity", "item", "time"],
    )
    return {"adoptions": reviews.assign(time=pd.to_datetime(reviews["time"], unit="s"))}


CONVERTERS: dict[str, Callable[[Path], dict[str, pd.DataFrame]]] = {
    "doctors": _doctors,
    "farmers": _farmers,
    "bitcoin": _bitcoin,
    "travel": _travel,
    "lastfm": _lastfm,
    **{name: partial(cascade_tables, dataset=name) for name in CASCADES},
    "epinions": _epinions,
    "retail": _retail,
    "beauty": _beauty,
}


def convert(raw: Path, dataset: str) -> None:
    """Write the tables of `raw/original` beside it."""
    tables = CONVERTERS[dataset](raw / "original")
    for name in DATASETS[dataset].tables:
        with atomic(raw / f"{name}.csv") as written:
            tables[name].to_csv(written, index=False, date_format="%Y-%m-%dT%H:%M:%S")
