"""The users of travel.stackexchange.com, who earn badges and take up topics."""

import re
from pathlib import Path
from zipfile import ZipFile

import pandas as pd

from uptake.ingest.public.columns import read_columns
from uptake.ingest.public.datasets import DATASETS

_PROFILES_AT = pd.Timestamp("2016-08-22")  # only those who registered before are entities
_TOPICS = 250
_QUESTION, _ANSWER = 1, 2
_COUNTS = ["questions", "answers", "comments"]


def _read(path: Path, name: str) -> pd.DataFrame:
    """Ids and counts become numbers, with 0 for none, and the date becomes `time`."""
    with ZipFile(path) as archive:
        table = read_columns(archive.read(name), DATASETS["travel"].originals[name].columns)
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


def convert(path: Path) -> dict[str, pd.DataFrame]:
    posts, comments, badges, tags, users = (
        _read(path, f"{name}.csv.gz") for name in ("Posts", "Comments", "Badges", "Tags", "Users")
    )
    users = users[(users["Id"] > 0) & (users["time"] < _PROFILES_AT)].rename(columns={"Id": "entity"})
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
    before = acts[acts["time"] < _PROFILES_AT].groupby("entity")[_COUNTS].sum().add_prefix("prior_")
    profiles = before.reindex(users["entity"], fill_value=0).reset_index()
    # Rounded up from a thousandth of a day on, as in the tables on which the documented figures were measured.
    tenure = (_PROFILES_AT - users["time"]) / pd.Timedelta(days=1) + 0.999
    profiles.insert(1, "tenure_days", tenure.to_numpy().astype(int))
    joining = users.assign(**dict.fromkeys(_COUNTS, 0), joined=1)
    return {
        "interactions": replies.assign(source=replies["entity"], weight=1)[["source", "target", "time", "weight"]],
        "adoptions": adoptions.groupby(["entity", "item"])["time"].min().reset_index(),
        "profiles": profiles,
        "activity": pd.concat([joining, acts.assign(joined=0)])[["entity", "time", *_COUNTS, "joined"]],
    }
