"""The results folder's description of itself: its format, and what made each study."""

from pathlib import Path
from typing import Any

from uptake._errors import UptakeError, shown
from uptake.files.plain import read_json, write_json

FORMAT = 2


def read_manifest(results: Path) -> dict[str, Any]:
    """The manifest, or a new one. A folder of an unknown format is refused before anything is written to it."""
    path = results / "manifest.json"
    if not path.exists():
        return {"format_version": FORMAT, "studies": {}}
    try:
        manifest = read_json(path)
        found = manifest["format_version"]
    except (ValueError, KeyError, TypeError):
        raise UptakeError(
            f"{path} was not made by uptake, which must write there; move it, or set `results` to another folder."
        ) from None
    if found not in range(1, FORMAT + 1):
        raise UptakeError(
            f"{path} gives the results format version {shown(found)}, but this release knows only those up to "
            f"{FORMAT}, so the folder was left untouched; upgrade uptake, or set `results` to another folder."
        )
    return {"studies": {}, **manifest}


def write_manifest(results: Path, manifest: dict[str, Any]) -> None:
    write_json(results / "manifest.json", manifest | {"format_version": FORMAT})


def describe_studies(results: Path, studies: dict[str, Any]) -> None:
    manifest = read_manifest(results)
    write_manifest(results, manifest | {"studies": manifest["studies"] | studies})
