"""The catalogue's tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from uptake.forecasting.catalogue.counts import Demand
from uptake.forecasting.catalogue.lists import Ranked
from uptake.forecasting.catalogue.tally import Tally


class BacktestRow(NamedTuple):
    """An item in a week. The AUC and the recall are None unless some of those at risk adopted and some did not."""

    item: str
    week: int
    method: str
    age: int
    at_risk: int
    adopters: int
    auc: float | None
    recall_1: float | None
    expected: float
    low: int
    high: int
    last_week: int


@dataclass(frozen=True)
class Outlook:
    """The lists are long, and Arrow holds their text in a fraction of the memory."""

    items: pd.DataFrame
    demand: pd.DataFrame
    ranking: pa.Table
    next_items: pa.Table


def backtest_table(rows: Iterable[BacktestRow]) -> pd.DataFrame:
    table = pd.DataFrame(list(rows), columns=list(BacktestRow._fields)).astype({"auc": float, "recall_1": float})
    return table.sort_values(["item", "week"], ignore_index=True)


def list_table(lists: Ranked, **names: pa.Array) -> pa.Table:
    """`names` has the ids of the lists' owners and then of their members, each under its column's name."""
    (owner, owners), (member, members) = names.items()
    columns = {owner: owners.take(lists.owner), "rank": lists.ranks(), member: members.take(lists.member)}
    return pa.table(columns | {"probability": lists.probability})


def item_table(tally: Tally, items: np.ndarray, names: Sequence[str], demand: Demand) -> pd.DataFrame:
    rows = tally.row_of(items)
    age = pd.array(np.where(rows < tally.items, tally.now + 1 - tally.launch[rows], np.nan), "Int64")
    counts = {"adopters_so_far": tally.adopters[rows], "last_week": tally.weekly(items, tally.now)[:, -1].astype(int)}
    return pd.DataFrame(
        {"item": names, "age": age} | counts | demand._asdict() | {"taking_off": tally.taking_off(items)}
    )
