"""A study's stored results, as the pages and the terminal read them."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from uptake.evaluation.statistics import summary_of, tests_of
from uptake.evaluation.tables import aucs_of
from uptake.files.plain import read_json
from uptake.report import sentences
from uptake.report.auc_tables import title_of
from uptake.store.folder import Folder
from uptake.store.summary import read_summary


def read_table(path: Path, *text: str) -> pd.DataFrame:
    """The `text` columns come back as they were before `write_csv` guarded them, and "" where they are empty."""
    table = pd.read_csv(path, dtype=dict.fromkeys(text, str), keep_default_na=False, na_values=[""])
    return table.assign(**{name: table[name].fillna("").str.removeprefix("'") for name in text})


class Findings:
    """Each file is read when it is first needed."""

    def __init__(self, folder: Folder, with_forecast: bool = False) -> None:
        self.folder, self.name, self.title = folder, folder.root.name, title_of(folder)
        self.data = read_summary(folder.data(""))
        self.forecast: dict[str, Any] = read_json(folder.forecast("summary.json")) if with_forecast else {}

    def table(self, name: str, *text: str) -> pd.DataFrame:
        return read_table(self.folder.table(f"{name}.csv"), *text)

    @cached_property
    def aucs(self) -> pd.DataFrame:
        return aucs_of(self.table("auc"))

    @cached_property
    def means(self) -> pd.DataFrame:
        """The best first."""
        return summary_of(self.aucs).sort_values("mean", ascending=False, kind="stable")

    @cached_property
    def tests(self) -> pd.DataFrame:
        return tests_of(self.aucs)

    @property
    def answer(self) -> list[str]:
        return sentences.answer(self.means, self.tests)

    @cached_property
    def judged(self) -> str | None:
        """The label of the method that forecasts, or without a forecast of the best. None if it has no backtest."""
        scored = self.means.dropna(subset="mean")["method"]
        return next((label for label in scored if label == self.forecast.get("method", label)), None)
