"""The backtest and the forecast of every item."""

from collections.abc import Iterator
from typing import Any

from uptake.config.settings import catalogue_choice
from uptake.network.weeks import catalogue_calibration_weeks
from uptake.pipeline.graph.setting import CLEAN, Setting, before, same
from uptake.pipeline.stage import Jobs, Read, Stage
from uptake.store.keys import Data


def stages(own: Setting) -> Iterator[Stage]:
    folder, choice = own.folder, catalogue_choice(own.config)
    told: dict[str, Any] = {"method": choice._asdict()}
    past = [CLEAN, Read("take_snapshot", before), Read("build_pairs", lambda week: range(1, week))]
    blocks: dict[str, Any] = {"jobs": Jobs.PER_BLOCK, "first_week": 1, "marker": True}

    def calibrating() -> range:
        return catalogue_calibration_weeks(own.last_week())

    yield Stage(
        "calibrate_items",
        Data.NETWORK,
        lambda week: [folder.item_calibration(week)],
        past,
        told,
        weeks=calibrating,
        **blocks,
    )
    told = told | {"items": own.study.items}
    yield Stage(
        "backtest_items",
        Data.NETWORK,
        lambda week: [folder.item_backtest(week)],
        past,
        told,
        weeks=own.evaluated,
        **blocks,
    )
    yield Stage(
        "tabulate_items",
        Data.STUDY,
        lambda _: [folder.catalogue("backtest.csv")],
        [CLEAN, Read("backtest_items", lambda _: own.evaluated())],
        {"backtest": own.study.backtest},
    )

    def shares() -> range:
        return range(own.item_shares())

    last = [
        CLEAN,
        Read("take_snapshot", lambda _: same(own.last_week())),
        Read("build_pairs", lambda _: range(1, own.last_week() + 1)),
        Read("calibrate_items", lambda _: calibrating()),
    ]
    told = told | {"lengths": own.config.catalogue.model_dump(), "exclusions": own.exclusions}
    yield Stage("rank_items", Data.STUDY, lambda share: [folder.item_share(share)], last, told, Jobs.PER_SHARE, shares)
    reads = [*last, Read("rank_items", lambda _: shares())]
    yield Stage("forecast_items", Data.STUDY, lambda _: folder.catalogue_forecast_files(), reads, told)
    yield Stage(
        "write_catalogue",
        Data.STUDY,
        lambda _: [folder.catalogue_page, folder.catalogue_track_record],
        [CLEAN, Read("tabulate_items"), Read("forecast_items")],
        {"seed": own.config.seed},
        code=["report/templates/*"],
    )
