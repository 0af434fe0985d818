"""The stages of a study: what each reads and makes, and what it is told. Their order is written here alone."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from uptake._config import TABLES, choice_of, forecast_choices, labels, merged_for, sampling_of
from uptake._schema import Config, Study
from uptake.inputs.paths import input_files
from uptake.inputs.public.datasets import DATASETS
from uptake.inputs.settings import IngestSettings
from uptake.models.choice import Choice, Needs
from uptake.models.registry import METHODS
from uptake.network.weeks import FIRST_EVALUATION_WEEK, earlier_weeks, evaluation_weeks
from uptake.pipeline.stage import Jobs, Read, Stage
from uptake.store.folder import COMPARISONS, OTHER_FIGURES, Folder, has_recencies, published_files
from uptake.store.keys import Data

INGEST = "ingest_logs"
_CLEAN = Read("publish_data")
_TEMPLATES = ["reporting/templates/*"]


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

    def input_files(self) -> list[Path]:
        return input_files(self.ingest)

    def evaluated(self) -> range:
        return evaluation_weeks(self.periods(), self.study.backtest)


def _same(week: int) -> range:
    return range(week, week + 1)


def _before(week: int) -> range:
    return range(max(week - 1, 0), week)


def _all_before(week: int) -> range:
    return range(week)


def _inputs(own: Setting) -> Iterator[Stage]:
    study, folder, download = own.study, own.folder, own.study.download

    def raw(tables: Sequence[str], *others: str) -> Callable[[None], list[Path]]:
        return lambda _: [folder.raw(name) for name in (*(f"{table}.csv" for table in tables), *others)]

    simulated = {"simulate": study.simulate and study.simulate.model_dump(), "seed": own.config.seed}
    yield Stage("simulate_logs", Data.NONE, raw(TABLES, "truth.parquet"), settings=simulated)
    source = {"dataset": download and download.dataset, "source": own.original}
    yield Stage("download_original", Data.NONE, raw([], "original"), settings=source)
    for dataset in DATASETS:
        name, reads = f"convert_original_{dataset}", [Read("download_original")]
        makes, code = raw(DATASETS[dataset].tables), [f"inputs/public/{dataset}.py"]
        yield Stage(name, Data.NONE, makes, reads, {"dataset": dataset}, script="convert_original", code=code)

    origin = [Read("simulate_logs")] if study.simulate else []
    origin += [Read(f"convert_original_{download.dataset}")] if download else []
    settings = {"study": own.ingest.to_json()}
    shared: dict[str, Any] = {"marker": True, "sources": own.input_files}
    shares = settings | {"shares": own.shares}
    yield Stage("parse_logs", Data.FILES, lambda _: [], origin, shares, Jobs.PER_SHARE, **shared)
    parsed = Read("parse_logs", lambda _: range(own.shares if own.on_cluster() else 0))
    yield Stage(INGEST, Data.FILES, lambda _: folder.clean_files(), [*origin, parsed], settings, **shared)
    yield Stage("publish_data", Data.STUDY, lambda _: folder.data_files(), [Read(INGEST)], marker=True)


def _network(own: Setting) -> Iterator[Stage]:
    folder = own.folder
    blocks: dict[str, Any] = {"jobs": Jobs.PER_BLOCK, "marker": True, "weeks": lambda: range(own.periods() + 1)}

    def state(t: int) -> list[Path]:
        return [folder.snapshot(t), *([folder.recencies(t)] if has_recencies(t) else [])]

    yield Stage("take_snapshot", Data.NETWORK, state, [_CLEAN, Read("take_snapshot", _before)], **blocks)
    reads = [_CLEAN, Read("take_snapshot", _same)]
    yield Stage("sum_distances", Data.WEEK, lambda t: [folder.distances(t)], reads, **blocks)
    limit = {"limit_mb": own.config.matrix_limit_mb}
    yield Stage(
        "export_matrices", Data.NETWORK, lambda t: [folder.matrices(t)], reads, limit, Jobs.PER_WEEK, blocks["weeks"]
    )
    reads = [*reads, Read("sum_distances", _same)]
    yield Stage("sum_aha_distances", Data.WEEK, lambda t: [folder.aha_distances(t)], reads, **blocks)
    # A sample is named after the week of its outcomes, and its features are those of the week before.
    blocks |= {"weeks": lambda: range(1, own.periods() + 1), "first_week": 1}
    reads, seed = [_CLEAN, Read("take_snapshot", _before)], {"seed": own.config.seed}
    yield Stage("build_pairs", Data.NETWORK, lambda week: [folder.pair_sample(week)], reads, seed, **blocks)
    reads, sampling = [*reads, Read("sum_distances", _before)], sampling_of(own.config)._asdict()
    yield Stage("build_features", Data.WEEK, lambda week: [folder.sample(week)], reads, sampling, **blocks)


def _needed_by(own: Setting, choices: Iterable[Choice]) -> list[Read]:
    """What these methods are fitted on, beside the sets, to predict a week."""
    latest = [Read("sum_distances", _before), Read("take_snapshot", _before)]
    reads = {
        Needs.POWERS: [],
        Needs.AHA_POWERS: [Read("sum_distances", _all_before), Read("sum_aha_distances", _all_before)],
        Needs.NEIGHBOURS: latest[:1],
        Needs.OTHER_ITEMS: latest,
        Needs.FEATURES: [*latest, Read("build_features", lambda week: range(1, min(week, own.periods()) + 1))],
        Needs.PAIRS: [*latest, Read("build_pairs", lambda week: range(1, week))],
    }
    return [read for needs in reads if any(choice.needs is needs for choice in choices) for read in reads[needs]]


def _code_of(choices: Iterable[Choice]) -> list[str]:
    return sorted({f"models/{choice.module.replace('.', '/')}.py" for choice in choices})


def _predicted_by(method: str) -> str:
    return f"predict_week_{METHODS[method].family}"


def families_of(config: Config) -> dict[str, list[Choice]]:
    """Per stage that predicts, its methods. A forecast's method that is calibrated by earlier weeks is among them."""
    ranks, families = forecast_choices(config)[0], dict[str, list[Choice]]()
    for method in sorted({*config.methods, *([] if ranks.calibrated else [ranks.id])}):
        families.setdefault(_predicted_by(method), []).append(choice_of(config, method))
    return families


def _predicting(own: Setting, name: str, choices: Sequence[Choice], **weekly: Any) -> Stage:
    ids = [choice.id for choice in choices]
    return Stage(
        name,
        Data.WEEK,
        lambda week: [*own.folder.prediction_files(week, ids), *(own.folder.method_scores(week, id) for id in ids)],
        [_CLEAN, Read("build_sets", _same), *_needed_by(own, choices)],
        {"methods": [choice._asdict() for choice in choices]},
        script="predict_week",
        code=_code_of(choices),
        **weekly,
    )


def _evaluation(own: Setting) -> Iterator[Stage]:
    config, folder, named = own.config, own.folder, {"labels": labels(own.config)}
    weekly: dict[str, Any] = {"jobs": Jobs.PER_WEEK, "weeks": lambda: evaluation_weeks(own.periods(), None)}

    def files(*names: str) -> Callable[[int], list[Path]]:
        return lambda week: [folder.week(week, name) for name in names]

    def sets(week: int) -> list[Path]:
        return [*files("training.parquet", "test.parquet")(week), folder.outcomes(week)]

    reads = [_CLEAN, Read("sum_distances", _all_before)]
    yield Stage("build_sets", Data.WEEK, sets, reads, **weekly)
    yield from (_predicting(own, name, choices, **weekly) for name, choices in families_of(config).items())
    predictions = [Read(name, _same) for name in ("build_sets", *sorted(set(map(_predicted_by, config.methods))))]
    yield Stage("score_week", Data.WEEK, files("auc.csv", "scores.json"), predictions, named, **weekly)
    yield Stage(
        "calibrate_scores",
        Data.WEEK,
        lambda week: [folder.calibrated(f"{week}.parquet"), folder.calibrated_measures(week)],
        [_CLEAN, *predictions, Read("score_week", earlier_weeks)],
        {"calibrated": {method: METHODS[method].calibrated for method in config.methods}},
        Jobs.PER_BLOCK,
        own.evaluated,
        FIRST_EVALUATION_WEEK,
        marker=True,
    )
    shown, reads = named | {"backtest": own.study.backtest}, [_CLEAN, Read("score_week", lambda _: own.evaluated())]
    yield Stage("tabulate_aucs", Data.STUDY, lambda _: folder.auc_tables(named["labels"].values()), reads, shown)
    reads = [*reads, Read("calibrate_scores", lambda _: own.evaluated())]
    yield Stage("tabulate_measures", Data.STUDY, lambda _: folder.measure_tables(), reads, shown)


def _forecast(own: Setting) -> Stage:
    ranks, spreads = choices = forecast_choices(own.config)

    def ahead(read: Read) -> Read:
        """What would be read to predict the week after the logs end."""
        return Read(read.stage, lambda _: read.weeks(own.last_week() + 1) if read.weeks else range(0))

    reads = [Read("sum_distances", _all_before), Read("take_snapshot", _before), *_needed_by(own, choices)]
    reads += [] if ranks.calibrated else [Read(name, earlier_weeks) for name in ("build_sets", _predicted_by(ranks.id))]
    outlook = own.config.forecast.model_dump(exclude={"method"})
    return Stage(
        "forecast_week",
        Data.STUDY,
        lambda _: own.folder.forecast_files(),
        [_CLEAN, *map(ahead, reads)],
        {"ranks": ranks._asdict(), "spreads": spreads._asdict(), "outlook": outlook},
        code=_code_of(choices),
    )


def _reporting(own: Setting) -> Iterator[Stage]:
    tables = [_CLEAN, Read("tabulate_aucs"), Read("tabulate_measures")]
    yield Stage("draw_comparisons", Data.STUDY, lambda _: own.folder.figures(COMPARISONS), tables[:2])
    yield Stage("draw_figures", Data.STUDY, lambda _: own.folder.figures(OTHER_FIGURES), tables)
    figures = [Read("draw_comparisons"), Read("draw_figures")]
    yield Stage(
        "write_report",
        Data.STUDY,
        lambda _: [own.folder.report],
        [*tables, *figures, *([Read("forecast_week")] if own.with_forecast else [])],
        {"config": merged_for(own.config, own.study), "with_forecast": own.with_forecast},
        code=_TEMPLATES,
    )


def stages_of(own: Setting) -> dict[str, Stage]:
    """Each comes after those that it reads."""
    stages = [*_inputs(own), *_network(own), *_evaluation(own), _forecast(own), *_reporting(own)]
    return {stage.name: stage for stage in stages}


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
