"""Who adopts one item, by uptake's models, the paper's and the peers: `python -m benchmarks.accuracy [STUDY...]`.

Pooled's and Hazard's AUCs are those that benchmarks.forecasts measures and keeps, on the same studies and weeks.
"""

import argparse
from typing import Any

import pandas as pd

from benchmarks.catalogue import kept_peers
from benchmarks.figures import record
from benchmarks.forecasts import ONE_ITEM, RANKED_WEEKS, figures, keys_of
from benchmarks.kept import kept
from benchmarks.results import results_of
from uptake.engine.code import PACKAGE
from uptake.evaluation.statistics import AUC_TABLE, aucs_of
from uptake.evaluation.tables import MEASURE_TABLES


def _lemnb_and_degree(keys: dict[str, Any]) -> pd.DataFrame:
    results = results_of(keys, methods=["degree", "lemnb"])
    sums = results.get(MEASURE_TABLES)["measures.csv"].query("method == 'LEMNB'").sum()
    ratios = {"LEMNB, raw": sums["expected"], "LEMNB, calibrated": sums["calibrated_expected"]}
    aucs = aucs_of(results.get(AUC_TABLE)).mean().to_dict()
    return pd.DataFrame([aucs | {name: expected / sums["actual"] for name, expected in ratios.items()}])


def of_other_methods(name: str) -> dict[str, float]:
    """The AUCs of the peers, Degree and LEMNB, and LEMNB's expected over actual adopters."""
    keys = keys_of(name) | {"backtest": RANKED_WEEKS}
    peers = kept_peers(keys | {"items": [keys["item"]]}).groupby("method", sort=False)["auc"].mean()
    code = [PACKAGE / "methods" / file for file in ("degree.py", "paper/lemnb.py", "calibration.py")]
    paper = kept("lemnb-and-degree", keys, code, lambda: _lemnb_and_degree(keys)).iloc[0]
    return dict(peers[["logistic regression", "item neighbours times recent activity"]]) | dict(paper)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=ONE_ITEM, help=", ".join(ONE_ITEM))
    table = pd.DataFrame(
        {
            name: {method.title(): figures(name, method)["AUC"] for method in ("pooled", "hazard")}
            | of_other_methods(name)
            for name in parser.parse_args().studies
        }
    )
    aucs, sums = table[~table.index.str.startswith("LEMNB,")], table[table.index.str.startswith("LEMNB,")]
    record("one-item-auc", aucs.assign(mean=aucs.mean(axis=1)))
    record("lemnb-sums", sums, "{:.3g}")


if __name__ == "__main__":
    main()
