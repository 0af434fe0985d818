"""The paper's tables: AUC per week, the summary and the Wilcoxon tests."""

from pathlib import Path
from typing import Any

import pandas as pd

from uptake.engine.results import Result
from uptake.evaluation.statistics import AUC_TABLE, aucs_of, summary_of, tests_of
from uptake.report.captions import VARIANTS, variants_among
from uptake.report.typesetting import typeset

_TABLES = Path(__file__).with_name("published")
NETWORKS = {"mobile": "table2.csv", "avatar": "tableD1.csv"}
BENCHMARKS = ["CM1", "CM2", "CM3", "IP", "NB", "LWNB", "SVM", "k-NN"]


def published_table(network: str) -> pd.DataFrame:
    table = pd.read_csv(_TABLES / NETWORKS[network])
    for name, variant in (("tableF1.csv", "LEMNB+"), ("tableG1.csv", "LEMNBA")):
        table[variant] = pd.read_csv(_TABLES / name)[f"{network}_{variant}"]
    return table


def in_paper_layout(aucs: pd.DataFrame) -> pd.DataFrame:
    totals = aucs.agg(["mean", "std"]).set_axis(["Avg.", "Std."])
    return pd.concat([aucs, totals]).rename_axis("Evaluation Week (T+1)").reset_index()


def auc_tables(table: pd.DataFrame, title: str) -> dict[str, Any]:
    """The files that are made from an AUC table, but for the tests."""
    aucs = aucs_of(table)
    summary = summary_of(aucs)
    files: dict[str, Any] = {
        "summary.csv": summary[["method", "weeks", "mean", "std"]],
        "intervals.csv": summary[["method", "mean", "low", "high"]],
        "README.txt": f"Every table in this folder is of the study {title}.\n",
        **typeset("auc", in_paper_layout(aucs), f"AUC by evaluation week: {title}", totals=2),
        **typeset("summary", summary, f"Mean AUC with its 95% interval: {title}"),
    }
    for name in variants_among(list(aucs)):
        pair = aucs[["LEMNB", VARIANTS[name]]]
        verdict = "".join(f". Wilcoxon p = {p:.2g}" for p in tests_of(pair)["p"][:1])
        files[f"{name}.csv"] = pair.reset_index()
        files |= typeset(name, in_paper_layout(pair), f"LEMNB and {VARIANTS[name]}: {title}{verdict}", totals=2)
    return files


def wilcoxon_tables(table: pd.DataFrame, title: str) -> dict[str, Any]:
    tests = tests_of(aucs_of(table))
    return {"wilcoxon.csv": tests} | typeset("wilcoxon", tests, f"Two-sided Wilcoxon signed-ranks tests: {title}")


AUC_TABLES = Result(lambda results: auc_tables(results.get(AUC_TABLE), results.setting("title")), "tables/")
WILCOXON_TABLES = Result(lambda results: wilcoxon_tables(results.get(AUC_TABLE), results.setting("title")), "tables/")
