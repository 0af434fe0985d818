"""The catalogue's forecast of the coming week: every item's count and list, and each entity's next items."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from uptake.counting.tally import Tally, tally_of
from uptake.engine.results import Files, Result, Results, StoredResults
from uptake.forecasting.campaign import may_enter
from uptake.forecasting.catalogue.calibrating import slopes_at
from uptake.forecasting.catalogue.contacts import OFFERS, pairs_to_contact
from uptake.forecasting.catalogue.lists import Chances, Lengths, Ranked, Share, Twins, next_items, share_of
from uptake.forecasting.catalogue.next_counts import NEXT_COUNTS, NextCounts
from uptake.forecasting.catalogue.pair_reasons import pair_reasons
from uptake.forecasting.catalogue.scoring import latest_scorer
from uptake.forecasting.catalogue.shares import shares_of
from uptake.forecasting.catalogue.taking_off import Rises, is_new
from uptake.forecasting.exclusions import EXCLUDED, HELD_OUT
from uptake.forecasting.mailings import about_mailing, contact_table
from uptake.forecasting.records import CATALOGUE_TOP, keep_catalogue_forecast
from uptake.methods.totals import TOTAL_COLUMNS, totals_last
from uptake.network.labels import LABELS
from uptake.network.study import STUDY
from uptake.network.weeks import with_dates

_FEW_PAIRS = 200_000


@dataclass(frozen=True)
class CatalogueForecast:
    """The lists are long, and Arrow holds their text in a fraction of the memory."""

    items: pd.DataFrame
    demand: pd.DataFrame
    sum: pd.DataFrame  # one row, for all the items together
    ranking: pa.Table
    next_items: pa.Table
    # The ranking with those who adopted in a last, partial week. Without them it would be scored as missing them.
    recorded_ranking: pa.Table
    contacts: pd.DataFrame
    arms: pa.Table  # the pairs to contact, and those of the held out who would have been contacted


def list_table(lists: Ranked, **names: pa.Array) -> pa.Table:
    """`names` has the ids of the lists' owners and then of their members, each under its column's name."""
    (owner, owners), (member, members) = names.items()
    columns = {owner: owners.take(lists.owner), "rank": lists.ranks(), member: members.take(lists.member)}
    return pa.table(columns | {"probability": lists.probability})


def _item_table(tally: Tally, counts: NextCounts, names: Sequence[str]) -> pd.DataFrame:
    items, demand = counts.items, counts.demand
    rows = tally.row_of(items)
    return pd.DataFrame(
        {
            "item": names,
            "age": pd.array(np.where(rows < tally.items, tally.now + 1 - tally.launch[rows], np.nan), "Int64"),
            "adopters_so_far": tally.adopters[rows],
            "last_week": tally.weekly(items, tally.known)[:, -1].astype(int),
            "expected": demand.expected,
            "low": demand.low,
            "high": demand.high,
            "taking_off": Rises(tally, items).taking_off(counts.shares),
            **{name: getattr(demand, name) for name in TOTAL_COLUMNS},
            "total_last_week": tally.weekly(items)[:, -1].astype(int),
            "new": is_new(tally, items),
        }
    )


class _Groundwork:
    """What the lists of every share rest on."""

    def __init__(self, results: Results) -> None:
        study, self.counts = results.get(STUDY), results.get(NEXT_COUNTS)
        now, self.lengths = study.summary.last_week, Lengths(**results.setting("lengths"))
        self.shares = shares_of(study.summary, results.setting("items"))
        self.scorer, self.slopes = latest_scorer(results), slopes_at(results, now)
        apart = self.scorer.own.adapted | {*study.latest_news.item.tolist(), *study.unlisted_items, study.named_item}
        apart |= set(study.plans.with_rows) if study.plans else set()
        self.twins = Twins(self.counts.items, study.adoptions(0, now), study.item_profiles, apart)


def _share(results: Results, number: int) -> Share:
    """The items are dealt to the shares in turn, so that all take about as long. One that is not on sale is in none.

    With a control group, the ranking goes on with each item's list of the held out.
    """
    ground, held, study = results.get(_GROUNDWORK), results.get(HELD_OUT), results.get(STUDY)
    items, expected = ground.counts.items, ground.counts.demand.expected
    entities = len(ground.scorer.pairs.entity_values)
    has_list = (expected > 0) & ~np.isin(items, study.unlisted_items)
    dealt = ground.twins.firsts[has_list[ground.twins.firsts]][number :: ground.shares]
    left_out = [(results.get(EXCLUDED) | flags)[:entities] for flags in ([held, ~held] if held.any() else [held])]
    # The item under study is scored in full, as in its own forecast, and so is a small catalogue.
    in_full = items.tolist() if len(items) * entities <= _FEW_PAIRS else [study.named_item]
    lengths, news = ground.lengths, study.latest_news
    return share_of(ground.scorer, items[dealt], expected[dealt], ground.slopes, lengths, left_out, news, in_full)


def _forecast(results: Results) -> CatalogueForecast:
    study, ground = results.get(STUDY), results.get(_GROUNDWORK)
    counts, tally = ground.counts, tally_of(study, study.summary.last_week)
    shares = results.get_each(SHARE, range(ground.shares))
    items = pa.array(study.item_names, pa.string())
    entities = study.ids_of(np.arange(tally.entities))
    ranking, place = Ranked.joined([share.ranking for share in shares]), np.zeros(len(items), np.int32)
    place[counts.items] = np.arange(len(counts.items))
    rows, owners = ground.twins.spread(ranking.owner)
    order = np.argsort(place[owners], kind="stable")
    ranking = Ranked(owners[order], ranking.member[rows[order]], ranking.probability[rows[order]])
    held, length = results.get(HELD_OUT), ground.lengths.top_entities
    current = ranking.where(~study.latest_news.rules_out(ranking.member, ranking.owner))
    chances = Chances(ground.scorer, shares, ground.twins, ground.slopes)
    pairs = pairs_to_contact(results, ground.scorer, chances, current, ground.lengths)
    arms = list_table(pairs, item=items, entity=entities).drop_columns("rank")
    ranking, current, pairs_of_contacts = (both.where(~held[both.member]) for both in (ranking, current, pairs))
    contacts = list_table(pairs_of_contacts, item=items, entity=entities).to_pandas()
    contacts["reason"] = pair_reasons(results, pairs_of_contacts.member, pairs_of_contacts.owner)[:, 0]
    names = items.take(counts.items).to_pylist()
    demand = pd.DataFrame({"item": names, "week": tally.now + 1} | counts.demand._asdict())
    summed = pd.DataFrame({"week": tally.now + 1} | counts.of_sum._asdict())
    suggested = next_items(chances, shares, ground.twins, ground.lengths.top_items)
    table = _item_table(tally, counts, names)
    labels, planned = results.get(LABELS), {}
    if study.plans:
        kinds = study.plans.kinds(tally.now + 1, tally.now + 1, tally.now)[counts.items, 0]
        planned = {"plan": kinds, "total_without_plan": counts.without_plans}
    return CatalogueForecast(
        labels.items.added_to(table, "item").assign(**planned),
        labels.items.added_to(totals_last(with_dates(demand, study.summary)), "item").assign(**planned),
        with_dates(summed, study.summary),
        labels.of_ranking(list_table(current.first(length), item=items, entity=entities)),
        labels.of_next_items(list_table(suggested, entity=entities, item=items)),
        list_table(ranking.first(min(length, CATALOGUE_TOP)), item=items, entity=entities),
        contact_table(results, contacts),
        arms.append_column("held_out", pa.array(held[pairs.member])),
    )


def _files(results: StoredResults) -> Files:
    made = results.get(CATALOGUE_FORECAST)
    lists = {"ranking.parquet": made.ranking, "next_items.parquet": made.next_items, "contacts.csv": made.contacts}
    mailing = about_mailing(results, made.contacts, "catalogue", results.get(NEXT_COUNTS).items.tolist())
    mailing |= {"offers": results.get(OFFERS), "items": made.contacts["item"].nunique()}
    return {"items.csv": made.items, "demand.csv": made.demand, "sum.csv": made.sum, "mailing.json": mailing} | lists


def keep_catalogue(results: StoredResults) -> None:
    made, design = results.get(CATALOGUE_FORECAST), results.setting("control_group")
    demand = made.demand.drop(columns=["label", "plan", "total_without_plan"], errors="ignore")  # none is scored
    contacts = made.arms.filter(~made.arms["held_out"].to_numpy()).drop_columns("held_out")
    tables = {"demand": pa.Table.from_pandas(demand, preserve_index=False), "ranking": made.recorded_ranking}
    tables["contacts"] = contacts
    if design:
        tables["arms"] = made.arms.filter(may_enter(results, made.arms["entity"].to_pandas()))
        design = design | {"offers": results.get(OFFERS)}
    keep_catalogue_forecast(results.root, tables, results.get(STUDY).summary, design)


_GROUNDWORK = Result(_Groundwork)
SHARE = Result(_share, "cache/item-shares/{share}.arrow", Share.packed, Share.unpacked)
CATALOGUE_FORECAST = Result(_forecast)
CATALOGUE_FILES = Result(_files, "catalogue/")
