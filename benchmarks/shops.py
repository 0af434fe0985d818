"""Two real shops as studies, from their sales in the folder that UPTAKE_SHARED names. Neither has ties or profiles."""

from typing import Any

import pandas as pd

from benchmarks.runs import HOME, SHARED

# Earlier days are the history. The item is the one with the most buyers.
_STUDIES = {
    "retail": {"start": "2010-12-06", "periods": 52, "item": "22423"},
    "tafeng": {"start": "2000-11-06", "periods": 16, "item": "4714981010038"},
}
SCORED_WEEKS = {"retail": range(25, 53, 3), "tafeng": range(9, 17)}


def _retail() -> pd.DataFrame:
    """Without guests, returns, and the codes that begin with a letter, which are postage and fees."""
    files = sorted((SHARED / "data/retail/as-published").glob("*.csv.gz"))
    lines = pd.concat(pd.read_csv(file, dtype={"StockCode": str, "CustomerID": str}) for file in files)
    lines = lines[lines["CustomerID"].notna() & (lines["Quantity"] > 0) & lines["StockCode"].str[0].str.isdigit()]
    times = pd.to_datetime(lines["InvoiceDate"])
    return pd.DataFrame({"entity": lines["CustomerID"], "item": lines["StockCode"], "time": times})


def _tafeng() -> pd.DataFrame:
    lines = pd.read_csv(SHARED / "data/tafeng/as-published/ta_feng.csv.zip", dtype=str)
    times = pd.to_datetime(lines["TRANSACTION_DT"], format="%m/%d/%Y")
    return pd.DataFrame({"entity": lines["CUSTOMER_ID"], "item": lines["PRODUCT_ID"], "time": times})


def shop(name: str) -> dict[str, Any]:
    """The study's keys in a config."""
    path = (HOME / "shops" / f"{name}.parquet").absolute()
    path.parent.mkdir(parents=True, exist_ok=True)
    {"retail": _retail, "tafeng": _tafeng}[name]().to_parquet(path, index=False)
    return {"name": name, "adoptions": str(path)} | _STUDIES[name]
