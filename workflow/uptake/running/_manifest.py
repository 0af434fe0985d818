"""The results folder's record of itself: its format, and what made each study."""

from pathlib import Path
from typing import Any

from uptake._errors import UptakeError, shown
from uptake.store.files import read_json, write_json

FORMAT = 1


def read_manifest(results: Path) -> dict[str, Any]:
    """The record, or a new one. A folder of another format is refused before anything is written to it."""
    path = results / "manifest.json"
    if not path.exists():
        return {"format_version": FORMAT, "studies": {}}
    try:
        manifest = read_json(path)
        found = manifest["format_version"]
    except (ValueError, KeyError, TypeError):
        found = "unknown"
    if found != FORMAT:
        raise UptakeError(
            f"{path} gives the results format version {shown(found)}, but this release knows only version {FORMAT}, "
            "so the folder was left untouched; upgrade uptake, or set `results` to another folder."
        )
    return {"studies": {}, **manifest}


def mark_format(results: Path) -> None:
    if not (results / "manifest.json").exists():
        write_json(results / "manifest.json", read_manifest(results))


def record_studies(results: Path, studies: dict[str, Any]) -> None:
    manifest = read_manifest(results)
    write_json(results / "manifest.json", manifest | {"studies": manifest["studies"] | studies})
