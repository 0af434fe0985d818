"""The index of the studies' reports."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from uptake.reporting.findings import Findings
from uptake.reporting.rendering import render
from uptake.store.folder import Folder


def write_index(results: Path, names: Sequence[str]) -> None:
    studies = [Findings(Folder(results / name)) for name in names]
    means = pd.DataFrame({study.title: study.aucs.mean() for study in studies}, index=list(studies[0].aucs))
    render(results / "index.html", "index.html", studies=studies, means=means.rename_axis("method").reset_index())
