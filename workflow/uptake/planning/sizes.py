"""How large a study is, and what its jobs should ask of a cluster."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

from uptake.config.schema import Config, Study
from uptake.config.settings import choice_of
from uptake.methods.registry import METHODS, Needs
from uptake.network.similarity import aha_warning
from uptake.planning.study import PlannedStudy
from uptake.simulation.presets import PRESETS
from uptake.study.paths import ingest_memory, input_files, matches, unpacked_bytes
from uptake.study.settings import IngestSettings
from uptake.study.summary import Summary

# In "units": one is the paper's mobile network, with 20 attributes, 35,000 entities and 500 MB of logs.
_ENTITIES, _ATTRIBUTES, _UNIT_BYTES = 35_000, 20, 5e8
_ADOPTIONS = 2e6  # of all items, which take about as much


class Cost(NamedTuple):
    """A job's memory in MB and its minutes, each a fixed part and a part per unit, with room to spare."""

    memory: float = 500
    memory_per_unit: float = 100
    minutes_per_unit: float = 0.2
    exponent: int = 1
    minutes: float = 1

    def mem_mb(self, units: float, attempt: int) -> int:
        return int(ceil(self.memory + self.memory_per_unit * units) * 2 ** (attempt - 1))

    def runtime(self, units: float, attempt: int) -> int:
        return int(ceil(self.minutes + self.minutes_per_unit * units**self.exponent) * 2 ** (attempt - 1))


class Size(NamedTuple):
    entities: int
    units: float


def size_of(keys: Study, ingest: IngestSettings, summary: Summary | None) -> Size:
    """As ingest counted, or else a guess from the config and the files."""
    tables, simulate = ingest.tables, keys.simulate

    def unpacked(table: str) -> int:
        spec = tables.get(table)
        return sum(map(unpacked_bytes, matches(spec.path, Path(spec.base)))) if spec else 0

    attributes, logs = _ATTRIBUTES, unpacked("interactions") + unpacked("activity")
    if simulate:
        entities = simulate.entities or PRESETS[simulate.like].entities
    elif summary:
        entities, attributes = summary.entities, len(summary.attributes)
    else:
        entities = unpacked("profiles") // 20 or int(_ENTITIES * logs / _UNIT_BYTES)
    adoptions = summary.tables["adoptions"].rows_kept if summary else unpacked("adoptions") / 25
    units = entities / _ENTITIES * max(attributes / _ATTRIBUTES, 1), logs / _UNIT_BYTES, adoptions / _ADOPTIONS
    return Size(entities, max(units))


def size_warnings(config: Config, size: Size) -> list[str]:
    compares_all_pairs = any(METHODS[method].needs is Needs.AHA_POWERS for method in config.methods)
    return [warning] if compares_all_pairs and (warning := aha_warning(size.entities)) else []


@cache
def _units(study: PlannedStudy, is_ingested: bool) -> float:
    return size_of(study.keys, study.ingest, study.stored_summary() if is_ingested else None).units


def units_of(study: PlannedStudy) -> float:
    return _units(study, study.summary_file.exists())


def ingest_mem_mb(studies: Mapping[str, PlannedStudy]) -> Callable[..., int]:
    """As a rule's resource."""

    def mem_mb(wildcards: Any, attempt: int) -> int:
        study = studies[wildcards.study]
        expected = units_of(study) * _UNIT_BYTES if study.keys.simulate else 0
        return int(ingest_memory(set(input_files(study.ingest)), expected).total_mb * 2 ** (attempt - 1))

    return mem_mb


def prediction_cost(config: Config, methods: Iterable[str]) -> dict[str, float]:
    """The fields of a `Cost`. A method that is told to learn from all records may compare every pair of them."""
    choices = [choice_of(config, method) for method in methods]
    if any(choice.settings.get("sample", 0) is None for choice in choices):
        return {"minutes_per_unit": 120, "exponent": 2}
    return {"memory": 500, "minutes_per_unit": 0.5}
