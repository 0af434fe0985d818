"""What the rules consult: the checked config, each job's files and settings, and what happens around a run."""

import os
import re
import sys
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from uptake._errors import ERROR_PREFIX, WARNING_PREFIX, UptakeError, shown
from uptake._versions import versions
from uptake.config.loading import search_bases, validated
from uptake.config.schema import Study
from uptake.config.settings import exclusion_settings, ingest_settings, merged_for
from uptake.files.plain import read_json
from uptake.forecasting.catalogue.shares import shares_of
from uptake.ingest.paths import input_files, locate
from uptake.ingest.public.datasets import is_address
from uptake.ingest.summary import Summary, no_item
from uptake.pipeline.environment import FORCED, export
from uptake.pipeline.graph import stages_of
from uptake.pipeline.graph.reporting import stages_beside_studies
from uptake.pipeline.graph.setting import INGEST, Setting
from uptake.pipeline.guard import check_study_folder
from uptake.pipeline.lock import lock
from uptake.pipeline.signals import CLOCK, wind_clock
from uptake.pipeline.sizes import Sizes, size_warnings
from uptake.pipeline.stage import Job, Jobs
from uptake.pipeline.study_plan import StudyPlan
from uptake.store.folder import Folder
from uptake.store.keys import Data
from uptake.store.manifest import describe_studies, read_manifest
from uptake.store.migration import upgrade
from uptake.store.ownership import refuse_strangers
from uptake.store.receipts import receipts_in
from uptake.store.summary import read_summary
from uptake.store.unrecorded import keep_unrecorded_forecast

_MOST_SHARES = 16  # jobs that parse one study's files on a cluster
_WILDCARDS = {Jobs.ONE: None, Jobs.PER_WEEK: "week", Jobs.PER_BLOCK: "block", Jobs.PER_SHARE: "share"}


class Invocation(NamedTuple):
    """How Snakemake was called, and what of its own the plan needs. It knows some of that only after the rules."""

    configfiles: Sequence[str | Path]
    own_python: bool
    main: bool  # as opposed to the process that runs one job on a cluster's node
    targets: Callable[[], Collection[str]]
    is_forced: Callable[[str], bool]  # of a rule
    on_cluster: Callable[[], bool]
    ancient: Callable[[str], Any]
    wait_for_ingest: Callable[[str], object]  # raises, and so puts off the planning, until that study's has run


@contextmanager
def refusals() -> Iterator[None]:
    """Inside Snakemake, end on a user's mistake with its sentence and no traceback."""
    try:
        yield
    except (UptakeError, OSError) as error:
        print(f"{ERROR_PREFIX}{error}", file=sys.stderr, flush=True)
        raise SystemExit(1) from None


class Plan:
    def __init__(self, raw: Mapping[str, Any], call: Invocation) -> None:
        self.config, self._call = validated(raw), call
        self.results = Path(self.config.results).expanduser()
        read_manifest(self.results)
        self.settings = {study.name: self._setting(study) for study in self.config.studies}
        self.sizes = Sizes(self.settings)
        self._beside = StudyPlan(self.results, "", stages_beside_studies(self.results, list(self.settings)))
        # The rules' outputs, with a wildcard for the study.
        any_study = next(iter(self.settings.values()))._replace(folder=Folder(self.results / "{study}"))
        self.any = StudyPlan(self.results, "{study}", stages_of(any_study))
        self._with_results: set[str] = set()
        self._summaries: dict[str, Summary] = {}
        export(call.own_python)
        if call.main:
            self._prepare()

    def _setting(self, study: Study) -> Setting:
        name, folder, bases = study.name, Folder(self.results / study.name), search_bases(self._call.configfiles)
        ingest = ingest_settings(study, folder, bases)
        original = study.download.source if study.download else None
        if original and not is_address(original):
            original = str(locate(original, bases, f"study {shown(name)}, download") / Path(original).expanduser())
        files = len(input_files(ingest)) if study.has_own_files else 0
        return Setting(
            self.config,
            study,
            folder,
            ingest,
            periods=lambda: ingest.periods or self._summary(name).periods,
            last_week=lambda: self._summary(name).last_week,
            original=original,
            # With one file per table, jobs of their own would gain less than their wait in the queue costs.
            shares=min(files - 1, _MOST_SHARES) if files > len(ingest.tables) else 0,
            on_cluster=self._call.on_cluster,
            exclusions=exclusion_settings(self.config.forecast.exclude, bases),
            item_shares=lambda: shares_of(self._summary(name), study.items),
        )

    def _study_plan(self, name: str, own: Setting) -> StudyPlan:
        # A report shows the forecast when there is one, or soon will be, and so keeps it up to date.
        asked = {"forecast", *map(str, own.folder.forecast_files())} & set(self._call.targets())
        stages = stages_of(own._replace(with_forecast=bool(asked) or own.folder.forecast("summary.json").exists()))
        forced = list(filter(self._call.is_forced, stages))
        return StudyPlan(self.results, name, stages, forced, partial(self._after_ingest, name))

    @cached_property
    def studies(self) -> dict[str, StudyPlan]:
        studies = {name: self._study_plan(name, own) for name, own in self.settings.items()}
        if self._call.main:
            os.environ[FORCED] = " ".join({name for study in studies.values() for name in study.freshness.forced})
        return studies

    def _prepare(self) -> None:
        for name, own in self.settings.items():
            check_study_folder(own)
            keys = [receipt.key for receipt in receipts_in(own.folder.root) if receipt.key]
            if any(key.kind not in (Data.NONE, Data.FILES) for key in keys):
                self._with_results.add(name)
            stored = own.folder.clean / "summary.json"
            periods = read_json(stored)["periods"] if stored.exists() else 0
            StudyPlan(self.results, name, self.any.stages).provide_markers(periods)
            for warning in size_warnings(self.config, self.sizes.of(name)):
                print(f"{WARNING_PREFIX}{name}: {warning}", file=sys.stderr)
        wind_clock()

    def _after_ingest(self, name: str) -> None:
        if self._call.main and self.studies[name].freshness.is_stale(Job(INGEST)):
            self._call.wait_for_ingest(name)

    def _summary(self, name: str) -> Summary:
        self._after_ingest(name)
        if name not in self._summaries:
            self._summaries[name] = read_summary(self.settings[name].folder.clean)
        return self._summaries[name]

    def has_item(self, name: str) -> bool:
        """Where the config names none, only ingest can tell whether the data have just one."""
        return self.settings[name].ingest.item is not None or self._summary(name).item is not None

    def _job(self, name: str, wildcards: Any) -> tuple[StudyPlan, Job]:
        study = self.studies[wildcards.study] if wildcards.get("study") else self._beside
        number = wildcards.get(_WILDCARDS[study.stages[name].jobs])
        return study, Job(name, None if number is None else int(number))

    def _signalled(self, files: Sequence[Path], stale: bool) -> list[Any]:
        """With ancient inputs, a job that is up to date stays so while jobs before it add other weeks."""
        return [name if stale else self._call.ancient(name) for name in map(str, [*files, CLOCK])]

    def named(self, wanted: Callable[[Study], object] = bool) -> str:
        """A wildcard constraint for the studies that are wanted."""
        return "|".join(re.escape(study.name) for study in self.config.studies if wanted(study)) or "(?!)"

    def title(self, name: str) -> str:
        return f"{name} (simulated)" if self.settings[name].study.simulate else name

    def input(self, name: str) -> Callable[[Any], list[Any]]:
        def files(wildcards: Any) -> list[Any]:
            study, job = self._job(name, wildcards)
            stage, own = study.stages[name], self.settings[study.name]
            # Which of the earlier results still hold is known only once the new input has been read.
            if study.name in self._with_results and stage.data not in (Data.NONE, Data.FILES):
                self._after_ingest(study.name)
            if stage.data is Data.WEEK and self._call.main and not self.has_item(study.name):
                with refusals():
                    raise no_item(study.name, self._summary(study.name))
            if stage.jobs is Jobs.PER_WEEK and job.number is not None:
                with refusals():
                    study.folder.check_week(job.number, stage.weeks().stop - 1, stage.weeks().start)
            inputs = study.inputs(job)
            if name == INGEST and own.study.has_own_files:
                # Snakemake would take a brace in a name for a wildcard.
                inputs += [file for file in own.input_files() if not {"{", "}"} & set(str(file))]
            if stale := self._call.main and study.freshness.is_stale(job):
                study.explain(job)
            return self._signalled(inputs, stale)

        return files

    def input_beside_studies(self, name: str, after: str | None = None) -> Callable[[Any], list[Any]]:
        """Of a job that belongs to no study. It follows the stage `after` of every study that has an item."""

        def files(wildcards: Any) -> list[Any]:
            private = [self.results / "logs" / f"{name}.log", self.results / "benchmarks" / f"{name}.tsv"]
            with refusals():
                refuse_strangers(self.results, self.results, self.output(name), private)
            earlier = (
                [(study, Job(after)) for study in self.studies.values() if self.has_item(study.name)] if after else []
            )
            stale = self._beside.freshness.is_stale(Job(name)) or any(
                study.freshness.is_stale(Job(INGEST)) or study.freshness.is_stale(job) for study, job in earlier
            )
            return self._signalled([file for study, job in earlier for file in study.outputs(*job)], stale)

        return files

    def every_job(self, name: str) -> Callable[[Any], list[Path]]:
        """As an input function: all of a stage with weeks."""

        def files(wildcards: Any) -> list[Path]:
            study = self.studies[wildcards.study]
            return [
                file for job in study.stages[name].jobs_for(study.stages[name].weeks()) for file in study.outputs(*job)
            ]

        return files

    def results_of(self, *names: str) -> list[Path]:
        """The files of these stages in every study."""
        files = [str(file) for name in names for file in self.output(name)]
        return [Path(file.replace("{study}", study)) for study in self.settings for file in files]

    def by_default(self, with_item: Sequence[str], without_item: Sequence[str]) -> list[Callable[[Any], list[Path]]]:
        """The files of these stages. With an input function per study, none waits for another's ingest."""

        def files(study: str, _: Any) -> list[Path]:
            names = with_item if self.has_item(study) else without_item
            own = (self.output(name) for name in names)
            return [Path(str(file).replace("{study}", study)) for each in own for file in each]

        return [partial(files, study) for study in self.settings]

    def _number(self, name: str) -> str | None:
        wildcard = _WILDCARDS[self.any.stages[name].jobs]
        return wildcard and f"{{{wildcard}}}"

    def output(self, name: str) -> list[Path]:
        return (
            self.any.outputs(name, self._number(name)) if name in self.any.stages else self._beside.outputs(name, None)
        )

    def _own_file(self, kind: str, name: str, suffix: str) -> Path:
        if name not in self.any.stages:
            return self.results / kind / f"{name}{suffix}"
        return self.any.folder.root / kind / f"{'/'.join(filter(None, [name, self._number(name)]))}{suffix}"

    def log(self, name: str) -> Path:
        return self._own_file("logs", name, ".log")

    def benchmark(self, name: str) -> Path:
        return self._own_file("benchmarks", name, ".tsv")

    def job(self, name: str) -> Callable[[Any], str]:
        """A rule's one param."""

        def param(wildcards: Any) -> str:
            study, job = self._job(name, wildcards)
            return study.param(job)

        return param

    def start(self) -> None:
        self._began = time.time()
        with refusals():
            lock(self.results)
            for own in self.settings.values():
                keep_unrecorded_forecast(own.folder)
            upgrade(self.results)

    def finish(self) -> None:
        """Describe each study for which this run has done something."""
        studies = {}
        for name, own in self.settings.items():
            if own.folder.summary.exists() and any(self._logs_of_this_run(own.folder.root)):
                inputs = read_json(own.folder.summary)["inputs"]
                studies[name] = {"config": merged_for(self.config, own.study), "versions": versions(), "inputs": inputs}
        describe_studies(self.results, studies)

    def _logs_of_this_run(self, root: Path) -> Iterator[Path]:
        return (log for log in root.glob("logs/**/*.log") if log.stat().st_mtime >= self._began - 1)

    def repeat_from_logs(self, failed: bool) -> None:
        """A failure's causes come last, below Snakemake's output. On a cluster, all that jobs say is in their logs."""
        for own in self.settings.values() if failed or self._call.on_cluster() else ():
            for log in self._logs_of_this_run(own.folder.root):
                lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
                said = [line for line in lines if line.startswith("uptake: ")]
                for line in (
                    said if self._call.on_cluster() else [line for line in said if line.startswith(ERROR_PREFIX)]
                ):
                    print(line, file=sys.stderr)
