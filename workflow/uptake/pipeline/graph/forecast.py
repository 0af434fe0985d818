"""The forecast of the week after the logs end, and the backtests of its horizon."""

from collections.abc import Iterator
from typing import Any

from uptake.config.settings import forecast_choices
from uptake.network.weeks import FIRST_EVALUATION_WEEK, earlier_weeks, evaluation_weeks
from uptake.pipeline.graph.predictions import code_of, needed_by, predicted_by
from uptake.pipeline.graph.setting import CLEAN, Setting, all_before, before
from uptake.pipeline.stage import Jobs, Read, Stage
from uptake.store.keys import Data


def stages(own: Setting) -> Iterator[Stage]:
    folder, (ranks, spreads) = own.folder, forecast_choices(own.config)
    blocks: dict[str, Any] = {"jobs": Jobs.PER_BLOCK, "first_week": FIRST_EVALUATION_WEEK, "marker": True}
    # In the evaluation the default method shares its jobs with slow ones, for which a forecast should not wait.
    yield Stage(
        "rank_past_weeks",
        Data.WEEK,
        lambda week: [folder.past_ranking(week)],
        [CLEAN, *needed_by(own, [spreads])],
        {"method": spreads._asdict()},
        weeks=lambda: evaluation_weeks(own.periods(), None),
        code=code_of([spreads]),
        **blocks,
    )
    ranked_by = "rank_past_weeks" if ranks == spreads else predicted_by(ranks.id)
    reads = [Read("sum_distances", all_before), Read("take_snapshot", before), *needed_by(own, [spreads])]
    methods = {"ranks": ranks._asdict(), "spreads": spreads._asdict()}
    outlook = own.config.forecast.model_dump(exclude={"method", "exclude"})

    def ahead(read: Read) -> Read:
        """What would be read to predict the week after the logs end."""
        return Read(read.stage, lambda _: read.weeks(own.last_week() + 1) if read.weeks else range(0))

    yield Stage(
        "forecast_week",
        Data.STUDY,
        lambda _: folder.forecast_files(),
        [CLEAN, *map(ahead, [*reads, *needed_by(own, [ranks]), Read(ranked_by, earlier_weeks)])],
        methods | {"outlook": outlook, "exclusions": own.exclusions},
        code=code_of([ranks]),
    )
    yield Stage(
        "backtest_horizon",
        Data.WEEK,
        lambda week: [folder.past_forecast(week)],
        [CLEAN, *reads, Read(ranked_by, lambda week: range(earlier_weeks(week).start, week + 1))],
        methods | {"outlook": outlook | {"seeds": 0}},
        weeks=own.evaluated,
        **blocks,
    )
    yield Stage(
        "tabulate_horizon",
        Data.STUDY,
        lambda _: folder.horizon_tables(),
        [
            CLEAN,
            Read("backtest_horizon", lambda _: own.evaluated()),
            Read("sum_distances", lambda _: all_before(own.periods())),
        ],
        {"label": ranks.label, "backtest": own.study.backtest},
    )
