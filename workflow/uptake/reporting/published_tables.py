"""The weekly AUCs that the paper prints."""

from pathlib import Path

import pandas as pd

_TABLES = Path(__file__).with_name("published")
NETWORKS = {"mobile": "table2.csv", "avatar": "tableD1.csv"}
BENCHMARKS = ["CM1", "CM2", "CM3", "IP", "NB", "LWNB", "SVM", "k-NN"]


def published_table(network: str) -> pd.DataFrame:
    table = pd.read_csv(_TABLES / NETWORKS[network])
    for name, variant in (("tableF1.csv", "LEMNB+"), ("tableG1.csv", "LEMNBA")):
        table[variant] = pd.read_csv(_TABLES / name)[f"{network}_{variant}"]
    return table
