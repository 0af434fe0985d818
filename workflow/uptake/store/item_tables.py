"""The catalogue's CSV files, whose column `item` holds the user's text."""

from pathlib import Path

import pandas as pd

from uptake.files.plain import write_csv


def write_item_table(path: Path, table: pd.DataFrame) -> None:
    write_csv(path, list(table), table.astype(object).where(table.notna(), None).itertuples(index=False))


def read_item_table(path: Path) -> pd.DataFrame:
    """Every name is as it was: NA is not missing, and the mark that `write_csv` puts before a formula goes."""
    missing = {column: [""] for column in ("age", "auc", "recall_1")}
    table = pd.read_csv(path, dtype={"item": str}, keep_default_na=False, na_values=missing)
    return table.assign(item=table["item"].str.removeprefix("'"))
