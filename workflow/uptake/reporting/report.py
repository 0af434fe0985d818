"""One self-contained page per study, and an index of them."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined

from uptake._versions import versions
from uptake.evaluation.statistics import summary_of, tests_of
from uptake.evaluation.tables import aucs_of
from uptake.files.plain import read_json, write_text
from uptake.reporting import sentences
from uptake.reporting.auc_tables import in_paper_layout, title_of
from uptake.reporting.captions import COMPARISONS, MARKETING_FIGURES, PAPER_FIGURES
from uptake.reporting.chart import auc_chart, chart_library
from uptake.reporting.figures import COLOURS, featured
from uptake.reporting.typesetting import cells_of
from uptake.store.folder import Folder
from uptake.store.summary import read_summary


def _render(path: Path, template: str, **content: Any) -> None:
    pages = Environment(loader=PackageLoader("uptake.reporting"), autoescape=True, undefined=StrictUndefined)
    pages.policies["json.dumps_kwargs"] = {}  # Bokeh's JSON defines things in order, so its keys must not be sorted
    pages.filters["cells"] = cells_of
    write_text(path, pages.get_template(template).render(content))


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


def _findings(folder: Folder) -> dict[str, Any]:
    aucs = aucs_of(pd.read_csv(folder.table("auc.csv")))
    summary, tests = summary_of(aucs), tests_of(aucs)
    return {
        "name": folder.root.name,
        "title": title_of(folder),
        "data": read_summary(folder.data("")),
        "aucs": aucs,
        "summary": summary.sort_values("mean", ascending=False, kind="stable"),
        "tests": tests,
        "answer": sentences.answer(summary, tests),
    }


def write_report(folder: Folder, config: Mapping[str, Any], with_forecast: bool) -> None:
    found = _findings(folder)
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
    _render(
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


def write_index(results: Path, names: Sequence[str]) -> None:
    studies = [_findings(Folder(results / name)) for name in names]
    means = pd.DataFrame({study["title"]: study["aucs"].mean() for study in studies})
    order = list(studies[0]["aucs"])
    _render(
        results / "index.html",
        "index.html",
        studies=studies,
        means=means.loc[order].rename_axis("method").reset_index(),
    )
