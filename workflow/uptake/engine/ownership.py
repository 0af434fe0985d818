"""uptake deletes or overwrites only files that it made, which are those on its receipts and within its folder."""

import os
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from uptake._errors import UptakeError
from uptake.engine.graph import Stage, filled
from uptake.engine.migration import receipt_of_format_1
from uptake.engine.receipts import RECEIPTS, Receipt, receipts_in

_REMEDY = "move it, or set `results` to another folder."


def _has_content(path: Path) -> bool:
    return any(map(_has_content, path.iterdir())) if path.is_dir() else path.is_file() and path.stat().st_size > 0


def _places_of(root: Path, path: str) -> list[Path]:
    """For week 0, and for each week of which something lies there. The number of weeks may not be known yet."""
    if not (numbered := re.match(r"(.*)/\{\w+\}", path)):
        return [root / path]
    names = (found.name.partition(".")[0] for found in (root / numbered[1]).glob("*"))
    numbers = {0, *(int(name) for name in names if name.isascii() and name.isdigit())}
    return [root / filled(path, number) for number in sorted(numbers)]


def _refuse_detours(root: Path, paths: Iterable[Path]) -> None:
    """Each folder on the way to these paths must be a real one. `root` itself may be a link."""
    for folder in sorted(set().union(*(parent.parents for parent in {path.parent / "any" for path in paths}))):
        if os.path.lexists(folder) and not folder.is_dir():
            raise UptakeError(f"{folder} is a file, but uptake needs a folder of that name; {_REMEDY}")
        if root in folder.parents and folder.is_symlink():
            raise UptakeError(
                f"{folder} is a link, and uptake neither writes nor deletes outside {root}; put the folder itself "
                f"there. To use another disk, set `results`, or make {root} the link."
            )


def refuse_strangers(results: Path, root: Path, stages: Collection[Stage], inputs: Iterable[Path] = ()) -> None:
    """Raise if something that uptake did not make stands where these stages write, in `results` or a study's `root`.

    A result is ours if a receipt lists it. The cache, the logs and the benchmarks are once the folder has any receipt.
    """
    made = [path for stage in stages for path in stage.makes]
    files = [file for path in made if not path.startswith("cache/") for file in _places_of(root, path)]
    private = sorted({(root / path).parent for path in made if path.startswith("cache/")})
    for kind in ("logs", "benchmarks"):
        private += [path for stage in stages for path in (root / kind).glob(f"{stage.name}*")]
    receipts = [*receipts_in(root), *filter(None, [receipt_of_format_1(results, root)])]
    owners: dict[Path, list[tuple[Receipt, str]]] = {}
    for receipt in receipts:
        for name in receipt.files:
            owners.setdefault(root / name, []).append((receipt, name))
    folders = [*(root / RECEIPTS / stage.name for stage in stages), *(path for path in private if path.is_dir())]
    _refuse_detours(root, [*files, *private, *owners, *(folder / "any" for folder in folders)])

    present = [file for file in files if os.path.lexists(file)]
    for file in {file.resolve() for file in inputs} & {file.resolve() for file in present}:
        raise UptakeError(f"{os.path.relpath(file)} is an input of the study, and uptake must write there; {_REMEDY}")
    strangers = [file for file in present if file not in owners or file.is_dir() or file.is_symlink()]
    for file in [*strangers, *(path for path in private if not receipts and _has_content(path))]:
        raise UptakeError(f"{file} was not made by uptake, which must write there; {_REMEDY}")
    for file in present:
        if all(receipt.is_edited(name) for receipt, name in owners[file]):
            raise UptakeError(
                f"{file} was changed after uptake wrote it, and a run may write it again; rename it to keep your "
                "version, or delete it."
            )
