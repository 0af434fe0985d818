"""Which of a user's results a run has deleted, and the command that makes them anew."""

import os
import shlex
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from uptake.engine.graph import Graph, Stage

ByStage = Mapping[str, list[str]]  # files in a study's folder, by the stage that makes them


def shown_files(root: Path, stages: Iterable[Stage]) -> ByStage:
    """The tables, figures, lists and pages that are there now. Those of single weeks are left out."""
    whole = (stage for stage in stages if not stage.wildcard)
    return {
        stage.name: [name for name in stage.makes if not name.startswith("cache/") and (root / name).exists()]
        for stage in whole
    }


def missing_from(root: Path, files: ByStage) -> ByStage:
    missing = {stage: [name for name in names if not (root / name).exists()] for stage, names in files.items()}
    return {stage: names for stage, names in missing.items() if names}


def in_short(files: ByStage) -> str:
    """The pages and the files of the study's own folder by name, and the others by their number in each folder."""
    names = sorted(name for of_stage in files.values() for name in of_stage)
    named = [name for name in names if "/" not in name or name.endswith(".html")]
    folders = Counter(name.partition("/")[0] for name in names if name not in named)
    return ", ".join([*named, *(f"{count} of the files in {folder}/" for folder, count in folders.items())])


def command_that_makes(files: ByStage, graph: Graph, root: Path, configs: Sequence[str | Path]) -> str:
    """The targets of the last stages bring back the others too."""
    needed = {earlier.name for stage in files for earlier in graph.stages_before(stage)}
    targets = [str(root / names[0]) for stage, names in files.items() if stage not in needed]
    return shlex.join(["uptake", "run", *targets, *["--configfile"] * bool(configs), *map(os.path.relpath, configs)])
