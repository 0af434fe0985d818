"""From a study's raw tables to its clean ones."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from uptake.config.settings import TABLES
from uptake.ingest.public.datasets import DATASETS
from uptake.pipeline.graph.setting import INGEST, Setting
from uptake.pipeline.stage import Jobs, Read, Stage
from uptake.simulation.presets import SIMULATED_TABLES
from uptake.store.keys import Data


def stages(own: Setting) -> Iterator[Stage]:
    study, folder, download = own.study, own.folder, own.study.download

    def raw(tables: Sequence[str], *others: str) -> Callable[[None], list[Path]]:
        return lambda _: [folder.raw(name) for name in (*(f"{table}.csv" for table in tables), *others)]

    simulated = {"simulate": study.simulate and study.simulate.model_dump(), "seed": own.config.seed}
    yield Stage("simulate_logs", Data.NONE, raw(SIMULATED_TABLES, "truth.parquet"), settings=simulated)
    yield Stage("simulate_catalogue", Data.NONE, raw(TABLES), settings=simulated)
    source = {"dataset": download and download.dataset, "source": own.original}
    yield Stage("download_original", Data.NONE, raw([], "original"), settings=source)
    for dataset in DATASETS:
        name, reads = f"convert_original_{dataset}", [Read("download_original")]
        makes = raw(DATASETS[dataset].tables)
        yield Stage(name, Data.NONE, makes, reads, {"dataset": dataset}, script="convert_original")

    origin = [Read("simulate_catalogue" if study.simulate.is_catalogue else "simulate_logs")] if study.simulate else []
    origin += [Read(f"convert_original_{download.dataset}")] if download else []
    settings = {"study": own.ingest.to_json()}
    shared: dict[str, Any] = {"marker": True, "sources": own.input_files}
    shares = settings | {"shares": own.shares}
    yield Stage("parse_logs", Data.FILES, lambda _: [], origin, shares, Jobs.PER_SHARE, **shared)
    parsed = Read("parse_logs", lambda _: range(own.shares if own.on_cluster() else 0))
    yield Stage(INGEST, Data.FILES, lambda _: folder.clean_files(), [*origin, parsed], settings, **shared)
    yield Stage("publish_data", Data.STUDY, lambda _: folder.data_files(), [Read(INGEST)], marker=True)
