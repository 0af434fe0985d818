"""Before a run touches anything: is every path that it may write free, or uptake's own?"""

from collections.abc import Iterable
from pathlib import Path

from uptake._config import TABLES, labels
from uptake._schema import Config, Study
from uptake.pipeline.code import ROOT
from uptake.store.folder import Folder
from uptake.store.ownership import refuse_strangers


def check_study_folder(config: Config, study: Study, inputs: Iterable[Path]) -> None:
    results = Path(config.results).expanduser()
    folder = Folder(results / study.name)
    files = folder.writable({config.forecast.method: ""} | labels(config))
    if not study.has_own_files:
        files += [folder.raw(name) for name in (*(f"{table}.csv" for table in TABLES), "truth.parquet", "original")]
    private = folder.private_folders()
    for script in (ROOT / "scripts").glob("*.py"):
        private += [path for kind in ("logs", "benchmarks") for path in (folder.root / kind).glob(f"{script.stem}*")]
    refuse_strangers(results, folder.root, files, private, inputs)
