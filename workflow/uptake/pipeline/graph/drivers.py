"""What goes with adopting, by the forecast's model."""

from collections.abc import Iterator

from uptake.config.settings import forecast_choices
from uptake.methods.registry import Needs
from uptake.network.weeks import FIRST_EVALUATION_WEEK, evaluation_weeks
from uptake.pipeline.graph.predictions import code_of, needed_by
from uptake.pipeline.graph.setting import CLEAN, Setting
from uptake.pipeline.stage import Jobs, Read, Stage
from uptake.store.keys import Data

# How many of the latest weeks are refitted. A model of all items takes far longer to fit.
_WEEKS = {Needs.FEATURES: 26, Needs.PAIRS: 12}


def stages(own: Setting) -> Iterator[Stage]:
    choice = next(each for each in forecast_choices(own.config) if each.needs in _WEEKS)
    settings, code, needed = {"method": choice._asdict()}, code_of([choice]), needed_by(own, [choice])
    count = min(_WEEKS[choice.needs], own.study.backtest or _WEEKS[choice.needs])

    def weeks() -> range:
        return evaluation_weeks(own.last_week(), count)

    def ahead(read: Read) -> Read:
        return Read(read.stage, lambda _: read.weeks(own.last_week() + 1) if read.weeks else range(0))

    yield Stage(
        "refit_without_groups",
        Data.WEEK,
        lambda week: [own.folder.refitted_aucs(week)],
        [CLEAN, *needed],
        settings,
        Jobs.PER_BLOCK,
        weeks,
        FIRST_EVALUATION_WEEK,
        marker=True,
        code=code,
    )
    reads = [CLEAN, Read("refit_without_groups", lambda _: weeks()), *map(ahead, needed)]
    told = {**settings, "weeks": count}
    yield Stage("tabulate_drivers", Data.STUDY, lambda _: own.folder.driver_tables(), reads, told, code=code)
