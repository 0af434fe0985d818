"""What happens next: how many will adopt, and whom to contact."""

import csv
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from uptake.methods.totals import TOTAL_COLUMNS
from uptake.network.labels import Labels
from uptake.report.campaign_words import mailing_words
from uptake.report.findings import Findings
from uptake.report.rendering import Column, columns_of, listing_of
from uptake.report.sentences import ASSOCIATION, USUAL_WEEK

_MOST_ROWS, _MOST_BYTES = 30_000, 1_200_000  # of the contact list


def top_of_ranking(found: Findings) -> pd.DataFrame:
    with pq.ParquetFile(found.file("forecast/ranking.parquet")) as file:
        return next(file.iter_batches(_MOST_ROWS, use_threads=False), file.schema_arrow.empty_table()).to_pandas()


def _named_neighbours(ids: str, labels: Labels) -> str:
    return "; ".join(map(labels.named, next(csv.reader([ids], delimiter=";", skipinitialspace=True), [])))


def _contacts(found: Findings, ranking: pd.DataFrame, with_reasons: bool) -> dict[str, Any]:
    horizon, labels = found.forecast["horizon"], found.labels.entities
    if labels.are_given:
        ranking = ranking.assign(
            adopter_neighbours=[_named_neighbours(ids, labels) for ids in ranking["adopter_neighbours"]]
        )
    within = f"Within {horizon} weeks" if horizon > 1 else None
    columns = [
        Column("rank", "Rank", "count"),
        Column("entity", found.people.heading, "id"),
        Column("probability", "Next week", "percent"),
        *([Column("probability_within_horizon", within, "percent")] if within else []),
    ]
    if with_reasons:
        columns += [Column("reason_1", "Why", "text"), Column("reason_2", "", "text"), Column("reason_3", "", "text")]
        columns.append(Column("adopter_neighbours", "", "text", "Their contacts who adopted, the latest first"))
    return listing_of(ranking, [column for column in columns if column.name in ranking], _MOST_BYTES, labels)


def outlook(found: Findings, ranking: pd.DataFrame) -> dict[str, Any]:
    """`ranking` is `top_of_ranking`."""
    forecast, past = found.forecast, found.table("adoption")["all_adopters"].tolist()[: found.data.last_week]
    demand = pd.DataFrame(forecast["demand"])
    with_reasons = bool((ranking["reason_1"].fillna("") != "").any())
    listed = forecast["at_risk"] - forecast.get("excluded", 0)
    kinds = list(demand.get("plan", []))
    return {
        "with_plans": "plan" in demand,
        "plan_words": [ASSOCIATION, *[USUAL_WEEK] * ("usual week" in kinds)],
        "is_off_sale": kinds[:1] == ["off sale"],
        "with_reasons": with_reasons,
        "mailing_words": mailing_words(forecast["mailing"]),
        "listed": listed,
        "with_newcomers": bool((demand["total"] > demand["expected"]).any()),
        "recent": np.mean(past[-4:]),
        "recent_weeks": len(past[-4:]),
        "for_scripts": {
            "history": {"week": list(range(1, len(past) + 1)), "adopters": past},
            "withPlans": "plan" in demand,
            "planned": forecast.get("planned_weeks", []),
            "forecast": columns_of(demand[["week", *TOTAL_COLUMNS]]),
            "listed": listed,
            "of": {"item": found.data.item, "week": forecast["week"]},
            "contacts": _contacts(found, ranking, with_reasons),
        },
    }
