"""Figures and pages."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from uptake._config import merged_for
from uptake.pipeline.graph.setting import CLEAN, Setting
from uptake.pipeline.stage import Read, Stage
from uptake.store.folder import COMPARISONS, OTHER_FIGURES, Folder, published_files
from uptake.store.keys import Data

_TEMPLATES = ["reporting/templates/*"]


def stages(own: Setting) -> Iterator[Stage]:
    tables = [CLEAN, Read("tabulate_aucs"), Read("tabulate_measures")]
    yield Stage("draw_comparisons", Data.STUDY, lambda _: own.folder.figures(COMPARISONS), tables[:2])
    yield Stage("draw_figures", Data.STUDY, lambda _: own.folder.figures(OTHER_FIGURES), tables)
    figures = [Read("draw_comparisons"), Read("draw_figures")]
    tables = [*tables, Read("score_forecasts")] if own.with_track_record else tables
    yield Stage(
        "write_report",
        Data.STUDY,
        lambda _: [own.folder.report],
        [*tables, *figures, *([Read("forecast_week")] if own.with_forecast else [])],
        {"config": merged_for(own.config, own.study), "with_forecast": own.with_forecast},
        code=_TEMPLATES,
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
    published = Stage(
        "check_published", Data.NONE, lambda _: published_files(results), code=["reporting/published/*.csv"]
    )
    return {stage.name: stage for stage in (index, published)}
