"""How large a study is, and what its jobs should ask of a cluster."""

from collections.abc import Callable, Iterable, Mapping
from math import ceil
from typing import Any, NamedTuple

from uptake.config.schema import Config
from uptake.ingest.paths import files_of, ingest_memory, unpacked_bytes
from uptake.ingest.summary import Summary
from uptake.methods.registry import METHODS, Choice, Needs
from uptake.network.similarity import aha_warning
from uptake.pipeline.graph.setting import Setting
from uptake.simulation.presets import PRESETS
from uptake.store.summary import read_summary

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


def size_of(own: Setting, summary: Summary | None) -> Size:
    """As ingest counted, or else a guess from the config and the files."""
    tables, simulate = own.ingest.tables, own.study.simulate

    def unpacked(table: str) -> int:
        return sum(map(unpacked_bytes, files_of(tables[table]))) if table in tables else 0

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


class Sizes:
    """The resources of the studies' jobs, as the functions that a rule takes."""

    def __init__(self, settings: Mapping[str, Setting]) -> None:
        self._settings = settings
        self._sizes: dict[tuple[str, bool], Size] = {}

    def of(self, name: str) -> Size:
        own = self._settings[name]
        key = name, (own.folder.clean / "summary.json").exists()
        if key not in self._sizes:
            self._sizes[key] = size_of(own, read_summary(own.folder.clean) if key[1] else None)
        return self._sizes[key]

    def mem_mb(self, cost: Cost = Cost()) -> Callable[..., int]:  # noqa: B008 (immutable)
        return lambda wildcards, attempt: cost.mem_mb(self.of(wildcards.study).units, attempt)

    def runtime(self, cost: Cost = Cost()) -> Callable[..., int]:  # noqa: B008 (immutable)
        return lambda wildcards, attempt: cost.runtime(self.of(wildcards.study).units, attempt)

    def ingest_mem_mb(self, wildcards: Any, attempt: int) -> int:
        own = self._settings[wildcards.study]
        expected = self.of(wildcards.study).units * _UNIT_BYTES if own.study.simulate else 0
        return int(ingest_memory(set(own.input_files()), expected).total_mb * 2 ** (attempt - 1))


def prediction_cost(choices: Iterable[Choice]) -> Cost:
    """A method that is told to learn from all records, not from a sample, may compare every pair of them."""
    unsampled = any(choice.settings.get("sample", 0) is None for choice in choices)
    memory = 900 if any(choice.needs is Needs.PAIRS for choice in choices) else 500
    return Cost(minutes_per_unit=120, exponent=2) if unsampled else Cost(memory, minutes_per_unit=0.5)


def size_warnings(config: Config, size: Size) -> list[str]:
    compares_all_pairs = any(METHODS[method].needs is Needs.AHA_POWERS for method in config.methods)
    return [warning] if compares_all_pairs and (warning := aha_warning(size.entities)) else []
