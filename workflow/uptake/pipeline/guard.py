"""Before a run touches anything: is every path that it may write free, or uptake's own?"""

from collections.abc import Iterator
from pathlib import Path

from uptake.network.weeks import FIRST_EVALUATION_WEEK
from uptake.pipeline.code import ROOT
from uptake.pipeline.graph import stages_of
from uptake.pipeline.graph.setting import Setting
from uptake.pipeline.stage import Jobs
from uptake.store.ownership import refuse_strangers


def _made_files(own: Setting) -> Iterator[Path]:
    """Of every stage, for each week of which something is stored. The number of weeks may not be known yet."""
    names = (path.stem for name in ("weeks", "calibrated", "matrices") for path in (own.folder.root / name).glob("*"))
    weeks = {FIRST_EVALUATION_WEEK, *(int(name) for name in names if name.isascii() and name.isdigit())}
    for stage in stages_of(own).values():
        for week in [None] if stage.jobs is Jobs.ONE else weeks:
            yield from stage.makes(week)


def check_study_folder(own: Setting) -> None:
    folder, files, private = own.folder, [], {own.folder.parsed}
    for file in _made_files(own):
        if file.is_relative_to(folder.cache):
            private.add(file.parent)
        elif not (own.study.has_own_files and file.is_relative_to(folder.raw())):
            files.append(file)
    for script in (ROOT / "scripts").glob("*.py"):
        private |= {path for kind in ("logs", "benchmarks") for path in (folder.root / kind).glob(f"{script.stem}*")}
    inputs = own.input_files() if own.study.has_own_files else []
    refuse_strangers(folder.root.parent, folder.root, list(dict.fromkeys(files)), sorted(private), inputs)
