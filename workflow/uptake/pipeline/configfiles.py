"""The command's config: which files it means, and what they say once merged as Snakemake merges them."""

import argparse
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import yaml

from uptake._config import read_config
from uptake._errors import UptakeError
from uptake.pipeline.code import ROOT

SHIPPED = {
    "replication": ROOT / "config.yaml",
    "public": ROOT / "configs/public.yaml",
    "catalogues": ROOT / "configs/catalogues.yaml",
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


class _ArgumentLoader(yaml.SafeLoader):
    """Reads nulls, booleans and whole numbers. All else stays text, such as the item 007, for the schema to convert."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]


for _kind, _pattern in {"null": "null|Null|NULL|None|~|", "bool": "(?i:true|false)", "int": "0|-?[1-9][0-9]*"}.items():
    _ArgumentLoader.add_implicit_resolver(f"tag:yaml.org,2002:{_kind}", re.compile(f"(?:{_pattern})$"), None)


def _overrides(entries: Sequence[str]) -> dict[str, Any]:
    overrides: dict[str, Any] = {}
    for key, _, text in (entry.partition("=") for entry in entries if "=" in entry):
        try:
            value = yaml.load(text, _ArgumentLoader)
        except yaml.YAMLError:
            value = text
        overrides = _merge(overrides, {key: value})
    return overrides


def with_typed_overrides(config: Mapping[str, Any], entries: Sequence[str] | None) -> Any:
    """Snakemake's config with the entries of `--config` read again, since it makes text of every nested value."""
    return _merge(config, {key: value for key, value in _overrides(entries or ()).items() if key in config})


def merged_config(files: Sequence[Path], arguments: Sequence[str] = ()) -> Any:
    """The shipped config, then the files, then any `--config KEY=VALUE` among the arguments."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--config", "-C", nargs="*", default=[])
    merged: Any = {}
    for file in [SHIPPED["replication"], *files]:
        merged = _merge(merged, read_config(file))
    return _merge(merged, _overrides(parser.parse_known_args(arguments)[0].config))
