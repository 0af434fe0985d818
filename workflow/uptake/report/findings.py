"""A study's stored results, as the pages and the terminal read them."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from uptake.evaluation.statistics import aucs_of, summary_of
from uptake.files.formats import read_table
from uptake.files.plain import read_json
from uptake.network.labels import StudyLabels
from uptake.report import sentences
from uptake.study.summary import Summary


class Findings:
    """Each file is read when it is first needed. `file` gives its path from its name in the study's folder."""

    def __init__(self, name: str, file: Callable[[str], Path], with_forecast: bool = False) -> None:
        self.name, self.file, self.data = name, file, Summary.from_json(read_json(file("data/summary.json")))
        self.title = f"{name} (simulated)" if self.data.simulated else name
        self.people = sentences.people_of(self.data)
        self.forecast: dict[str, Any] = read_json(file("forecast/summary.json")) if with_forecast else {}

    def table(self, name: str, *text: str) -> pd.DataFrame:
        return read_table(self.file(f"tables/{name}.csv"), *text)

    @cached_property
    def labels(self) -> StudyLabels:
        return StudyLabels.read(self.data, lambda: self.file("data/labels.parquet"))

    @cached_property
    def aucs(self) -> pd.DataFrame:
        return aucs_of(self.table("auc"))

    @cached_property
    def means(self) -> pd.DataFrame:
        """The best first."""
        return summary_of(self.aucs).sort_values("mean", ascending=False, kind="stable")

    @cached_property
    def tests(self) -> pd.DataFrame:
        return self.table("wilcoxon")

    @property
    def answer(self) -> list[str]:
        return sentences.answer(self.means, self.tests)

    @cached_property
    def judged(self) -> str | None:
        """The label of the method that forecasts, or without a forecast of the best. None if it has no backtest."""
        scored = self.means.dropna(subset="mean")["method"]
        return next((label for label in scored if label == self.forecast.get("method", label)), None)
