"""A sweep of the simulator: the mean AUCs when unusually active entities adopt more and more.

It asks whether any such world gives the paper's results. It is no evidence of accuracy, and changes no default.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.figures import record
from benchmarks.mobile import NINE
from benchmarks.results import in_memory
from uptake.config.loading import validated
from uptake.config.settings import choice_of
from uptake.engine.code import PACKAGE
from uptake.evaluation.tables import best_possible_aucs
from uptake.methods.predicting import predict
from uptake.methods.ranks import auc
from uptake.network.study import STUDY
from uptake.network.training import SETS
from uptake.simulation.logs import simulate

METHODS = [*NINE, "lemnb-same-week", "degree", "hazard"]


def weekly_aucs(folder: Path, activity: float, options: argparse.Namespace) -> pd.DataFrame:
    world = {"like": "mobile", "entities": options.entities, "activity": activity}
    config = validated({"methods": METHODS, "seed": options.seed, "studies": [{"name": "sweep", "simulate": world}]})
    (study,) = config.studies
    assert study.simulate
    simulate(folder / "raw", study.simulate.model_dump(), config.seed)
    choices = [choice_of(config, method) for method in METHODS]
    results, aucs = in_memory(config, folder), {}
    for week in range(results.get(STUDY).periods, 2, -options.every)[::-1]:
        adopted = results.get(SETS, week).test.adopted
        scores = {choice.label: predict(results, week, choice).score for choice in choices}
        aucs[week] = {label: auc(score, adopted) for label, score in scores.items() if len(score) and adopted.any()}
    best = best_possible_aucs(folder / "raw/truth.parquet", [week for week in aucs if aucs[week]])
    return pd.DataFrame(aucs).T.assign(**{"best possible": pd.Series(best)})


def _column(means: pd.Series, paper: pd.Series) -> dict[str, str]:
    cascades = ["CM1", "CM2", "CM3"]
    shown = {**means.drop(cascades), "the best of CM1 to CM3": means[cascades].max()}
    place = means[paper.index].rank(ascending=False)["LEMNB"]
    return {row: f"{mean:.3f}" for row, mean in shown.items()} | {"LEMNB's place among the paper's nine": f"{place:g}"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("strengths", nargs="*", type=float, default=[0, 0.5, 1, 2, 3], help="values of `activity`")
    parser.add_argument("--entities", type=int, default=10_000)
    parser.add_argument("--every", type=int, default=5, help="evaluate one week in so many")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    paper = pd.read_csv(PACKAGE / "report/published/table2.csv", index_col="week").mean()
    columns = {"published": _column(paper, paper)}
    for activity in options.strengths:
        with tempfile.TemporaryDirectory(prefix="uptake-") as root:
            aucs = weekly_aucs(Path(root, "sweep"), activity, options)
        agreement = aucs.mean()[paper.index].corr(paper, method="spearman")
        columns[f"activity {activity:g}"] = _column(aucs.mean(), paper) | {
            "standard error of LEMNB's mean": f"{aucs['LEMNB'].sem():.3f}",
            "rank correlation of the nine with the published means": f"{agreement:.2f}",
        }
    rows = list(columns.values())[-1]
    record("sweep", pd.DataFrame(columns, pd.Index(rows, name="mean AUC")))


if __name__ == "__main__":
    main()
