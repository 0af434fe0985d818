"""How often a reason is noise: `python -m benchmarks.reasons [--draws N] [--methods ID...] [STUDY...]`.

Twelve random columns are added to a real study's profiles, and the top 200 of its forecast are read.
"""

import argparse
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.figures import record
from benchmarks.results import in_memory
from benchmarks.studies import real_study
from uptake.config.loading import validated
from uptake.config.settings import choice_of
from uptake.forecasting.item.forecast import reason_columns
from uptake.methods.predicting import fit
from uptake.methods.registry import METHODS
from uptake.network.study import STUDY

TOP = 200
# Each with its listing, and the weeks that are read if not all: by the end, few doctors or farmers are left to rank.
STUDIES = {
    "travel": ("public", None),
    "travel-visas": ("public", None),
    "bitcoin": ("public", None),
    "farmers": ("public", 14),
    "doctors": ("public", 8),
    "lastfm": ("catalogues", None),
}


def with_random_columns(profiles: pd.DataFrame, draw: int) -> pd.DataFrame:
    """Six of numbers and six of categories, each named noise_N."""
    rng, n = np.random.default_rng(draw), len(profiles)
    numbers = [rng.normal(size=n), rng.normal(size=n), rng.random(n), rng.lognormal(0, 2, n), rng.poisson(2, n)]
    numbers.append((rng.random(n) < 0.1).astype(int))
    categories = [np.char.add("k", rng.integers(kinds, size=n).astype(str)) for kinds in (2, 3, 5, 8, 20, 50)]
    return profiles.assign(**{f"noise_{i}": column for i, column in enumerate([*numbers, *categories])})


def top_reasons(study: Mapping[str, Any], methods: Sequence[str], draw: int) -> Iterator[pd.DataFrame]:
    """For each method, the ranking's columns of text."""
    if "profiles" in study:
        profiles = pd.read_csv(study["profiles"], dtype=str, keep_default_na=False)
    else:
        profiles = pd.read_csv(study["adoptions"], dtype=str, usecols=["entity"]).drop_duplicates()
    with tempfile.TemporaryDirectory() as root, threadpool_limits(1):
        folder, file = Path(root), Path(root, "profiles.csv")
        with_random_columns(profiles, draw).to_csv(file, index=False)
        config = validated(
            {"studies": [{key: study[key] for key in study if key != "items"} | {"profiles": str(file)}]}
        )
        results = in_memory(config, folder)
        now = results.get(STUDY).summary.last_week
        for method in methods:
            fitted = fit(results, now + 1, choice_of(config, method))
            top = np.argsort(-fitted.prediction().score, kind="stable")[:TOP]
            yield pd.DataFrame(reason_columns(results, now, fitted)).iloc[top]


def shares(top: pd.DataFrame) -> dict[str, float]:
    reasons = top.filter(like="reason_")
    return {
        "names noise": reasons.map(lambda text: bool(re.search(r"noise_\d", text))).any(axis=1).mean(),
        "has a reason": (reasons["reason_1"] != "").mean(),
        "reasons each": (reasons != "").sum(axis=1).mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES))
    parser.add_argument("--methods", nargs="+", default=["hazard", "pooled"])
    parser.add_argument("--draws", type=int, default=2, help="of the random columns")
    options, rows = parser.parse_args(), []
    for name in options.studies:
        listing, periods = STUDIES[name]
        study = real_study(listing, name) | ({"periods": periods} if periods else {})
        for draw in range(options.draws):
            for method, top in zip(options.methods, top_reasons(study, options.methods, draw), strict=True):
                rows.append({"study": name, "method": method} | shares(top))
        print(f"{name} is done", file=sys.stderr)
    found = pd.DataFrame(rows)
    table = {"name a random column": found.groupby("study", sort=False)["names noise"].max().map("{:.0%}".format)}
    for method, draws in found.groupby("method", sort=False):
        means, label = draws.groupby("study", sort=False).mean(numeric_only=True), METHODS[method].label
        table[f"have a reason, {label}"] = means["has a reason"].map("{:.0%}".format)
        table[f"reasons each, {label}"] = means["reasons each"]
    record("reasons-noise", pd.DataFrame(table), "{:.1f}")


if __name__ == "__main__":
    main()
