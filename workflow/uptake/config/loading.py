"""Which config files a command means, what they say once merged, and whether that is valid."""

import argparse
import typing
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from uptake._blocks import Block
from uptake._errors import UptakeError, shown, suggestion
from uptake.config.schema import Config
from uptake.config.typed import MOST_BYTES, NULLS, InvalidYaml, load, restored
from uptake.engine.code import ROOT
from uptake.engine.receipts import digest
from uptake.files.plain import write_json
from uptake.files.text import decoded

SHIPPED = {
    "replication": ROOT / "config.yaml",
    "public": ROOT / "configs/public.yaml",
    "catalogues": ROOT / "configs/catalogues.yaml",
    "shops": ROOT / "configs/shops.yaml",
    "demo": ROOT / "configs/demo.yaml",
}
_POINTS_TO = "uptake_config_files"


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


def _text_in(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            data = stream.read(MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            raise UptakeError(f"a config may have {MOST_BYTES:,} bytes at most; shorten it.")
        return decoded(data)
    except OSError as error:
        raise UptakeError(f"{path}: {error.strerror}; check the path after --configfile.") from None
    except UptakeError as error:
        raise UptakeError(f"{path}: {error}") from None


def read_config(path: Path) -> dict[str, Any]:
    content = load(_text_in(path), str(path))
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


def pointer_to(files: Sequence[Path]) -> Path:
    """A config file that only names these. Snakemake would itself parse them, and fail on some that uptake reads."""
    names = [str(file.absolute()) for file in files]
    pointer = Path(".snakemake/uptake/configs", f"{digest(names)}.json")
    if not pointer.is_file():
        write_json(pointer, {_POINTS_TO: names})
    return pointer


def without_pointers(files: Sequence[Path]) -> list[Path]:
    return [Path(name) for file in files for name in read_config(file).get(_POINTS_TO, [file])]


def _merge(old: Any, new: Any) -> Any:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return {**old, **{key: _merge(old.get(key), value) for key, value in new.items()}}
    return new


def _layers(files: Sequence[Path], entries: Sequence[str]) -> Any:
    merged: Any = {}
    for file in files:
        merged = _merge(merged, read_config(file))
    for key, _, text in (entry.partition("=") for entry in entries if "=" in entry):
        try:
            value = load(text, f"--config {key}", nulls=(*NULLS, "None"))  # Snakemake's API writes Python's None
        except InvalidYaml:
            value = text
        merged = _merge(merged, {key: value})
    return merged


def merged_config(files: Sequence[Path], entries: Sequence[str] = ()) -> Any:
    """The shipped config, then the files, then the entries of `--config`, each of which is KEY=VALUE."""
    return _layers([SHIPPED["replication"], *files], entries)


def config_entries(arguments: Sequence[str]) -> list[str]:
    """Those that follow `--config` on a command line."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--config", "-C", nargs="*", default=[])
    return list(parser.parse_known_args(arguments)[0].config)


def _parts_with_studies(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        if "studies" in value:
            yield value
        for part in value.values():
            yield from _parts_with_studies(part)


def module_config(given: Mapping[str, Any], files: Sequence[Path], entries: Sequence[str]) -> Any:
    """The config that another workflow has handed over, with its text put back from that workflow's own files.

    It may be any part of those, and may have been changed since. Of several parts, the one with its studies counts.
    """
    parts = list(_parts_with_studies(_layers(files, entries)))
    if len(parts) > 1:
        parts = [part for part in parts if restored(given.get("studies"), part["studies"]) == part["studies"]]
    return restored(given, parts[0] if len(parts) == 1 else None)


def results_beside_config(root: Path, bases: Sequence[Path]) -> list[str]:
    """A warning if the config's own folder has this study's results, as when cron starts in another directory."""
    beside = bases[0] / root
    if (beside / "data/summary.json").exists() and beside.resolve() != root.resolve():
        return [
            f"{beside} already has results of this study, but this run uses {root.absolute()}, and so neither keeps "
            f"nor adds to their track record. Start it in {bases[0]}, or give `results` as an absolute path."
        ]
    return []
