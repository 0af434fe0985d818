"""The command's config: which files it means, and what they say once merged as Snakemake merges them."""

from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

import yaml

from uptake._config import read_config
from uptake._errors import UptakeError
from uptake.running._code import ROOT

SHIPPED = {
    "replication": ROOT / "config.yaml",
    "public": ROOT / "configs/public.yaml",
    "demo": ROOT / "configs/demo.yaml",
}


def config_files(given: Sequence[str], optional: bool = False) -> list[Path]:
    if given:
        return [SHIPPED[name] if name in SHIPPED and not Path(name).is_file() else Path(name) for name in given]
    if Path("config.yaml").is_file():
        return [Path("config.yaml")]
    if optional:
        return []
    raise UptakeError(
        "there is no config.yaml here; write one with `uptake init FILES`, or name one with --configfile."
    )


def _merge(old: Any, new: Any) -> Any:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return {**old, **{key: _merge(old.get(key), value) for key, value in new.items()}}
    return new


def merged_config(files: Sequence[Path], arguments: Sequence[str] = ()) -> Any:
    """The shipped config, then the files, then any `--config KEY=VALUE` among the arguments."""
    merged: Any = {}
    for file in [SHIPPED["replication"], *files]:
        merged = _merge(merged, read_config(file))
    for at in (i for i, argument in enumerate(arguments) if argument in ("--config", "-C")):
        for entry in takewhile(lambda argument: not argument.startswith("-"), arguments[at + 1 :]):
            key, _, value = entry.partition("=")
            try:
                merged = _merge(merged, {key: yaml.safe_load(value)})
            except yaml.YAMLError:
                merged = _merge(merged, {key: value})
    return merged
