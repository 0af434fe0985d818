"""The results folder's manifest, which gives its format, and how the earlier formats are taken over.

Format 1 kept no receipts: the files that its release could have written are ours, and all others are the user's.
Format 2 kept them side by side in `.receipts/`, under the names of the stages of that release. Either way, an inherited
receipt proves which files are ours and makes none of them current.

Formats 2 and 3 kept ingest's cache in `cache/parsed/`, where no receipt lists its files. Their names tell them.
"""

import os
import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from uptake._errors import UptakeError, shown
from uptake.engine.receipts import RECEIPTS, Data, Digests, Key, Receipt, digest, receipts_in
from uptake.files.plain import read_json, write_json

FORMAT = 4
_INHERITED = "inherited"  # in place of a recipe

# The files of format 1.
_WEEK = r"(0|[1-9]\d*)"
_METHOD = r"(lemnb(-plus|-aha)?|cm[123]|ip|nb|lwnb|svm(-linear|-poly|-sigmoid)?|knn|degree|hazard)"
_AUC_TABLES = r"tables/((auc|summary|wilcoxon|f1|g1)\.(csv|md|tex)|intervals\.csv|README\.txt)"
_COMPARISONS = r"figures/e[1-6]\.(png|pdf)"
_OF_A_STUDY = [
    r"raw/((interactions|adoptions|profiles|activity)\.csv|truth\.parquet|original)",
    r"data/((entities|profiles|interactions|adoptions|activity)\.parquet|summary\.json|rejected\.csv)",
    rf"weeks/{_WEEK}/((training|test)\.parquet|auc\.csv|scores\.json)",
    rf"weeks/{_WEEK}/(predictions/{_METHOD}\.parquet|settings/{_METHOD}\.json)",
    rf"calibrated/{_WEEK}\.parquet",
    rf"matrices/{_WEEK}\.npz",
    _AUC_TABLES,
    r"tables/(measures|demand|settings|gaps|gain|calibration|adoption)\.csv",
    _COMPARISONS,
    r"figures/(adoption-rate|zero-neighbours|gain|calibration|demand)\.(png|pdf)",
    r"forecast/(ranking\.(csv|parquet)|demand\.csv|seeds\.csv|summary\.json)",
    r"report\.html",
]
_PRIVATE = [
    rf"(snapshots|distances|distances/aha)/{_WEEK}\.npz",
    rf"features/{_WEEK}\.npy",
    r"calibrated/(measures\.json|\.snakemake_timestamp)",
]
_OF_THE_FOLDER = [r"index\.html", r"published/claims\.(csv|md)", rf"published/(avatar/)?({_AUC_TABLES}|{_COMPARISONS})"]
_OF_THE_DATA = ("item", "directed", "start", "period", "periods", "entities", "attributes", "adopters_per_week")
_FIRST_JOBS = ("simulate_logs", "download_original", "ingest_logs")

# The files of formats 2 and 3 that nothing reads, by their folder in a study.
_KEY = "[0-9a-f]{32}"
_DEAD = {
    "cache/parsed": rf"piece-{_KEY}-\d+-\d+-{_KEY}\.json|rows-{_KEY}|last-ingest\.json|\.ingest-[a-z0-9_]{{8}}",
    f"{RECEIPTS}/parse_logs": r"\d+\.json",
}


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


def _matching(root: Path, patterns: list[str]) -> list[str]:
    # Only the folders that the patterns begin with are searched, since `results` may be a user's whole project.
    known = re.compile("|".join(patterns))
    tops = [path for path in root.glob("*") if re.search(rf"(?<![\w-]){re.escape(path.stem)}\b", known.pattern)]
    files = (file for top in tops for file in (top.rglob("*") if top.is_dir() else [top]) if file.is_file())
    return sorted(name for file in files if known.fullmatch(name := file.relative_to(root).as_posix()))


def _is_a_study(root: Path) -> bool:
    ran = any((root / f"logs/{job}.log").exists() for job in _FIRST_JOBS)
    return ran or all((root / "data" / name).exists() for name in ("summary.json", "entities.parquet"))


def receipt_of_format_1(results: Path, root: Path) -> Receipt | None:
    """What that release made in `root`, which is `results` or a study in it. None if it has been migrated."""
    if read_manifest(results)["format_version"] != 1 or not (root == results or _is_a_study(root)):
        return None
    names = _matching(root, _OF_THE_FOLDER if root == results else _OF_A_STUDY + _PRIVATE)
    return Receipt(root, "format-1", None, dict.fromkeys(names))


def _delete_dead_files(root: Path) -> None:
    """Nothing is deleted through a link, and a folder stays if the user has put something into it."""
    for name, pattern in _DEAD.items():
        folder = root / name
        if not folder.is_dir() or folder.resolve() != root.resolve() / name:
            continue
        for path in folder.iterdir():
            if re.fullmatch(pattern, path.name) and not path.is_symlink():
                if path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink()
        with suppress(OSError):
            folder.rmdir()


def _note_control_group(root: Path) -> None:
    """A receipt of format 3 does not say who was held out, so a run would delete its lists as outdated.

    If every forecast that was issued had the same `holdout` and `seed`, then so had every list.
    """
    files = (file for kind in ("forecasts", "catalogue") for file in root.glob(f"track-record/{kind}/*/record.json"))
    try:
        designs = {(about.get("holdout"), about.get("seed")) for about in (read_json(file)["about"] for file in files)}
    except (ValueError, KeyError, TypeError, AttributeError):
        return  # the job that reads a damaged record names it
    if len(designs) == 1 and (design := designs.pop())[0]:
        for receipt in receipts_in(root):
            if not receipt.is_inherited and not receipt.withheld:
                receipt.withheld = {"control_group": digest(design)}  # as `PlannedStudy.withheld` has it
                receipt.save()


def upgrade(results: Path) -> None:
    """Make this a folder of the current format. Every documented file stays until a job replaces it."""
    manifest = read_manifest(results)
    if manifest["format_version"] == 1:
        for root in [results, *(path for path in results.iterdir() if path.is_dir())]:
            if receipt := receipt_of_format_1(results, root):
                receipt.save()
    if manifest["format_version"] in (2, 3):
        for root in results.iterdir():
            if os.path.isdir(root / RECEIPTS):  # `Path.is_dir` would raise for a stranger's closed folder
                _delete_dead_files(root)
                _note_control_group(root)
    if manifest["format_version"] != FORMAT or not (results / "manifest.json").exists():
        write_manifest(results, manifest)


def _is_undated(receipt: Receipt) -> bool:
    key = receipt.key
    return receipt.is_inherited and (key is None or (key.kind.is_of_clean_tables and key.recipe != _INHERITED))


def date_inherited_results(root: Path, digests: Digests, summary: dict[str, Any]) -> None:
    """After a study's first ingest, which made this summary. Old results of the same data stay until those change, and
    those of other data go. So do the old private files, which nothing reads any more."""
    if not (undated := list(filter(_is_undated, receipts_in(root)))):
        return
    old = read_json(root / "data/summary.json") if (root / "data/summary.json").exists() else {}
    same = all(old.get(key) == summary[key] for key in _OF_THE_DATA)
    same = same and sorted(old["inputs"].values()) == sorted(summary["inputs"].values())
    private = re.compile("|".join([*_PRIVATE, "cache/.*"]))
    for receipt in undated:
        kept = {name for name in receipt.files if name.startswith("raw/") or (same and not private.fullmatch(name))}
        receipt.discard(set(receipt.files) - kept)
        receipt.key = Key(_INHERITED, Data.STUDY, digests.study)
        receipt.save()
        if not kept:
            receipt.path.unlink()
