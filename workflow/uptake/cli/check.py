"""`uptake check`: read the config and every row of the data, and change nothing."""

import os
import subprocess
import tempfile
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from uptake._errors import ERROR_PREFIX, UptakeError, how_many
from uptake.cli.launch import snakemake_command
from uptake.config.loading import config_files, merged_config, results_beside_config, search_bases, validated
from uptake.config.schema import Config, Study
from uptake.config.settings import exclusion_settings, ingest_settings
from uptake.engine.graph import Stage
from uptake.engine.ownership import refuse_strangers
from uptake.forecasting.exclusions import excluded
from uptake.ingest.ingest import ingest
from uptake.methods.registry import FEATURE_MODULES, METHODS, Needs
from uptake.network.study import CleanTables
from uptake.network.weeks import evaluation_weeks
from uptake.planning.sizes import Size, size_of, size_warnings
from uptake.report.sentences import understood, warnings_of


def _run_size(config: Config, study: Study, periods: int, size: Size) -> str:
    """Rough figures, from the costs of the full replication in docs/evidence.md."""
    methods, weeks = [METHODS[method] for method in config.methods], len(evaluation_weeks(periods, study.backtest))
    needs = {method.needs for method in methods}
    start_up = 0.3 * (3 + len({method.family for method in methods}))
    tuning = sum(method.slow for method in methods) * min(size.entities / 1000, 0.8) + 3 * (Needs.PAIRS in needs)
    seconds = weeks * (start_up + tuning + size.units * (1 + 0.2 * len(methods))) + 20
    stored_per_week = 5 * size.units + 3 * len(needs & set(FEATURE_MODULES)) * min(3 * size.units, 1)
    megabytes = 4 + periods * stored_per_week + weeks * size.units * (2 + 0.7 * len(methods))
    return (
        f"{weeks} evaluation weeks of {len(methods)} methods: about {max(seconds / 60, 1):,.0f} core-minutes and "
        f"{megabytes:,.0f} MB of results"
    )


def _refuse_strangers(results: Path, config: Config, files: Sequence[Path]) -> None:
    """As a run would. Only the rules know where it writes, and reading them is enough for the workflow to refuse."""
    refuse_strangers(results, results, [Stage("write_index", makes=["index.html"])])
    if any(os.path.lexists(results / study.name) for study in config.studies):
        said = subprocess.run(snakemake_command(["--list-target-rules"], files), capture_output=True, text=True)
        if said.returncode:
            raise UptakeError(said.stderr.rpartition(ERROR_PREFIX)[2].strip())


def _unable_without_ties(config: Config) -> Iterator[str]:
    if unable := [METHODS[method].label for method in config.methods if METHODS[method].needs_ties]:
        able = ", ".join(name for name, method in METHODS.items() if not method.needs_ties)
        yield (
            f"The study has no `interactions`, so there will be no scores from {', '.join(unable)}; "
            f"`methods: [{able}]` lists those that need no ties."
        )
    if (method := METHODS[config.forecast.method]).needs_ties:
        yield f"{method.label} needs ties, so it cannot forecast; choose another `method` under `forecast`."


def _findings(config: Config, study: Study, folder: Path, bases: Sequence[Path]) -> list[tuple[str, str]]:
    """Headings, with a line each. `folder` is a scratch folder."""
    settings, summary = ingest_settings(study, folder, bases), None
    exclusions = exclusion_settings(config.forecast.exclude, bases)
    if study.has_own_files:
        earlier = Path(config.results).expanduser() / study.name / "data"
        done = ingest(settings, folder / "clean", folder / "parsed", os.cpu_count() or 1, earlier=earlier)
        summary = done.summary
        lines, periods, warnings = understood(summary), summary.periods, [*done.vanished, *warnings_of(summary)]
        tables = CleanTables(folder / "clean")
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
    size = size_of(study, settings, summary)
    warnings += results_beside_config(Path(config.results).expanduser() / study.name, bases)
    if periods and (summary.item if summary else settings.item):
        lines.append(("run", _run_size(config, study, periods, size)))
    if summary and summary.item and not summary.has_ties:
        warnings += _unable_without_ties(config)
    return [*lines, *(("warning", warning) for warning in [*warnings, *size_warnings(config, size)])]


def check(given: Sequence[str]) -> int:
    files = config_files(given)
    config = validated(merged_config(files))
    results = Path(config.results).expanduser()
    _refuse_strangers(results, config, files)
    # The system's temporary folder is often small, or held in memory, and a run would not use it either.
    nearby = next(path for path in (results, *results.absolute().parents) if path.is_dir())
    with_item = True
    for study in config.studies:
        with tempfile.TemporaryDirectory(prefix=".uptake-check-", dir=nearby) as scratch:
            lines = _findings(config, study, Path(scratch), search_bases(files))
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
