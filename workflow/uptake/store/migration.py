"""From results format 1 to 2.

Format 1 kept no receipts. The files that its release could have written are ours, and all others are the user's.
"""

import re
from pathlib import Path

from uptake.files.plain import read_json
from uptake.store.folder import Folder
from uptake.store.keys import Data, Digests, Key
from uptake.store.manifest import FORMAT, read_manifest, write_manifest
from uptake.store.receipts import INHERITED, Receipt, receipts_in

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
    """What the old release made in `root`, which is `results` or a study in it. None if it has been migrated."""
    if read_manifest(results)["format_version"] == FORMAT or not (root == results or _is_a_study(root)):
        return None
    names = _matching(root, _OF_THE_FOLDER if root == results else _OF_A_STUDY + _PRIVATE)
    return Receipt(root, INHERITED, None, dict.fromkeys(names))


def upgrade(results: Path) -> None:
    """Make this a folder of the current format. Every documented file stays until a job replaces it.

    The old private files go, since nothing reads them any more.
    """
    manifest = read_manifest(results)
    if manifest["format_version"] != FORMAT:
        for root in [results, *(path for path in results.iterdir() if path.is_dir())]:
            if receipt := receipt_of_format_1(results, root):
                receipt.discard(_matching(root, _PRIVATE) if root != results else [])
    if manifest["format_version"] != FORMAT or not (results / "manifest.json").exists():
        write_manifest(results, manifest)


def date_inherited_results(folder: Folder, digests: Digests) -> None:
    """After the first ingest: old results of the same data stay until those change, and those of other data go."""
    for receipt in (each for each in receipts_in(folder.root) if each.name == INHERITED and not each.key):
        old, new = (
            read_json(folder.summary) if folder.summary.exists() else {},
            read_json(folder.clean / "summary.json"),
        )
        same = all(old.get(key) == new[key] for key in _OF_THE_DATA)
        if not (same and sorted(old["inputs"].values()) == sorted(new["inputs"].values())):
            receipt.discard(name for name in receipt.files if not name.startswith("raw/"))
        receipt.key = Key(INHERITED, Data.STUDY, digests.study)
        receipt.save()
