"""The benchmarks of information diffusion. A cascade is an item's adopters, in order, each with its time in seconds."""

from collections.abc import Callable, Iterable
from pathlib import Path
from zipfile import ZipFile

import pandas as pd

Cascades = dict[str, dict[str, int]]  # by item
_YEAR, _NOMINAL_START = 365 * 86400, 1_577_836_800  # 2020-01-01


def _lines(original: Path, member: str | None = None) -> list[str]:
    if not member:
        return original.read_text(encoding="ascii").splitlines()
    with ZipFile(original) as archive:
        return archive.read(member).decode("ascii").splitlines()


def _firsts(adoptions: Iterable[tuple[str, str]]) -> dict[str, int]:
    times: dict[str, int] = {}
    for user, time in adoptions:
        times.setdefault(user, int(float(time)))
    return times


def _listed(original: Path, member: str | None = None) -> Cascades:
    """A line is a cascade. Its entries are one or two users, and a time."""
    entries = (filter(None, map(str.split, line.split(","))) for line in _lines(original, member))
    return {
        f"c{number}": _firsts((user, time) for *users, time in of_line for user in users)
        for number, of_line in enumerate(entries)
    }


def by_their_times(cascades: Cascades) -> Cascades:
    return dict(sorted(cascades.items(), key=lambda cascade: list(cascade[1].values())))


def _android(original: Path) -> Cascades:
    """Each cascade has a clock of its own. So they are laid out over a year, with their members a second apart."""
    cascades = by_their_times(_listed(original, "cascades.txt"))
    return {
        item: {user: _NOMINAL_START + number * _YEAR // len(cascades) + place for place, user in enumerate(users)}
        for number, (item, users) in enumerate(cascades.items())
    }


def _retweets(original: Path) -> Cascades:
    """A line has its first user, who gets the time of the second, and then pairs of a user and a time."""
    lines = map(str.split, _lines(original, "train.txt") + _lines(original, "test.txt"))
    return {
        f"c{number}": _firsts([(first, rest[1]), *zip(rest[::2], rest[1::2], strict=True)])
        for number, (first, *rest) in enumerate(lines)
    }


CASCADES: dict[str, Callable[[Path], Cascades]] = {
    "twitter": _listed,
    "douban": _listed,
    "android": _android,
    "retweets": _retweets,
}
_TIES = {"android": "edges.txt", "retweets": "graph.txt"}


def adoptions_of(cascades: Cascades) -> pd.DataFrame:
    """One cascade after another."""
    rows = [(user, item, time) for item, users in cascades.items() for user, time in users.items()]
    adoptions = pd.DataFrame(rows, columns=["entity", "item", "time"])
    return adoptions.assign(time=pd.to_datetime(adoptions["time"], unit="s"))


def cascade_tables(original: Path, dataset: str) -> dict[str, pd.DataFrame]:
    tables = {"adoptions": adoptions_of(CASCADES[dataset](original))}
    if dataset in _TIES:
        ties = [line.replace(",", " ").split() for line in _lines(original, _TIES[dataset])]
        tables["interactions"] = pd.DataFrame(ties, columns=["source", "target"])
    return tables
