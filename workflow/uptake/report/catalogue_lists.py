"""The lists on the catalogue's page: which of them it holds, their reasons, and the form in which it holds them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from uptake.engine.results import StoredResults
from uptake.forecasting.catalogue.pair_reasons import pair_reasons
from uptake.methods.interface import REASONS
from uptake.network.labels import Labels, StudyLabels
from uptake.network.study import STUDY

LONGEST_LIST = 20
MOST_ENTITIES = 50_000  # that can be looked up
MOST_EXPLAINED = 5000  # of those, whose next items have reasons
_PAIR, _REASONS = ["entity", "item"], [f"reason_{place + 1}" for place in range(REASONS)]


class Lists(NamedTuple):
    """Both tables have the columns entity, item and probability, with each list in its order."""

    ranking: pd.DataFrame
    next_items: pd.DataFrame
    entities: Sequence[str]  # whose next items these are, the likeliest first
    with_next_items: int  # entities, on the page or not
    reasons: pd.DataFrame  # entity, item and a column per reason


def stored_lists(results: StoredResults, items: Sequence[str]) -> Lists:
    """Those of these items, and of the entities whose first next item is likeliest. They have no reasons yet."""

    def read(name: str, *filters: tuple[str, str, Any]) -> pd.DataFrame:
        file, short = results.input(f"catalogue/{name}.parquet"), ("rank", "<=", LONGEST_LIST)
        return pq.read_table(file, columns=[*_PAIR, "probability"], filters=[short, *filters]).to_pandas()

    firsts = read("next_items", ("rank", "==", 1)).sort_values("probability", ascending=False, kind="stable")
    entities = firsts["entity"][:MOST_ENTITIES].tolist()
    next_items = read("next_items", ("entity", "in", entities)) if entities else firsts
    no_reasons = pd.DataFrame(columns=[*_PAIR, *_REASONS], dtype=str)
    return Lists(read("ranking", ("item", "in", items)), next_items, entities, len(firsts), no_reasons)


def with_reasons(results: StoredResults, lists: Lists) -> Lists:
    study, explained = results.get(STUDY), lists.next_items["entity"].isin(lists.entities[:MOST_EXPLAINED])
    pairs = pd.concat([lists.ranking, lists.next_items[explained]])[_PAIR].drop_duplicates()
    entities = pd.Index(study.names(np.arange(study.summary.entities))).get_indexer(pairs["entity"])
    items = pd.Index(study.item_names).get_indexer(pairs["item"])
    text = pair_reasons(results, entities, items)
    return lists._replace(reasons=pairs.assign(**dict(zip(_REASONS, text.T, strict=True))))


def _named(ids: pd.Index, labels: Labels) -> list[list[str | None]]:
    return [[name, labels.shown(name) or None] for name in ids.tolist()]


def for_page(lists: Lists, items: Sequence[str], most_entities: int, labels: StudyLabels) -> dict[str, Any]:
    """For templates/catalogue.js, with the next items of only so many entities.

    A list's row is its member, the probability and the reasons. Members and reasons are places in `entities`, `items`
    and `texts`, and the owners of the lists come first there.
    """
    owners = {"item": list(items), "entity": list(lists.entities[:most_entities])}
    next_items = lists.next_items[lists.next_items["entity"].isin(owners["entity"])]
    tables = {"item": lists.ranking[lists.ranking["item"].isin(items)], "entity": next_items}
    every = pd.concat(tables, names=["owner"]).reset_index(level=0).merge(lists.reasons, how="left", on=_PAIR)
    ids = {kind: pd.Index([*owners[kind], *every[kind].unique()], dtype=str).unique() for kind in _PAIR}
    reasons, texts = pd.factorize(np.r_[[""], every[_REASONS].fillna("").to_numpy(object).ravel()])
    reasons = reasons[1:].reshape(-1, REASONS)  # with 0 for none
    places = {kind: ids[kind].get_indexer(every[kind]) for kind in _PAIR}
    content = {"entities": _named(ids["entity"], labels.entities), "items": _named(ids["item"], labels.items)}
    for name, owner, member in (("ranking", "item", "entity"), ("next_items", "entity", "item")):
        content[name], own = [[] for _ in owners[owner]], (every["owner"] == owner).to_numpy()
        columns = places[owner], places[member], every["probability"].to_numpy(), reasons
        for place, listed, probability, why in zip(*(column[own].tolist() for column in columns), strict=True):
            content[name][place].append([listed, float(f"{probability:.4g}"), *filter(None, why)])
    return content | {"texts": texts.tolist()}
