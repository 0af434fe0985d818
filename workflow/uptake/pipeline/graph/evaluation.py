"""From a week's sets to the tables of all weeks."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from uptake.config.settings import labels
from uptake.methods.registry import METHODS
from uptake.network.weeks import FIRST_EVALUATION_WEEK, earlier_weeks, evaluation_weeks
from uptake.pipeline.graph.predictions import families_of, predicted_by, predicting
from uptake.pipeline.graph.setting import CLEAN, Setting, all_before, before, same
from uptake.pipeline.stage import Jobs, Read, Stage
from uptake.store.keys import Data


def stages(own: Setting) -> Iterator[Stage]:
    config, folder, named = own.config, own.folder, {"labels": labels(own.config)}
    weekly: dict[str, Any] = {"jobs": Jobs.PER_WEEK, "weeks": lambda: evaluation_weeks(own.periods(), None)}

    def files(*names: str) -> Callable[[int], list[Path]]:
        return lambda week: [folder.week(week, name) for name in names]

    def sets(week: int) -> list[Path]:
        return [*files("training.parquet", "test.parquet")(week), folder.outcomes(week)]

    reads = [CLEAN, Read("sum_distances", all_before)]
    yield Stage("build_sets", Data.WEEK, sets, reads, **weekly)
    yield from (predicting(own, name, choices, **weekly) for name, choices in families_of(config).items())
    predictions = [Read(name, same) for name in ("build_sets", *sorted(set(map(predicted_by, config.methods))))]
    yield Stage("score_week", Data.WEEK, files("auc.csv", "scores.json"), predictions, named, **weekly)
    yield Stage(
        "calibrate_scores",
        Data.WEEK,
        lambda week: [folder.calibrated(f"{week}.parquet"), folder.calibrated_measures(week)],
        [CLEAN, *predictions, Read("score_week", earlier_weeks)],
        {"calibrated": {method: METHODS[method].calibrated for method in config.methods}},
        Jobs.PER_BLOCK,
        own.evaluated,
        FIRST_EVALUATION_WEEK,
        marker=True,
    )
    shown, reads = named | {"backtest": own.study.backtest}, [CLEAN, Read("score_week", lambda _: own.evaluated())]
    yield Stage("tabulate_aucs", Data.STUDY, lambda _: folder.auc_tables(named["labels"].values()), reads, shown)
    reads = [*reads, Read("calibrate_scores", lambda _: own.evaluated())]
    reads += [Read("take_snapshot", lambda _: before(own.periods()))]  # for the tables of how the item spread
    yield Stage("tabulate_measures", Data.STUDY, lambda _: folder.measure_tables(), reads, shown)
