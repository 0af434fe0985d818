"""One self-contained page per study."""

import base64
from collections.abc import Mapping
from typing import Any

import pandas as pd
import yaml

from uptake._versions import versions
from uptake.files.plain import read_json
from uptake.reporting import sentences
from uptake.reporting.auc_tables import in_paper_layout
from uptake.reporting.captions import COMPARISONS, MARKETING_FIGURES, PAPER_FIGURES
from uptake.reporting.chart import auc_chart, chart_library
from uptake.reporting.colours import COLOURS, featured
from uptake.reporting.pages import findings, render
from uptake.store.folder import Folder


def _measures(folder: Folder) -> pd.DataFrame:
    """Means over the weeks, and the totals' ratio of expected to actual adopters."""
    weekly = pd.read_csv(folder.table("measures.csv")).set_index("method").astype(float)
    names = {"average_precision": "average precision", "lift_1": "lift, top 1%", "lift_5": "lift, top 5%"}
    names |= {"lift_10": "lift, top 10%", "recall_10": "recall, top 10%", "brier": "Brier"}
    names |= {"calibrated_brier": "Brier, calibrated"}
    table = weekly[list(names)].groupby("method", sort=False).mean().rename(columns=names)
    for column, name in (
        ("expected", "expected / actual"),
        ("calibrated_expected", "expected / actual, calibrated"),
    ):
        totals = weekly.dropna(subset=column).groupby("method").sum()
        table[name] = totals[column] / totals["actual"].where(totals["actual"] > 0)
    return table.reset_index()


def write_report(folder: Folder, config: Mapping[str, Any], with_forecast: bool) -> None:
    found = findings(folder)
    aucs, adoption = found["aucs"], pd.read_csv(folder.table("adoption.csv"))
    forecast = read_json(folder.forecast("summary.json")) if with_forecast else None
    if "best_possible_auc" in adoption and adoption["best_possible_auc"].count():
        best = adoption["best_possible_auc"].mean()
        found["answer"].append(
            f"The simulator's true probabilities, which no method can beat but by luck, reach {best:.3f}."
        )
    if forecast:
        found["answer"].append(sentences.outlook(forecast))
        forecast |= {name: pd.DataFrame(forecast[name]) for name in ("ranking", "demand", "seeds")}

    def pictures(captions: Mapping[str, str]) -> list[tuple[str, str]]:
        return [(base64.b64encode(folder.figure(f"{n}.png").read_bytes()).decode(), c) for n, c in captions.items()]

    empty = [name for name, others in COMPARISONS.items() if not set(others) & set(aucs)]
    gaps = pd.read_csv(folder.table("gaps.csv")).groupby("reason", as_index=False)
    render(
        folder.report,
        "report.html",
        **found,
        understood=sentences.understood(found["data"]),
        weekly=in_paper_layout(aucs),
        gaps=gaps[["method", "week"]].agg(lambda values: ", ".join(map(str, values.unique()))),
        measures=_measures(folder),
        toggles=[(label, COLOURS[label], label in featured(aucs)) for label in aucs],
        chart=auc_chart(aucs, featured(aucs)),
        library=chart_library(),
        paper_figures=pictures({name: caption for name, caption in PAPER_FIGURES.items() if name not in empty}),
        marketing_figures=pictures(MARKETING_FIGURES),
        forecast=forecast,
        seed=config["seed"],
        config=yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True),
        versions=versions(),
    )
