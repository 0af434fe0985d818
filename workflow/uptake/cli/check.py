"""`uptake check`: read the config and every row of the data, and change nothing."""

import os
import tempfile
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from uptake._errors import how_many
from uptake.config.loading import config_files, merged_config, search_bases, validated
from uptake.config.schema import Config, Study
from uptake.config.settings import exclusion_settings, ingest_settings
from uptake.ingest.ingest import ingest
from uptake.methods.registry import METHODS
from uptake.pipeline.graph import stages_of
from uptake.pipeline.graph.setting import Setting
from uptake.pipeline.guard import check_study_folder
from uptake.pipeline.sizes import Size, size_of, size_warnings
from uptake.pipeline.stage import Job, jobs_before
from uptake.report.sentences import understood, warnings_of
from uptake.store.clean import CleanTables
from uptake.store.exclusions import excluded
from uptake.store.folder import Folder
from uptake.store.ownership import refuse_strangers


def _run_size(own: Setting, size: Size) -> str:
    """Rough figures, from the costs of the full replication in docs/performance.md."""
    methods, jobs = own.config.methods, Counter(job.stage for job in jobs_before(stages_of(own), Job("write_report")))
    weeks, samples = jobs["score_week"], len({"build_features", "build_pairs"} & set(jobs))
    slow = sum(METHODS[method].slow for method in methods) * min(size.entities / 1000, 0.8)
    slow += 3 * ("build_pairs" in jobs)
    seconds = 0.3 * jobs.total() + weeks * (slow + size.units * (1 + 0.2 * len(methods))) + 20
    stored_per_week = 5 * size.units + 3 * samples * min(3 * size.units, 1)
    megabytes = 4 + own.periods() * stored_per_week + weeks * size.units * (2 + 0.7 * len(methods))
    return (
        f"{len(own.evaluated())} evaluation weeks of {len(methods)} methods: about {jobs.total():,} jobs, "
        f"{max(seconds / 60, 1):,.0f} core-minutes and {megabytes:,.0f} MB of results"
    )


def _unable_without_ties(config: Config) -> Iterator[str]:
    if unable := [METHODS[method].label for method in config.methods if METHODS[method].needs_ties]:
        able = ", ".join(name for name, method in METHODS.items() if not method.needs_ties)
        yield (
            f"The study has no `interactions`, so there will be no scores from {', '.join(unable)}; "
            f"`methods: [{able}]` lists those that need no ties."
        )
    if (method := METHODS[config.forecast.method]).needs_ties:
        yield f"{method.label} needs ties, so it cannot forecast; choose another `method` under `forecast`."


def _findings(config: Config, study: Study, folder: Folder, bases: Sequence[Path]) -> list[tuple[str, str]]:
    """Headings, with a line each. `folder` is a scratch folder."""
    settings, summary = ingest_settings(study, folder, bases), None
    stored = Folder(Path(config.results).expanduser() / study.name)
    check_study_folder(Setting(config, study, stored, settings, int, int))
    exclusions = exclusion_settings(config.forecast.exclude, bases)
    if study.has_own_files:
        summary = ingest(settings, folder.clean, folder.parsed, os.cpu_count() or 1).summary
        lines, periods, warnings = understood(summary), summary.periods, warnings_of(summary)
        tables = CleanTables(folder.clean)
        if study.items:
            lines.append(("catalogue", f"{how_many(len(tables.item_numbers(study.items)), 'item')} under `items`"))
        if exclusions:
            count = excluded(tables, exclusions, warnings.append).sum()
            lines.append(("exclude", f"{count:,} of the entities stay out of every list"))
    else:
        lines = [("data", f"{'simulated' if study.simulate else 'downloaded'} when the run starts")]
        if study.simulate and not settings.item:
            lines.append(("items", "many; the study names no `item`"))
        periods, warnings = settings.periods or 0, []
    own = Setting(config, study, folder, settings, lambda: periods, lambda: periods)
    size = size_of(own, summary)
    if periods and (summary.item if summary else settings.item):
        lines.append(("run", _run_size(own, size)))
    if summary and summary.item and not summary.has_ties:
        warnings += _unable_without_ties(config)
    return [*lines, *(("warning", warning) for warning in [*warnings, *size_warnings(config, size)])]


def check(given: Sequence[str]) -> int:
    files = config_files(given)
    config = validated(merged_config(files))
    results = Path(config.results).expanduser()
    refuse_strangers(results, results, [results / "index.html"], [])
    # The system's temporary folder is often small, or held in memory, and a run would not use it either.
    nearby = next(path for path in (results, *results.absolute().parents) if path.is_dir())
    with_item = True
    for study in config.studies:
        with tempfile.TemporaryDirectory(prefix=".uptake-check-", dir=nearby) as scratch:
            lines = _findings(config, study, Folder(Path(scratch)), search_bases(files))
        with_item &= "items" not in dict(lines)
        print(study.name)
        for heading, line in lines:
            print(
                textwrap.fill(
                    line,
                    110,
                    initial_indent=f"  {heading:<14}",
                    subsequent_indent=" " * 16,
                    break_on_hyphens=False,
                )
            )
    print(f"Ready for {'`uptake run` or `uptake forecast`' if with_item else '`uptake catalogue`'}.")
    return 0
