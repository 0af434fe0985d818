"""What a study's report and the index of all reports share, and that index."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from uptake.evaluation.statistics import summary_of, tests_of
from uptake.evaluation.tables import aucs_of
from uptake.files.plain import write_text
from uptake.reporting import sentences
from uptake.reporting.auc_tables import title_of
from uptake.reporting.typesetting import cells_of
from uptake.store.folder import Folder
from uptake.store.summary import read_summary


def render(path: Path, template: str, **content: Any) -> None:
    pages = Environment(loader=PackageLoader("uptake.reporting"), autoescape=True, undefined=StrictUndefined)
    pages.policies["json.dumps_kwargs"] = {}  # Bokeh's JSON defines things in order, so its keys must not be sorted
    pages.filters["cells"] = cells_of
    write_text(path, pages.get_template(template).render(content))


def findings(folder: Folder) -> dict[str, Any]:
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


def write_index(results: Path, names: Sequence[str]) -> None:
    studies = [findings(Folder(results / name)) for name in names]
    means = pd.DataFrame({study["title"]: study["aucs"].mean() for study in studies})
    order = list(studies[0]["aucs"])
    render(
        results / "index.html",
        "index.html",
        studies=studies,
        means=means.loc[order].rename_axis("method").reset_index(),
    )
