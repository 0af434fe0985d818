"""The accuracy tables of the docs, from finished runs: `python -m benchmarks.accuracy results/STUDY...`."""

import sys
from pathlib import Path

import pandas as pd


def forecast_quality(tables: Path) -> dict[str, float]:
    demand = pd.read_csv(tables / "demand.csv").query("method == 'Hazard'")
    measures = pd.read_csv(tables / "measures.csv").set_index("method")
    lemnb = measures.loc["LEMNB"].sum()
    return {
        "weeks": len(demand),
        "lift in the top 5%": measures.loc["Hazard", "lift_5"].mean(),
        "expected / actual": demand["expected"].sum() / demand["actual"].sum(),
        "weeks inside the interval": demand["actual"].between(demand["low"], demand["high"]).sum(),
        "mean absolute error": (demand["expected"] - demand["actual"]).abs().mean(),
        "that of last week's count": (demand["last_week"] - demand["actual"]).abs().mean(),
        "LEMNB raw / actual": lemnb["expected"] / lemnb["actual"],
        "LEMNB calibrated / actual": lemnb["calibrated_expected"] / lemnb["actual"],
    }


def lemnb_record(tables: Path) -> dict[str, str]:
    tests = pd.read_csv(tables / "wilcoxon.csv").set_index(["method", "against"])
    pairs = [pair for pair in tests.index if pair[0] == "LEMNB" or pair == ("NB", "LWNB")]
    return {" - ".join(pair): "{mean_difference:+.3f} (p {p:.1g})".format(**tests.loc[pair]) for pair in pairs}


def main() -> None:
    studies = {Path(study).name: Path(study) / "tables" for study in sys.argv[1:]}
    means = {name: pd.read_csv(tables / "summary.csv", index_col=0)["mean"] for name, tables in studies.items()}
    print(pd.concat(means, axis=1).assign(mean=lambda table: table.mean(axis=1)).round(3).to_string())
    for describe in (forecast_quality, lemnb_record):
        print(pd.DataFrame({name: describe(tables) for name, tables in studies.items()}).round(2).to_string())
    adoption = {name: pd.read_csv(tables / "adoption.csv").mean() for name, tables in studies.items()}
    print(pd.DataFrame(adoption).round(4).to_string())


if __name__ == "__main__":
    main()
