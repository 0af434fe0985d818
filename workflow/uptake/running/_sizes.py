"""How large a study is, and what its jobs should ask of a cluster."""

from collections.abc import Mapping
from math import ceil
from typing import Any, NamedTuple

from uptake._schema import Study
from uptake.inputs._paths import files_of, unpacked_bytes
from uptake.simulation._presets import PRESETS
from uptake.store.files import read_json
from uptake.store.folder import Folder

# In "units": one is the paper's mobile network, with 20 attributes, 35,000 entities and 500 MB of logs.
_ENTITIES, _ATTRIBUTES, UNIT_BYTES = 35_000, 20, 5e8


class Cost(NamedTuple):
    """A job's memory in MB and its minutes, each a fixed part and a part per unit, with room to spare."""

    memory: float = 500
    memory_per_unit: float = 100
    minutes_per_unit: float = 0.2
    exponent: int = 1

    def mem_mb(self, units: float, attempt: int) -> int:
        return int(ceil(self.memory + self.memory_per_unit * units) * 2 ** (attempt - 1))

    def runtime(self, units: float, attempt: int) -> int:
        return int(ceil(1 + self.minutes_per_unit * units**self.exponent) * 2 ** (attempt - 1))


def size_of(study: Study, folder: Folder, settings: Mapping[str, Any]) -> tuple[int, float]:
    """Entities and units: as ingest counted them, or else a guess from the config and the files."""
    tables = settings["tables"]

    def unpacked(table: str) -> int:
        return sum(map(unpacked_bytes, files_of(tables[table]))) if table in tables else 0

    attributes, logs = _ATTRIBUTES, unpacked("interactions") + unpacked("activity")
    if study.simulate:
        entities = study.simulate.entities or PRESETS[study.simulate.like].entities
    elif folder.account.exists():
        account = read_json(folder.account)
        entities, attributes = account["entities"], len(account["attributes"])
    else:
        entities = unpacked("profiles") // 20 or int(_ENTITIES * logs / UNIT_BYTES)
    return entities, max(entities / _ENTITIES * max(attributes / _ATTRIBUTES, 1), logs / UNIT_BYTES)
