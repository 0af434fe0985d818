"""`uptake check`: read the config and every row of the data, and change nothing."""

import os
import tempfile
import textwrap
from collections.abc import Sequence
from pathlib import Path

from uptake._config import ingest_settings, search_bases, validated
from uptake._schema import Config
from uptake.inputs._ingest import ingest
from uptake.inputs._paths import files_of
from uptake.models._registry import METHODS
from uptake.network._similarity import aha_warning
from uptake.reporting._sentences import understood
from uptake.running._configfiles import config_files, merged_config
from uptake.running._guard import check_study_folder
from uptake.running._sizes import size_of
from uptake.store.folder import Folder
from uptake.store.ownership import refuse_strangers


def _run_size(config: Config, entities: int, units: float, periods: int) -> str:
    """Rough figures, from the costs of the full replication in docs/performance.md."""
    families = {METHODS[method].family for method in config.methods}
    weeks, weekly = max(periods - 2, 0), 2 + len(families & {"aha", "hazard"})
    jobs = periods * weekly + weeks * (2 + len(families)) + 7
    slow = sum(METHODS[method].block in ("svm", "knn") for method in config.methods)
    seconds = 0.45 * jobs + weeks * (slow * min(entities / 1000, 0.8) + units * (1 + 0.2 * len(config.methods))) + 20
    megabytes = 4 + periods * units * (12 + 0.7 * len(config.methods) + 14 * ("hazard" in families))
    return (
        f"{weeks} evaluation weeks of {len(config.methods)} methods: about {jobs:,} jobs, "
        f"{max(seconds / 60, 1):,.0f} core-minutes and {megabytes:,.0f} MB of results"
    )


def check(given: Sequence[str]) -> int:
    files = config_files(given)
    config = validated(merged_config(files))
    results = Path(config.results).expanduser()
    refuse_strangers(results, results, [results / "index.html"], [])
    # The system's temporary folder is often small, or held in memory, and a run would not use it either.
    nearby = next(path for path in (results, *results.absolute().parents) if path.is_dir())
    for study in config.studies:
        with tempfile.TemporaryDirectory(prefix=".uptake-check-", dir=nearby) as scratch:
            folder = Folder(Path(scratch))
            settings = ingest_settings(study, folder, search_bases(files))
            own = [] if study.simulate or study.download else settings.tables.values()
            check_study_folder(config, study, [file for spec in own for file in files_of(spec)])
            periods, warnings = settings.periods, []
            if study.simulate or study.download:
                lines = [
                    (
                        "data",
                        "simulated when the run starts" if study.simulate else "downloaded when the run starts",
                    )
                ]
            else:
                account = ingest(settings, folder.data(""), folder.parsed, os.cpu_count() or 1).summary.to_json()
                lines, periods, warnings = understood(account), account["periods"], account["warnings"]
            entities, units = size_of(study, folder, settings.to_json())
        if "lemnb-aha" in config.methods and (warning := aha_warning(entities)):
            warnings.append(warning)
        if periods:
            lines.append(("run", _run_size(config, entities, units, periods)))
        print(study.name)
        for heading, line in [*lines, *(("warning", warning) for warning in warnings)]:
            print(
                textwrap.fill(
                    line,
                    110,
                    initial_indent=f"  {heading:<14}",
                    subsequent_indent=" " * 16,
                    break_on_hyphens=False,
                )
            )
    print("Ready for `uptake run` or `uptake forecast`.")
    return 0
