"""`uptake check`: read the config and every row of the data, and change nothing."""

import json
import os
import subprocess
import tempfile
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from uptake._errors import ERROR_PREFIX, UptakeError, cause_of, how_many
from uptake.cli.launch import snakemake_command
from uptake.config.loading import config_files, merged_config, results_beside_config, search_bases, validated
from uptake.config.schema import Config, Study
from uptake.config.settings import exclusion_settings, ingest_settings
from uptake.engine.graph import Stage
from uptake.engine.ownership import refuse_strangers
from uptake.forecasting.exclusions import excluded
from uptake.ingest.exclusions import Entities, read_exclusions
from uptake.ingest.finding import Finding, Harm, Kind, OpenFindings, note
from uptake.ingest.ingest import load_tables, open_loader
from uptake.ingest.reader import Reader
from uptake.ingest.tables.clean import write_clean_tables
from uptake.methods.registry import FEATURE_MODULES, METHODS, Needs
from uptake.network.study import CleanTables
from uptake.network.weeks import evaluation_weeks
from uptake.planning.sizes import Size, size_of, size_warnings
from uptake.planning.ties import no_forecast_without_ties, unscored_without_ties
from uptake.report.sentences import understood
from uptake.study.paths import input_files
from uptake.study.settings import IngestSettings

_READY, _FAILED, _OPEN = 0, 1, 3  # exit statuses; argparse has taken 2


@dataclass
class _Checked:
    """What is known of a study, which is only a part if there is an error."""

    name: str
    lines: list[tuple[str, str]] = field(default_factory=list)  # each with its heading
    findings: list[Finding] = field(default_factory=list)
    error: str | None = None

    def add_notes(self, name: str, sentences: Iterable[str], harm: Harm = Harm.WRONG_FEATURES) -> None:
        self.findings += [replace(note(harm, sentence), name=name) for sentence in sentences]

    @property
    def open_findings(self) -> int:
        return sum(finding.kind is Kind.OPEN for finding in self.findings)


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


def _clean_tables(checked: _Checked, settings: IngestSettings, earlier: Path, scratch: Path) -> CleanTables:
    """Unlike a run, this goes on after an open finding, so as to show how the files were read."""
    with open_loader(scratch / "loaded", input_files(settings), os.cpu_count() or 1) as loader:
        reader = Reader(load_tables(loader, settings), earlier)
        try:
            draft = reader.read(settings)
        finally:
            checked.findings += reader.findings
        write_clean_tables(draft, [], {}, scratch)
    return CleanTables(scratch)


def _examine(checked: _Checked, config: Config, study: Study, bases: Sequence[Path], scratch: Path) -> None:
    settings, summary = ingest_settings(study, scratch, bases), None
    exclusions = exclusion_settings(config.forecast.exclude, bases)
    root = Path(config.results).expanduser() / study.name
    if study.has_own_files:
        tables = _clean_tables(checked, settings, root, scratch)
        summary = tables.summary
        checked.lines += understood(summary)
        if study.items:
            count = len(tables.item_numbers(study.items))
            checked.lines.append(("catalogue", f"{how_many(count, 'item')} under `items`"))
        if exclusions:
            found = read_exclusions(exclusions, Entities(tables))
            checked.add_notes("exclusions", found.warnings, Harm.WRONG_ENTITIES)
            checked.add_notes("exclusions", found.notes, Harm.LITTLE)
            count = excluded(tables, found.entities).sum()
            checked.lines.append(("exclude", f"{count:,} of the entities stay out of every list"))
        if summary.item and not summary.has_ties:
            checked.add_notes("no_ties", unscored_without_ties(config), Harm.LITTLE)
            checked.add_notes("no_ties", no_forecast_without_ties(config))
    else:
        checked.lines.append(("data", f"{'simulated' if study.simulate else 'downloaded'} when the run starts"))
        if study.simulate and not settings.item:
            checked.lines.append(("items", "many; the study names no `item`"))
    size = size_of(study, settings, summary)
    checked.add_notes("results_elsewhere", results_beside_config(root, bases))
    checked.add_notes("sizes", size_warnings(config, size))
    if (known := summary or settings).periods and known.item:
        checked.lines.append(("run", _run_size(config, study, known.periods, size)))


def _check_studies(given: Sequence[str]) -> Iterator[_Checked]:
    """An error in one study does not hide the findings of the others."""
    files = config_files(given)
    config = validated(merged_config(files))
    results = Path(config.results).expanduser()
    _refuse_strangers(results, config, files)
    # The system's temporary folder is often small, or held in memory, and a run would not use it either.
    nearby = next(path for path in (results, *results.absolute().parents) if path.is_dir())
    for study in config.studies:
        checked = _Checked(study.name)
        try:
            with tempfile.TemporaryDirectory(prefix=".uptake-check-", dir=nearby) as scratch:
                _examine(checked, config, study, search_bases(files), Path(scratch))
        except OpenFindings:
            pass  # they are among its findings, and the files cannot be read until they are settled
        except (UptakeError, OSError) as error:
            checked.error = cause_of(error)
        checked.findings.sort(key=lambda finding: (finding.kind is not Kind.OPEN, finding.harm))
        yield checked


def _print_study(checked: _Checked) -> None:
    print(checked.name)
    for heading, line in [*checked.lines, *((finding.kind, finding.sentence) for finding in checked.findings)]:
        print(
            textwrap.fill(
                line,
                110,
                initial_indent=f"  {heading:<14}",
                subsequent_indent=" " * 16,
                break_long_words=False,
                break_on_hyphens=False,
            )
        )


def check(given: Sequence[str]) -> int:
    """Returns the exit status, unless there is an error."""
    studies = []
    for checked in _check_studies(given):
        _print_study(checked)
        studies.append(checked)
    if errors := [f"{each.name}: " * (len(studies) > 1) + each.error for each in studies if each.error]:
        raise UptakeError("\n".join(errors))
    if count := sum(each.open_findings for each in studies):
        print(f"Not ready: {how_many(count, 'open finding')}. Put one of the lines of each into the config.")
        return _OPEN
    with_item = all("items" not in dict(each.lines) for each in studies)
    print(f"Ready for {'`uptake run` or `uptake forecast`' if with_item else '`uptake catalogue`'}.")
    return _READY


def check_as_json(given: Sequence[str]) -> int:
    """Returns the exit status. The document's own `error` is one that concerns no single study."""
    studies, error = [], None
    try:
        studies = list(_check_studies(given))
    except (UptakeError, OSError) as cause:
        error = cause_of(cause)
    described = [
        {"name": each.name, "findings": [finding.to_json() for finding in each.findings], "error": each.error}
        for each in studies
    ]
    print(json.dumps({"studies": described, "error": error}, indent=2))
    if error or any(each.error for each in studies):
        return _FAILED
    return _OPEN if any(each.open_findings for each in studies) else _READY
