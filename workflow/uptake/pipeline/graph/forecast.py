"""The forecast of the week after the logs end."""

from collections.abc import Iterator

from uptake._config import forecast_choices
from uptake.network.weeks import earlier_weeks
from uptake.pipeline.graph.predictions import code_of, needed_by, predicted_by
from uptake.pipeline.graph.setting import CLEAN, Setting, all_before, before
from uptake.pipeline.stage import Read, Stage
from uptake.store.keys import Data


def stages(own: Setting) -> Iterator[Stage]:
    ranks, spreads = choices = forecast_choices(own.config)

    def ahead(read: Read) -> Read:
        """What would be read to predict the week after the logs end."""
        return Read(read.stage, lambda _: read.weeks(own.last_week() + 1) if read.weeks else range(0))

    reads = [Read("sum_distances", all_before), Read("take_snapshot", before), *needed_by(own, choices)]
    reads += [] if ranks.calibrated else [Read(name, earlier_weeks) for name in ("build_sets", predicted_by(ranks.id))]
    outlook = own.config.forecast.model_dump(exclude={"method", "exclude"})
    yield Stage(
        "forecast_week",
        Data.STUDY,
        lambda _: own.folder.forecast_files(),
        [CLEAN, *map(ahead, reads)],
        {"ranks": ranks._asdict(), "spreads": spreads._asdict(), "outlook": outlook},
        code=code_of(choices),
    )
