"""Which config files a command means, what they say once merged, and whether that is valid."""

import argparse
import re
import typing
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import yaml
from pydantic import ValidationError

from uptake._blocks import Block
from uptake._errors import UptakeError, shown, suggestion
from uptake.config.schema import Config
from uptake.engine.code import ROOT

SHIPPED = {
    "replication": ROOT / "config.yaml",
    "public": ROOT / "configs/public.yaml",
    "catalogues": ROOT / "configs/catalogues.yaml",
    "shops": ROOT / "configs/shops.yaml",
    "demo": ROOT / "configs/demo.yaml",
}


def blocks_in(model: type[Block]) -> Iterator[tuple[str, type[Block]]]:
    """The keys of a block that hold blocks themselves."""
    for name, field in model.model_fields.items():
        for kind in (field.annotation, *typing.get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Block):
                yield name, kind


def _explain(error: Mapping[str, Any], raw: Mapping[str, Any]) -> str:
    model: type[Block] = Config
    place: list[str] = []
    for step in error["loc"]:
        if isinstance(step, int) and place == ["studies"]:
            study = raw["studies"][step]
            place = [f"study {shown(study['name']) if isinstance(study, dict) and 'name' in study else step + 1}"]
        elif step in model.model_fields:
            place.append(step)
            model = dict(blocks_in(model)).get(step, Block)
    where = ": ".join(["config", *place])
    key = str(error["loc"][-1]) if error["loc"] else ""
    if error["type"] in ("extra_forbidden", "invalid_key"):
        homes = [name for name, block in blocks_in(model) if key in block.model_fields]
        remedy = f"it belongs under `{'` or `'.join(homes)}`." if homes else suggestion(key, model.model_fields)
        return f"{where}: there is no key {shown(key)}; {remedy}"
    if error["type"] == "missing":
        return f"{where} is missing; add it."
    if error["type"] == "model_type":
        return f"{where}: {shown(error['input'])} should be a mapping of keys to values."
    message = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    value = "" if isinstance(error["input"], dict) else f": {shown(error['input'])}"
    return f"{where}{value} {message[0].lower()}{message[1:]}{'' if message[-1] in '.?' else '.'}"


def validated(raw: Mapping[str, Any]) -> Config:
    try:
        return Config.model_validate(dict(raw))
    except ValidationError as failure:
        # A misspelt key also makes the right one go missing, and the spelling is the cause.
        first = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise UptakeError(_explain(first, raw)) from None


def read_config(path: Path) -> dict[str, Any]:
    try:
        content = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise UptakeError(f"{path}: {error.strerror}; check the path after --configfile.") from None
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{path}, line {mark.line + 1}" if mark else str(path)
        raise UptakeError(
            f"{where}: this is not valid YAML ({getattr(error, 'problem', error)}); correct it."
        ) from None
    if not isinstance(content, dict):
        raise UptakeError(f"{path}: a config is a mapping of keys such as `studies`; `uptake init` writes one.")
    return content


def search_bases(configfiles: Sequence[str | Path]) -> list[Path]:
    """Where relative paths start: at the last config file that lists studies, then at the working directory."""
    for file in reversed([Path(file).absolute() for file in configfiles]):
        if file.is_file() and "studies" in read_config(file):
            here = file.is_relative_to(Path.cwd())
            return [file.parent.relative_to(Path.cwd()) if here else file.parent, Path()]
    return [Path()]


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


def results_beside_config(root: Path, bases: Sequence[Path]) -> list[str]:
    """A warning if the config's own folder has this study's results, as when cron starts in another directory."""
    beside = bases[0] / root
    if (beside / "data/summary.json").exists() and beside.resolve() != root.resolve():
        return [
            f"{beside} already has results of this study, but this run uses {root.absolute()}, and so neither keeps "
            f"nor adds to their track record. Start it in {bases[0]}, or give `results` as an absolute path."
        ]
    return []
