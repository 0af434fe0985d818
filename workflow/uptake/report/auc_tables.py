"""The paper's tables: AUC per week, the summary and the Wilcoxon tests."""

from pathlib import Path

import pandas as pd

from uptake.evaluation.statistics import summary_of, tests_of
from uptake.evaluation.tables import aucs_of
from uptake.files.plain import write_text
from uptake.report.typesetting import save_csv, typeset
from uptake.store.folder import VARIANTS, Folder
from uptake.store.summary import read_summary

_TABLES = Path(__file__).with_name("published")
NETWORKS = {"mobile": "table2.csv", "avatar": "tableD1.csv"}
BENCHMARKS = ["CM1", "CM2", "CM3", "IP", "NB", "LWNB", "SVM", "k-NN"]


def published_table(network: str) -> pd.DataFrame:
    table = pd.read_csv(_TABLES / NETWORKS[network])
    for name, variant in (("tableF1.csv", "LEMNB+"), ("tableG1.csv", "LEMNBA")):
        table[variant] = pd.read_csv(_TABLES / name)[f"{network}_{variant}"]
    return table


def title_of(folder: Folder) -> str:
    return folder.root.name + (" (simulated)" if read_summary(folder.data("")).simulated else "")


def in_paper_layout(aucs: pd.DataFrame) -> pd.DataFrame:
    totals = aucs.agg(["mean", "std"]).set_axis(["Avg.", "Std."])
    return pd.concat([aucs, totals]).rename_axis("Evaluation Week (T+1)").reset_index()


def write_auc_tables(folder: Folder, table: pd.DataFrame, title: str) -> None:
    aucs = aucs_of(table)
    summary, tests = summary_of(aucs), tests_of(aucs)
    save_csv(folder.table("auc.csv"), table)
    save_csv(folder.table("summary.csv"), summary[["method", "weeks", "mean", "std"]])
    save_csv(folder.table("intervals.csv"), summary[["method", "mean", "low", "high"]])
    save_csv(folder.table("wilcoxon.csv"), tests)
    typeset(folder.table("auc"), in_paper_layout(aucs), f"AUC by evaluation week: {title}", totals=2)
    typeset(folder.table("summary"), summary, f"Mean AUC with its 95% interval: {title}")
    typeset(folder.table("wilcoxon"), tests, f"Two-sided Wilcoxon signed-ranks tests: {title}")
    for name, variant in VARIANTS.items():
        if not {"LEMNB", variant} <= set(aucs):
            continue
        pair = aucs[["LEMNB", variant]]
        verdict = "".join(f". Wilcoxon p = {p:.2g}" for p in tests_of(pair)["p"][:1])
        save_csv(folder.table(f"{name}.csv"), pair.reset_index())
        typeset(folder.table(name), in_paper_layout(pair), f"LEMNB and {variant}: {title}{verdict}", totals=2)
    write_text(folder.table("README.txt"), f"Every table in this folder is of the study {title}.\n")
