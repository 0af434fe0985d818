"""Users of Twitter who pass on links."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd


def _tweets(path: Path) -> Iterator[tuple[str, str, int]]:
    """A line is a link's cascade. Its entries are one or two users, and a Unix time."""
    for number, line in enumerate(path.read_text(encoding="ascii").splitlines()):
        for *users, time in filter(None, map(str.split, line.split(","))):
            yield from ((user, f"c{number}", int(float(time))) for user in users)


def convert(path: Path) -> dict[str, pd.DataFrame]:
    tweets = pd.DataFrame(_tweets(path), columns=["entity", "item", "time"])
    tweets["time"] = pd.to_datetime(tweets["time"], unit="s")
    return {"adoptions": tweets.groupby(["entity", "item"])["time"].min().reset_index()}
