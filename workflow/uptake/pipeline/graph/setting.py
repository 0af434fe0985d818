"""What the stages of a study are built from."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from uptake.config.schema import Config, Study
from uptake.ingest.paths import input_files
from uptake.ingest.settings import IngestSettings
from uptake.network.weeks import evaluation_weeks
from uptake.pipeline.stage import Read
from uptake.store.folder import Folder

INGEST = "ingest_logs"
CLEAN = Read("publish_data")


class Setting(NamedTuple):
    """A study as the graph needs it."""

    config: Config
    study: Study
    folder: Folder
    ingest: IngestSettings
    periods: Callable[[], int]
    last_week: Callable[[], int]  # that the logs reach
    original: str | None = None  # where a public data set is found
    shares: int = 0  # of the input files, which on a cluster are parsed by a job each
    on_cluster: Callable[[], bool] = bool
    with_forecast: bool = False
    exclusions: Mapping[str, Any] | None = None  # for the settings of the stages that make lists
    item_shares: Callable[[], int] = lambda: 1  # the jobs that rank the catalogue's items

    @property
    def with_track_record(self) -> bool:
        return self.with_forecast or self.folder.records("forecasts").exists()

    def input_files(self) -> list[Path]:
        return input_files(self.ingest)

    def evaluated(self) -> range:
        return evaluation_weeks(self.periods(), self.study.backtest)


def same(week: int) -> range:
    return range(week, week + 1)


def before(week: int) -> range:
    return range(max(week - 1, 0), week)


def all_before(week: int) -> range:
    return range(week)
