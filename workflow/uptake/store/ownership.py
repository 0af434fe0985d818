"""uptake deletes or overwrites only files that it made, which are those on its receipts."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from uptake._errors import UptakeError
from uptake.store.migration import receipt_of_format_1
from uptake.store.receipts import Receipt, receipts_in

_REMEDY = "move it, or set `results` to another folder."


def _has_content(path: Path) -> bool:
    return any(map(_has_content, path.iterdir())) if path.is_dir() else path.is_file() and path.stat().st_size > 0


def refuse_strangers(
    results: Path, root: Path, files: Collection[Path], private: Collection[Path], inputs: Iterable[Path] = ()
) -> None:
    """Raise if something that uptake did not make stands where it will write, under `results` or a study's `root`.

    Each of `files` is ours if a receipt lists it. The `private` paths are ours once the folder has any receipt.
    """
    receipts = [*receipts_in(root), *filter(None, [receipt_of_format_1(results, root)])]
    for parent in sorted({parent for path in (*files, *private) for parent in path.parents}):
        if os.path.lexists(parent) and not parent.is_dir():
            raise UptakeError(f"{parent} is a file, but uptake needs a folder of that name; {_REMEDY}")
    present = [file for file in files if os.path.lexists(file)]
    for file in {file.resolve() for file in inputs} & {file.resolve() for file in present}:
        raise UptakeError(f"{os.path.relpath(file)} is an input of the study, and uptake must write there; {_REMEDY}")
    owners: dict[Path, list[tuple[Receipt, str]]] = {}
    for receipt in receipts:
        for name in receipt.files:
            owners.setdefault(root / name, []).append((receipt, name))
    strangers = [file for file in present if file not in owners or file.is_dir()]
    for file in [*strangers, *(path for path in private if not receipts and _has_content(path))]:
        raise UptakeError(f"{file} was not made by uptake, which must write there; {_REMEDY}")
    for file in present:
        if all(receipt.is_edited(name) for receipt, name in owners[file]):
            raise UptakeError(
                f"{file} was changed after uptake wrote it, and a run may write it again; rename it to keep your "
                "version, or delete it."
            )
