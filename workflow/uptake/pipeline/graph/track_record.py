"""How the forecasts of earlier runs fared."""

from collections.abc import Iterator

from uptake.pipeline.graph.setting import CLEAN, Setting
from uptake.pipeline.stage import Stage
from uptake.store.keys import Data


def stages(own: Setting) -> Iterator[Stage]:
    # It need not wait for this run's forecast, whose week is not in the data, and it holds even if that one fails.
    yield Stage("score_forecasts", Data.STUDY, lambda _: [own.folder.track_record_table], [CLEAN])
