"""Figures and pages."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from uptake.config.settings import merged_for
from uptake.pipeline.graph.setting import CLEAN, Setting, before, same
from uptake.pipeline.stage import Read, Stage
from uptake.store.folder import COMPARISONS, OTHER_FIGURES, Folder, published_files
from uptake.store.keys import Data

_TEMPLATES = ["report/templates/*"]
_PUBLISHED = "report/published/*.csv"


def stages(own: Setting) -> Iterator[Stage]:
    tables = [CLEAN, Read("tabulate_aucs"), Read("tabulate_measures")]
    yield Stage("draw_comparisons", Data.STUDY, lambda _: own.folder.figures(COMPARISONS), tables[:2])
    powers = Read("sum_distances", lambda _: range(own.periods()))  # for the figure of the last training set
    yield Stage("draw_figures", Data.STUDY, lambda _: own.folder.figures(OTHER_FIGURES), [*tables, powers])
    reads = [*tables, Read("draw_comparisons"), Read("draw_figures")]
    reads.append(Read("calibrate_scores", lambda _: own.evaluated()))  # for the likeliest of past weeks
    # The network is drawn from the last snapshot that the run takes anyway.
    reads.append(Read("take_snapshot", lambda _: same(own.last_week()) if own.with_forecast else before(own.periods())))
    reads += map(Read, ("forecast_week", "tabulate_horizon", "tabulate_drivers")) if own.with_forecast else ()
    reads += [Read("score_forecasts")] if own.with_track_record else []
    shows = {"with_forecast": own.with_forecast, "with_track_record": own.with_track_record}
    yield Stage(
        "write_report",
        Data.STUDY,
        lambda _: [own.folder.report],
        reads,
        {"config": merged_for(own.config, own.study)} | shows,
        code=[*_TEMPLATES, _PUBLISHED],
    )


def stages_beside_studies(results: Path, names: Sequence[str]) -> dict[str, Stage]:
    index = Stage(
        "write_index",
        Data.FILES,
        lambda _: [results / "index.html"],
        settings={"studies": list(names)},
        sources=lambda: [file for name in names for file in Folder(results / name).indexed_files()],
        code=_TEMPLATES,
    )
    published = Stage("check_published", Data.NONE, lambda _: published_files(results), code=[_PUBLISHED])
    return {stage.name: stage for stage in (index, published)}
