"""Each entity's next ten items against a strong peer: `python -m benchmarks.next_items [STUDY...]`.

A list is judged for every entity that has a record before the week and adopts something in it. All its first adoptions
of that week count, also those of items that nobody had adopted before.
"""

import argparse
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks import next_items_peer
from benchmarks.figures import record
from benchmarks.kept import BENCHMARKS, kept, uptake_code
from benchmarks.outcomes import LIST_LENGTH, Week
from benchmarks.results import GrowingResults, clean_tables
from benchmarks.studies import real_study
from uptake.forecasting.catalogue.forecast import CATALOGUE_FORECAST
from uptake.network.study import CleanTables
from uptake.network.weeks import FIRST_EVALUATION_WEEK


class Protocol(NamedTuple):
    listing: str
    weeks: range  # each is forecast from the weeks before it
    reach: int = 1  # how many weeks' adoptions a list is judged on


PROTOCOLS = {
    "twitter": Protocol("catalogues", range(21, 29)),
    "lastfm": Protocol("catalogues", range(31, 37)),
    "retail": Protocol("shops", range(47, 53)),
    "tafeng": Protocol("shops", range(11, 17)),
    # Gusak et al. (2025), "Time to Split": one list per user at the end of 2014-05-13, judged on all that follows.
    "beauty": Protocol("shops", range(19, 20), reach=3),
}
_IN_THE_MEAN = list(PROTOCOLS)
PROTOCOLS["tafeng-quarter"] = PROTOCOLS["tafeng"]  # with a quarter of the customers, as a smaller shop would have
_MEASURES = ("hit rate", "NDCG")


def keys_of(name: str) -> dict[str, Any]:
    """Of the whole study, which ends with the last week that is judged."""
    listing, weeks, reach = PROTOCOLS[name]
    return real_study(listing, name) | {"items": None, "periods": weeks[-1] + reach - 1}


def judged_weeks(protocol: Protocol, whole: CleanTables) -> Iterator[tuple[int, Week]]:
    _, weeks, reach = protocol
    return ((week, Week(whole, week, week + reach - 1)) for week in weeks)


def peer_quality(name: str) -> pd.DataFrame:
    """A row per list: the week, the entity's number, the hit rate and the NDCG."""
    whole, first = clean_tables(keys_of(name)), PROTOCOLS[name].weeks[0]
    setting = next_items_peer.tuned(Week(whole, week) for week in range(first - 1, FIRST_EVALUATION_WEEK - 1, -1))
    return pd.concat(
        week.list_quality(week.adopters, next_items_peer.lists_of(week, setting)).assign(week=number)
        for number, week in judged_weeks(PROTOCOLS[name], whole)
    ).assign(setting=str(setting))


def _as_numbers(next_items: pd.DataFrame, whole: CleanTables, entities: np.ndarray) -> np.ndarray:
    """(entities, LIST_LENGTH), with -1 where uptake lists nothing."""
    numbered = next_items.assign(item=pd.Index(whole.item_names).get_indexer(next_items["item"]))
    lists = numbered.pivot(index="entity", columns="rank", values="item")
    return np.asarray(lists.reindex(index=whole.names(entities), columns=range(1, LIST_LENGTH + 1)).fillna(-1), int)


def uptake_quality(keys: dict[str, Any], protocol: Protocol) -> Iterator[pd.DataFrame]:
    """The same rows, a week at a time. The lists are `next_items` of a study that ends a week before."""
    results, whole = GrowingResults(), clean_tables(keys)
    for number, week in judged_weeks(protocol, whole):
        results.move_to(keys | {"periods": number - 1})
        lists = _as_numbers(results.get(CATALOGUE_FORECAST).next_items.to_pandas(), whole, week.adopters)
        yield week.list_quality(week.adopters, lists).assign(week=number)


def _standard_error(residuals: pd.Series, groups: pd.Series) -> float:
    """Of a mean, from its rows' residuals. The rows of a group may go together."""
    sums = residuals.groupby(groups).sum()
    return float(np.sqrt(np.square(sums).sum() * len(sums) / (len(sums) - 1)) / len(residuals))


def compared(uptake: pd.DataFrame, peer: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """Means over all lists, each with its standard error: between weeks, or between entities if there is one week."""
    lists = uptake.merge(peer, on=["week", "entity"], suffixes=(", uptake", ", peer"), validate="1:1")
    groups, found = lists["week" if lists["week"].nunique() > 1 else "entity"], {}
    for column in (f"{measure}, {side}" for measure in _MEASURES for side in ("uptake", "peer")):
        found[column] = lists[column].mean(), _standard_error(lists[column] - lists[column].mean(), groups)
    ours, theirs = lists["NDCG, uptake"], lists["NDCG, peer"]
    ratio = ours.mean() / theirs.mean()
    return found | {"NDCG over the peer's": (ratio, _standard_error((ours - ratio * theirs) / theirs.mean(), groups))}


def kept_peer_quality(name: str) -> pd.DataFrame:
    keys = keys_of(name) | {"protocol": PROTOCOLS[name]}
    code = [BENCHMARKS / "outcomes.py", BENCHMARKS / "next_items_peer.py"]
    return kept("next-items-peer", keys, code, lambda: peer_quality(name))


def _kept_uptake_quality(name: str) -> pd.DataFrame:
    code = [BENCHMARKS / "outcomes.py", BENCHMARKS / "next_items.py", *uptake_code()]
    return kept("next-items", keys_of(name), code, lambda: pd.concat(uptake_quality(keys_of(name), PROTOCOLS[name])))


def _cell(column: str, mean: float, error: float) -> str:
    digits = 4 if column.startswith("NDCG,") else 3 if column.startswith("hit") else 2
    return f"{mean:.{digits}f} ± {error:.{digits}f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(PROTOCOLS), help=", ".join(PROTOCOLS))
    rows, ratios = {}, {}
    for name in parser.parse_args().studies:
        uptake = _kept_uptake_quality(name)
        found = compared(uptake, kept_peer_quality(name))
        rows[name] = {"lists": f"{len(uptake):,}"} | {column: _cell(column, *pair) for column, pair in found.items()}
        ratios[name] = found["NDCG over the peer's"]
    if ratios.keys() >= set(_IN_THE_MEAN):
        means, errors = np.transpose([ratios[name] for name in _IN_THE_MEAN])
        error = float(np.linalg.norm(errors)) / len(errors)
        rows["mean of the first five"] = {"NDCG over the peer's": _cell("", means.mean(), error)}
    record("next-items", pd.DataFrame.from_dict(rows, orient="index"))


if __name__ == "__main__":
    main()
