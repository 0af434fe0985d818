"""From the config and the rules to what Snakemake runs, and what happens before and after that."""

import json
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

from uptake._errors import ERROR_PREFIX, NOTE_PREFIX, WARNING_PREFIX, UptakeError, error_line
from uptake._versions import versions
from uptake.config.loading import results_beside_config, search_bases
from uptake.engine.freshness import Freshness
from uptake.engine.graph import Graph, JobName, Stage, filled
from uptake.engine.job import FORCED
from uptake.engine.lock import lock
from uptake.engine.migration import describe_studies, read_manifest, receipt_of_format_1, upgrade
from uptake.engine.ownership import refuse_strangers
from uptake.engine.receipts import Data, Digests, Receipt, digest, discard_files, receipts_in
from uptake.files.plain import read_json, write_text
from uptake.forecasting.records import keep_unrecorded_forecast
from uptake.network.weeks import check_week
from uptake.planning.deleted import command_that_makes, in_short, missing_from, shown_files
from uptake.planning.environment import export, library_versions, refuse_full_disk
from uptake.planning.sizes import size_of, size_warnings
from uptake.planning.snakemake_parts import Snakemake, takes_literally
from uptake.planning.study import PlannedStudy
from uptake.study.summary import no_item

_BESIDE = ""  # in place of a study's name, for the stages that write into `results` itself


@contextmanager
def refusals() -> Iterator[None]:
    """Inside Snakemake, end on a user's mistake with its sentence and no traceback."""
    try:
        yield
    except (UptakeError, OSError) as error:
        _say(error_line(error))
        raise SystemExit(1) from None


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


class Plan:
    """The rules `add` their stages, and the Snakefile then calls `prepare`."""

    _has_folder = False
    _has_discarded = False

    def __init__(self, raw: Mapping[str, Any], snakemake: Snakemake) -> None:
        self.config = snakemake.config_as_typed(raw)
        self.snakemake, self.results = snakemake, Path(self.config.results).expanduser()
        if snakemake.is_main:
            refuse_full_disk(Path(".snakemake"), self.results)
        read_manifest(self.results)
        self._bases = search_bases(snakemake.configfiles)
        self.studies = {
            keys.name: PlannedStudy(
                self.config, keys, self._bases, partial(self._after_ingest, keys.name), snakemake.runs_jobs
            )
            for keys in self.config.studies
        }
        self._stages: list[Stage] = []
        self._stages_beside: list[Stage] = []
        self._freshness_of = cache(self._new_freshness)
        self._with_results: set[str] = set()  # the studies that have some from an earlier run
        self._explained: set[tuple[str, str]] = set()
        self._planned: dict[str, tuple[str, JobName]] = {}  # by their first outputs
        # The files in here hold no state, and may be deleted.
        self._scratch = Path(".snakemake/uptake", digest(str(self.results))[:8])
        export(snakemake.uses_conda)

    def add(self, stage: Stage, beside_studies: bool) -> None:
        (self._stages_beside if beside_studies else self._stages).append(stage)

    def names_of(self, wanted: Callable[[PlannedStudy], object] = bool) -> str:
        """A wildcard constraint for the studies that are wanted."""
        return "|".join(re.escape(name) for name, study in self.studies.items() if wanted(study)) or "(?!)"

    def made_by(self, stages_of: Callable[[PlannedStudy], list[str]]) -> list[Callable[[Any], list[Path]]]:
        """The inputs of a target: the files of these stages. With a function per study, none waits for another."""

        def files(study: PlannedStudy, _: Any) -> list[Path]:
            wanted, folders = stages_of(study), ((study.root, self._stages), (self.results, self._stages_beside))
            stages = ((folder, stage) for folder, stages in folders for stage in stages if stage.name in wanted)
            return [folder / path for folder, stage in stages for path in stage.makes]

        return [partial(files, study) for study in self.studies.values()]

    def prepare(self) -> None:
        """Before a run touches anything: is every path that it may write free, or uptake's own?"""
        for name, study in self.studies.items() if self.snakemake.is_main else ():
            stages = Graph(self._stages, study).stages
            refuse_strangers(self.results, study.root, stages.values(), study.own_files)
            for receipt in receipts_in(study.root):
                stage, _, number = receipt.name.partition("/")
                if receipt.key and receipt.key.kind.is_of_clean_tables:
                    self._with_results.add(name)
                if number and stage in stages and stages[stage].has_marker:
                    self._provide_marker(name, stages[stage].job_with(int(number) if number.isdecimal() else None))
            size = size_of(study.keys, study.ingest, study.stored_summary())
            for warning in [*results_beside_config(study.root, self._bases), *size_warnings(self.config, size)]:
                _say(f"{WARNING_PREFIX}{name}: {warning}")

    def markers(self, study: str, stage: str, number: int | str | None) -> tuple[Path, Path]:
        """The two outputs of a job whose files Snakemake must not delete. The first stands for those files in other
        jobs' inputs, and stays. Snakemake deletes the second before the job, and so notices if the job never ran."""
        name = stage if number is None else f"{stage}.{number}"
        return self._scratch / study / name, self._scratch / study / f"{name}.done"

    def _provide_marker(self, study: str, job: JobName) -> None:
        """A missing one would make Snakemake run all jobs that follow its job, stale or not."""
        if not (marker := self.markers(study, *job)[0]).exists():
            marker.parent.mkdir(parents=True, exist_ok=True)
            marker.touch()

    def _new_freshness(self, name: str) -> Freshness:
        graph = Graph(self._stages, self.studies[name]) if name else Graph(self._stages_beside, None)

        def digests() -> Digests:
            self._after_ingest(name)
            return Digests.read(self.results / name)

        version_of = library_versions(self.snakemake.uses_conda)
        withheld = self.studies[name].withheld if name else {}
        return Freshness(self.results / name, graph, digests, version_of, self.snakemake.is_forced, withheld)

    def _take_folder(self) -> None:
        """Lock it and make it one of the current format, once, before the run first writes to it."""
        if self._has_folder:
            return
        lock(self.results)
        self._has_folder = True
        is_format_1 = read_manifest(self.results)["format_version"] == 1
        for study in self.studies.values():
            keep_unrecorded_forecast(study.root, is_format_1)
        upgrade(self.results)

    def _outdated_lists(self, study: PlannedStudy) -> list[tuple[Receipt, Stage, list[str]]]:
        receipts = [*receipts_in(study.root), *filter(None, [receipt_of_format_1(self.results, study.root)])]
        return self._freshness_of(study.name).made_with_others_withheld(receipts)

    def _discard_outdated_lists(self) -> None:
        """Delete what may offer someone who is excluded or held out today, whichever targets the run has.

        It is done as the first job is planned: `prepare` cannot yet tell a dry run from another, and Snakemake calls
        `start` only if some job must run.
        """
        self._has_discarded = True
        for study in self.studies.values():
            if not (study.withheld and self._outdated_lists(study)):
                continue
            self._take_folder()
            gone: dict[str, list[str]] = {}
            for receipt, stage, names in self._outdated_lists(study):  # once more, as the upgrade writes receipts
                shown = [name for name in names if (study.root / name).exists() and not name.startswith("cache/")]
                discard_files(receipt, names)
                if shown:
                    gone.setdefault(stage.name, []).extend(shown)
            if deleted := ", ".join(sorted(name for names in gone.values() for name in names)):
                _say(
                    f"{NOTE_PREFIX}{study.name}: These may offer someone who is excluded or held out since they were "
                    f"made, so they are deleted: {deleted}. "
                    f"To make anew what this run does not, use `{self._command_for(study, gone)}`."
                )

    def _command_for(self, study: PlannedStudy, gone: Mapping[str, list[str]]) -> str:
        configs = self.snakemake.configfiles
        if [file.absolute() for file in configs] == [Path("config.yaml").absolute()]:
            configs = []
        return command_that_makes(gone, self._freshness_of(study.name).graph, study.root, configs)

    def _say_what_is_missing(self) -> None:
        """New data delete all that was made from the old, and a run makes anew only its own targets."""
        for name, earlier in self._shown_before.items():
            study = self.studies[name]
            if gone := missing_from(study.root, earlier):
                _say(
                    f"{NOTE_PREFIX}{name}: These were of the earlier data, so they are deleted: {in_short(gone)}. To "
                    f"make them anew, use `{self._command_for(study, gone)}`."
                )

    def _ingest_is_stale(self, name: str) -> bool:
        freshness = self._freshness_of(name)
        reading_files = (stage for stage in freshness.graph.stages.values() if stage.data is Data.FILES)
        return any(freshness.is_stale(JobName(stage.name)) for stage in reading_files)

    def _after_ingest(self, name: str) -> None:
        if self.snakemake.is_main and self._ingest_is_stale(name):
            self.snakemake.wait_for_ingest(name)

    def _stand_in(self, name: str, stage: Stage, number: int | None, path: str) -> Path:
        """What Snakemake knows of a file that this stage makes for this week or share."""
        return self.markers(name, *stage.job_with(number))[0] if stage.has_marker else self.results / name / path

    def _job(self, stage: Stage, wildcards: Any) -> tuple[str, JobName]:
        number = int(wildcards[stage.wildcard]) if stage.wildcard else None
        return wildcards.get("study", _BESIDE), JobName(stage.name, number)

    def _first_output(self, name: str, job: JobName) -> Path:
        stage = self._freshness_of(name).graph.stages[job.stage]
        return (
            self.markers(name, *job)[0]
            if stage.has_marker
            else self.results / name / filled(stage.makes[0], job.number)
        )

    def inputs_of(self, stage: Stage, wildcards: Any) -> list[Any]:
        """A stale job is forced, and a current one gets ancient inputs. So Snakemake goes by no file's time."""
        name, job = self._job(stage, wildcards)
        freshness = self._freshness_of(name)
        self.snakemake.ignore_times()
        with refusals():
            if self.snakemake.is_executing and not self._has_discarded:
                self._discard_outdated_lists()
            if self.snakemake.is_main:
                self._check_request(name, stage, job)
            files = [self._stand_in(name, *made) for made in freshness.graph.files_made_before(job)]
            files += filter(takes_literally, stage.sources(freshness.graph.study))
            if not (self.snakemake.is_main and self._must_run(name, stage, job)):
                return [self.snakemake.ancient(str(file)) for file in dict.fromkeys(files)]
            self.snakemake.force(self._first_output(name, job))
            self._explain(name, stage, job)
            # Snakemake overlooks a forced job that follows another only through current ones, unless it reads its file.
            files += sorted(self._first_output(name, earlier) for earlier in freshness.stale_jobs_before(job))
            return list(map(str, dict.fromkeys(files)))

    def _check_request(self, name: str, stage: Stage, job: JobName) -> None:
        if name == _BESIDE:
            return refuse_strangers(self.results, self.results, [stage])
        study = self.studies[name]
        # Which of the earlier results still hold is known only once the new input has been read.
        if name in self._with_results and stage.data.is_of_clean_tables:
            study.after_ingest()
        if stage.data is Data.WEEK and not study.has_item:
            raise no_item(name, study.summary)
        if stage.wildcard == "week" and job.number is not None:
            check_week(name, job.number, stage.weeks(study))

    def _is_about_to_change(self, file: Path) -> bool:
        """Of a study's result that a job beside the studies reads."""
        name, _, path = file.relative_to(self.results).as_posix().partition("/")
        freshness = self._freshness_of(name)
        return self._ingest_is_stale(name) or freshness.is_stale(JobName(freshness.graph.makers[path].name))

    def _must_run(self, name: str, stage: Stage, job: JobName) -> bool:
        freshness = self._freshness_of(name)
        freshness.recipe(stage.name)  # a setting may have to wait for ingest, which only an input function can do
        self._planned[str(self._first_output(name, job))] = name, job
        if freshness.is_forced(stage.name):
            os.environ[FORCED] = " ".join({stage.name, *os.environ.get(FORCED, "").split()})
        return freshness.is_stale(job) or (name == _BESIDE and any(map(self._is_about_to_change, stage.sources(None))))

    def _explain(self, name: str, stage: Stage, job: JobName) -> None:
        """Ingest speaks for itself."""
        if stage.data is Data.FILES or stage.works_ahead_for or (name, stage.name) in self._explained:
            return
        if self._freshness_of(name).is_first_with_another_recipe(job):
            self._explained.add((name, stage.name))
            _say(
                f"{NOTE_PREFIX}{name or self.results}: The settings, the code or the libraries of {stage.name} have "
                "changed, so it is redone with all that follows from it. The other results are kept."
            )

    def describe(self, stage: Stage, wildcards: Any) -> str:
        """Write all that the job's script is told, and return the file's path. It may be too long for an argument."""
        name, job = self._job(stage, wildcards)
        markers = list(map(str, self.markers(name, *job))) if stage.has_marker else []
        with refusals():
            told = self._freshness_of(name).description(job) | {"results": str(self.results), "markers": markers}
            file, text = self._scratch / "jobs" / f"{stage.name}-{digest(told)}.json", json.dumps(told)
            if not file.is_file() or file.read_bytes() != text.encode():
                write_text(file, text)
        return str(file)

    def _logs(self) -> set[tuple[Path, int, int]]:
        """Each with what tells it from an earlier log of the same name."""
        logs = (log for study in self.studies.values() for log in study.root.glob("logs/**/*.log"))
        return {(log, log.stat().st_ino, log.stat().st_mtime_ns) for log in logs}

    def start(self) -> None:
        with refusals():
            self._take_folder()
        self._earlier_logs = self._logs()
        self._shown_before = {name: shown_files(study.root, self._stages) for name, study in self.studies.items()}
        self.snakemake.prepare_to_run()

    def _logs_of_this_run(self) -> list[Path]:
        return sorted(log for log, *_ in self._logs() - self._earlier_logs)

    def _check_receipts(self) -> None:
        """Snakemake's word that the jobs are done is not enough: a cluster may have lost one."""
        needed = [self._planned[output] for output in sorted(self.snakemake.planned_outputs() & set(self._planned))]
        for name in {name for name, _ in needed}:
            self._freshness_of(name).look_again()
        of_clean_tables = {stage.name for stage in self._stages if stage.data.is_of_clean_tables}
        for name, job in sorted(needed, key=lambda planned: planned[1].stage in of_clean_tables):  # ingest first
            if self._freshness_of(name).is_stale(job):
                raise UptakeError(
                    f"the result of {job.stage} in {self.results / name} is not current, since its job did not run or "
                    "its input changed during the run; run again."
                )

    def finish(self) -> None:
        """Check the results, and describe each study for which this run has done something."""
        self.repeat_from_logs(failed=False)
        self._say_what_is_missing()
        with refusals():
            self._check_receipts()
        logs, described = self._logs_of_this_run(), {}
        for name, study in self.studies.items():
            if (summary := study.root / "data/summary.json").exists() and any(
                study.root in log.parents for log in logs
            ):
                inputs = read_json(summary)["inputs"]
                described[name] = {"config": study.settings["config"], "versions": versions(), "inputs": inputs}
        describe_studies(self.results, described)

    def repeat_from_logs(self, failed: bool) -> None:
        """A failure's causes come last, below Snakemake's output. On a cluster, all that jobs say is in their logs."""
        if failed or self.snakemake.is_on_cluster:
            for log in self._logs_of_this_run():
                for line in log.read_text(encoding="utf-8", errors="replace").splitlines():
                    if line.startswith("uptake: " if self.snakemake.is_on_cluster else ERROR_PREFIX):
                        _say(line)
