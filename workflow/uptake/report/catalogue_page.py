"""The catalogue's page: every item's forecast, one item at a time in detail, and a look-up of entities."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from uptake.counting.tally import tally_of
from uptake.engine.results import Result, StoredResults
from uptake.files.formats import read_table
from uptake.files.plain import read_json
from uptake.network.labels import LABELS, StudyLabels
from uptake.network.study import STUDY
from uptake.report.campaign_words import FRIENDS, campaign_words, mailing_words
from uptake.report.catalogue_lists import LONGEST_LIST, MOST_EXPLAINED, Lists, for_page, stored_lists, with_reasons
from uptake.report.catalogue_words import (
    baseline_words,
    better_average,
    count_words,
    plan_words,
    reach_words,
    sum_words,
    taking_off_words,
)
from uptake.report.rendering import Column, dates_of, listing_of, packed, render
from uptake.report.sentences import people_of
from uptake.study.calendar import week_name
from uptake.study.summary import Summary

_MOST_PACKED_BYTES = 7_000_000  # the chart library and the table of items take up to 2.5 MB more
_MOST_ITEMS, _MOST_TAKING_OFF, _MOST_BACKTESTED, _RECORD_WEEKS = 2000, 300, 300, 26
_FORECAST = [
    Column("total", "Expected", "about"),
    Column("total_low", "Low", "count"),
    Column("total_high", "High", "count"),
]
# What came stands before the interval, so that a phone shows it beside what was expected.
_PAST_WEEK = [Column("week", "Week", "week"), _FORECAST[0], Column("total_actual", "Adopted", "count"), *_FORECAST[1:]]
_ITEMS = [
    Column("item", "Item", "id"),
    Column("trend", "", "text"),
    *_FORECAST,
    Column("total_last_week", "Latest week", "count"),
    Column("adopters_so_far", "So far", "count"),
    Column("age", "Age in weeks", "count"),
]
_ISSUED = [
    *_PAST_WEEK,
    Column("top", "Top of the list", "count"),
    Column("top_adopted", "Of whom adopted", "count"),
    Column("contacts", "To contact", "count"),
    Column("contacts_adopted", "Of whom adopted", "count"),
]


def _record_columns(average: str, with_newcomers: bool) -> list[Column]:
    """`average` names the moving average that is shown."""
    columns = [*_PAST_WEEK, Column(average, "Moving average", "about"), Column("auc", "AUC", "score")]
    if not with_newcomers:
        return [*columns, Column("recall_1", "Reached by the top 1%", "percent")]
    return [
        *columns,
        Column("recall_1", "Known adopters in the top 1%", "percent"),
        Column("recall_1_of_all", "All adopters in the top 1%", "percent"),
    ]


def _sum_columns(average: str) -> list[Column]:
    return [
        *_PAST_WEEK,
        Column("deviance", "Items' deviance", "score"),
        Column(f"{average}_deviance", "That of the moving average", "score"),
    ]


class Content(NamedTuple):
    items: pd.DataFrame
    backtest: pd.DataFrame
    curves: Mapping[str, Sequence[int]]  # per item that is shown, its adopters in the latest weeks
    lists: Lists
    counts: pd.DataFrame
    count_summary: pd.DataFrame
    sum: Mapping[str, Any]
    issued: pd.DataFrame
    campaign: pd.DataFrame
    mailing: Mapping[str, Any]
    not_on_sale: Sequence[str] = ()
    planned: Sequence[Sequence[int]] = ()  # for each curve, the weeks that have a plan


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
    ranked = backtest.dropna(subset="auc")
    return {
        "items": backtest["item"].nunique(),
        "weeks": backtest["week"].nunique(),
        "ranked": len(ranked),
        "auc": ranked["auc"].mean(),
        "baseline": baseline_words(ranked),
        "reach": reach_words(backtest) if len(ranked) else "",
    }


def _record(content: Content, names: Sequence[str]) -> pd.DataFrame:
    """The counts of the weeks in which each of these items was alive or was backtested, with its lists' measures."""
    counts, backtest = (table.set_index(["item", "week"]) for table in (content.counts, content.backtest))
    reached = (backtest["recall_1"] * backtest["adopters"]).mask(backtest["adopters"] == 0, 0)
    backtest["recall_1_of_all"] = reached / backtest["total_actual"].where(backtest["total_actual"] > 0)
    return counts[counts.index.isin(names, level="item")].combine_first(backtest).reset_index()


def _scored(issued: pd.DataFrame) -> pd.DataFrame:
    """A forecast of an earlier release left newcomers out, so it is shown beside the adopters without them."""
    scored = issued.dropna(subset="actual")
    known = {"total": "expected", "total_low": "low", "total_high": "high", "total_actual": "actual"}
    return scored.assign(
        **{name: scored[name].mask(scored["total"].isna(), scored[own]) for name, own in known.items()}
    )


def _packed_lists(content: Content, labels: StudyLabels) -> tuple[str, int]:
    """Every item's and entity's own tables, and how many entities they hold so as to fit."""
    names, entities = list(content.curves), len(content.lists.entities)
    with_newcomers = bool((content.backtest["total_actual"] > content.backtest["adopters"]).any())
    columns = _record_columns(better_average(content.count_summary), with_newcomers)
    records = {
        "record": _per_item(_latest(_record(content, names)), columns, names),
        "issued": _per_item(_latest(_scored(content.issued)), _ISSUED, names),
    }
    while True:
        text = packed(records | for_page(content.lists, names, entities, labels))
        if len(text) <= _MOST_PACKED_BYTES or not entities:
            return text, entities
        entities = int(entities * (_MOST_PACKED_BYTES / len(text)) ** 2 * 0.9)


def page_of(name: str, summary: Summary, content: Content, labels: StudyLabels) -> str:
    items, names, week = content.items, list(content.curves), summary.last_week + 1
    shown = items.set_index("item", drop=False).loc[names]
    trend = shown["taking_off"].map({True: "taking off", False: ""}).mask(shown["age"].isna(), "no adopter yet")
    trend = trend.mask(shown["new"], "new").mask(shown["item"].isin(content.not_on_sale), "not on sale")
    weeks = range(week - len(content.curves[names[0]]), week + 1)
    scored, people = _scored(content.issued), people_of(summary)
    lists, looked_up = _packed_lists(content, labels)
    with_newcomers = bool((items["total"] > items["expected"]).any())
    columns = _ITEMS + [Column("expected", f"From known {people.many}", "about")] * with_newcomers
    columns += [Column("total_without_plan", "Without the plan", "about"), Column("plan", "Plan", "text")] * (
        "plan" in items
    )
    data = {
        "planned": content.planned,
        "weeks": list(weeks),
        "dates": dates_of(summary, range(min(weeks[0], 1), week + 1)),
        "people": people._asdict(),
        "labelled": {"entity": labels.entities.are_given, "item": labels.items.are_given},
        "items": listing_of(shown.assign(trend=trend), columns, labels=labels.items),
        "curves": list(content.curves.values()),
        "lists": lists,
        "cut": {"items": len(items) - len(names), "entities": content.lists.with_next_items - looked_up},
        "sums": listing_of(content.count_summary[::-1], _sum_columns(better_average(content.count_summary))),
    }
    return render(
        "catalogue.html",
        name=name,
        summary=summary,
        week=week_name(summary, week),
        latest_week=week_name(summary, week - 1),
        people=people,
        item=summary.item and labels.items.named(summary.item),
        looked_up=looked_up,
        explained=min(looked_up, MOST_EXPLAINED),
        with_next_items=content.lists.with_next_items,
        with_reasons=bool((content.lists.reasons["reason_1"] != "").any()),
        count=len(items),
        shown=len(names),
        total=content.sum["total"],
        sum_words=sum_words(content.sum, people),
        plan_words=plan_words(items),
        count_words=count_words(content.count_summary),
        taking_off_words=taking_off_words(content.count_summary),
        new=int(items["new"].sum()),
        taking_off=int(items["taking_off"].sum()),
        trust=_trust(content.backtest),
        issued=scored[["total", "total_actual", "top", "top_adopted", "contacts", "contacts_adopted"]].sum().to_dict()
        | {"weeks": scored["week"].nunique()},
        campaign=[campaign_words(row, counts_pairs=True) for row in content.campaign.tail(1).to_dict("records")],
        mailing=content.mailing,
        mailing_words=mailing_words(content.mailing),
        longest_list=LONGEST_LIST,
        friends=FRIENDS,
        data=data,
    )


def content_of(results: StoredResults) -> Content:
    """Its lists have no reasons yet."""
    study, files = (
        results.get(STUDY),
        ("catalogue/items", "catalogue/backtest", "catalogue/counts", "catalogue_track_record"),
    )
    items, backtest, counts, issued = (read_table(results.input(f"{file}.csv"), "item") for file in files)
    weeks, summed = (read_table(results.input(f"catalogue/{file}.csv")) for file in ("count_summary", "sum"))
    names, now = shown_items(items, backtest), study.summary.last_week
    curves = dict(zip(names, tally_of(study, now).weekly(study.item_numbers(names)).tolist(), strict=True))
    lists, campaign = stored_lists(results, names), read_table(results.input("catalogue_campaign.csv"))
    mailing = read_json(results.input("catalogue/mailing.json"))
    (of_sum,) = summed.to_dict("records")
    not_on_sale = [study.item_names[number] for number in study.off_sale(now + 1)]
    planned = study.planned_weeks(study.item_numbers(names), 1) if study.plans else []
    return Content(
        items, backtest, curves, lists, counts, weeks, of_sum, issued, campaign, mailing, not_on_sale, planned
    )


def _page(results: StoredResults) -> str:
    content = content_of(results)
    content = content._replace(lists=with_reasons(results, content.lists))
    return page_of(results.setting("name"), results.get(STUDY).summary, content, results.get(LABELS))


CATALOGUE_PAGE = Result(_page, "catalogue/index.html")
