"""Reviewers on Epinions, and the products that they review in each of eleven periods."""

from pathlib import Path

import pandas as pd
from scipy.io import loadmat


def convert(path: Path) -> dict[str, pd.DataFrame]:
    with path.open("rb") as stream:
        matrix = loadmat(stream)["rating"]
    reviews = pd.DataFrame(matrix[:, [0, 1, 2, 5]].astype(int), columns=["entity", "item", "category", "time"])
    reviews["time"] -= 1  # so the first period is the history
    reviews = reviews.sort_values("time", kind="stable")
    reviews["item"] = "p" + reviews["item"].astype(str)
    products = reviews.drop_duplicates("item")
    return {
        "adoptions": reviews.drop_duplicates(["entity", "item"])[["entity", "item", "time"]],
        "item_profiles": products[["item"]].assign(category="c" + products["category"].astype(str)),
    }
