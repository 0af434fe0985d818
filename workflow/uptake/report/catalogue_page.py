"""The catalogue's page: every item's forecast, and one item at a time in detail."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
import pyarrow.parquet as pq

from uptake.engine.results import Result, StoredResults
from uptake.files.formats import read_table
from uptake.forecasting.catalogue.backtest import past_counts
from uptake.forecasting.catalogue.tally import tally_of
from uptake.ingest.calendar import week_name
from uptake.ingest.summary import Summary
from uptake.network.study import STUDY, CleanTables
from uptake.network.weeks import evaluation_weeks
from uptake.report.rendering import Column, listing_of, render
from uptake.report.sentences import warnings_of

_TOP_ENTITIES = 20
_REPLAYED_WEEKS = 8
_MOST_ITEMS, _MOST_TAKING_OFF, _MOST_BACKTESTED, _RECORD_WEEKS = 2000, 300, 300, 26
_ITEMS = [
    Column("item", "Item", "id"),
    Column("trend", "", "text"),
    Column("expected", "Expected", "about"),
    Column("low", "Low", "count"),
    Column("high", "High", "count"),
    Column("last_week", "Last week", "count"),
    Column("adopters_so_far", "So far", "count"),
    Column("age", "Age in weeks", "count"),
]
_ENTITIES = [
    Column("rank", "Rank", "count"),
    Column("entity", "Entity", "id"),
    Column("probability", "Chance", "percent"),
]
_RECORD = [
    Column("week", "Week", "count"),
    Column("expected", "Expected", "about"),
    Column("low", "Low", "count"),
    Column("high", "High", "count"),
    Column("adopters", "Adopted", "count"),
    Column("auc", "AUC", "score"),
    Column("recall_1", "Reached by the top 1%", "percent"),
]
_ISSUED = [
    *_RECORD[:4],
    Column("actual", "Adopted", "count"),
    Column("top", "Top of the list", "count"),
    Column("top_adopted", "Of whom adopted", "count"),
]


class Content(NamedTuple):
    items: pd.DataFrame
    backtest: pd.DataFrame
    curves: Mapping[str, Sequence[int]]  # per item that is shown, its adopters in the latest weeks
    ranking: pd.DataFrame
    replayed: pd.DataFrame  # the counts of the latest weeks, also of items that are not in the backtest
    issued: pd.DataFrame


def shown_items(items: pd.DataFrame, backtest: pd.DataFrame) -> list[str]:
    """Those that are taking off or were backtested, and then those with the most adopters expected."""
    names = items["item"]
    rising, tested = names[items["taking_off"]], names[names.isin(backtest["item"])]
    chosen = pd.concat([rising[:_MOST_TAKING_OFF], tested[:_MOST_BACKTESTED], names]).drop_duplicates()
    return list(chosen[:_MOST_ITEMS].sort_index())


def _per_item(table: pd.DataFrame, columns: Sequence[Column], names: Sequence[str]) -> dict[str, Any]:
    """The columns of `listing_of`, and its rows for each of these items."""
    table = table[table["item"].isin(names)]
    listing, rows = listing_of(table, columns), {name: list[Any]() for name in names}
    for name, row in zip(table["item"], listing["rows"], strict=True):
        rows[name].append(row)
    return {"columns": listing["columns"], "rows": list(rows.values())}


def _latest(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("week", ascending=False, kind="stable").groupby("item").head(_RECORD_WEEKS)


def _trust(backtest: pd.DataFrame) -> dict[str, Any]:
    """An item's first week is left out of the counts, since that it would come was not forecast."""
    ranked, counted = backtest.dropna(subset="auc"), backtest[backtest["age"] > 0]
    return {
        "items": backtest["item"].nunique(),
        "weeks": backtest["week"].nunique(),
        "ranked": len(ranked),
        "auc": ranked["auc"].mean(),
        "recall": (ranked["recall_1"] * ranked["adopters"]).sum() / max(ranked["adopters"].sum(), 1),
        "counted": len(counted),
        "coverage": counted["adopters"].between(counted["low"], counted["high"]).mean(),
        "error": (counted["expected"] - counted["adopters"]).abs().mean(),
        "last_week_error": (counted["last_week"] - counted["adopters"]).abs().mean(),
    }


def page_of(name: str, summary: Summary, content: Content) -> str:
    items, names, week = content.items, list(content.curves), summary.last_week + 1
    shown = items.set_index("item", drop=False).loc[names]
    trend = shown["taking_off"].map({True: "taking off", False: ""}).mask(shown["age"].isna(), "no adopter yet")
    known = [table for table in (content.backtest, content.replayed) if len(table)] or [content.backtest]
    record = pd.concat(known).drop_duplicates(["item", "week"]).reindex(columns=content.backtest.columns)
    weeks = range(week - len(content.curves[names[0]]), week + 1)
    scored = content.issued.dropna(subset="actual")
    data = {
        "weeks": list(weeks),
        "dates": {shown: week_name(summary, shown).partition(" (")[2].removesuffix(")") for shown in weeks},
        "items": listing_of(shown.assign(trend=trend), _ITEMS),
        "curves": list(content.curves.values()),
        "entities": _per_item(content.ranking, _ENTITIES, names),
        "record": _per_item(_latest(record), _RECORD, names),
        "issued": _per_item(_latest(scored), _ISSUED, names),
    }
    return render(
        "catalogue.html",
        name=name,
        summary=summary,
        week=week_name(summary, week),
        count=len(items),
        shown=len(names),
        expected=items["expected"][items["age"].notna()].sum(),
        taking_off=int(items["taking_off"].sum()),
        trust=_trust(content.backtest),
        issued=scored[["expected", "actual", "top", "top_adopted"]].sum().to_dict()
        | {"weeks": scored["week"].nunique()},
        warnings=warnings_of(summary),
        data=data,
    )


def _replayed_counts(study: CleanTables, names: Sequence[str], seed: int) -> pd.DataFrame:
    """The backtest's counts, which are cheap enough to give for items that are not in it."""
    items, weeks = study.item_numbers(names), evaluation_weeks(study.summary.last_week, _REPLAYED_WEEKS)
    tables = [
        past_counts(study, tally_of(study, week - 1), items[study.launches[items] < week], seed) for week in weeks
    ]
    return pd.concat(tables) if tables else pd.DataFrame()


def _page(results: StoredResults) -> str:
    study, files = results.get(STUDY), ("catalogue/items.csv", "catalogue/backtest.csv", "catalogue_track_record.csv")
    items, backtest, issued = (read_table(results.input(file), "item") for file in files)
    names, now = shown_items(items, backtest), study.summary.last_week
    curves = dict(zip(names, tally_of(study, now).weekly(study.item_numbers(names), now).tolist(), strict=True))
    shown = [("rank", "<=", _TOP_ENTITIES), ("item", "in", names)]
    ranking = pq.read_table(results.input("catalogue/ranking.parquet"), filters=shown).to_pandas()
    content = Content(items, backtest, curves, ranking, _replayed_counts(study, names, results.setting("seed")), issued)
    return page_of(results.setting("name"), study.summary, content)


CATALOGUE_PAGE = Result(_page, "catalogue/index.html")
