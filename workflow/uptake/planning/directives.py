"""What a rule's directives call. Each tells the plan one thing of the stage, and gives Snakemake its form of it."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from uptake.engine.code import PACKAGE, ROOT
from uptake.engine.graph import Reads, Stage
from uptake.planning.plan import Plan
from uptake.planning.sizes import Cost, units_of
from uptake.planning.study import PlannedStudy

Setting = str | Callable[[PlannedStudy], Mapping[str, Any]]


class Directives:
    """Paths are under `results/<study>/`. With `beside_studies` they are under `results/`."""

    def __init__(self, plan: Plan, name: str, beside_studies: bool = False, **stage: Any) -> None:
        self._plan, self._stage, self._is_beside = plan, Stage(name, **stage), beside_studies
        self._folder = plan.results if beside_studies else plan.results / "{study}"
        plan.add(self._stage, beside_studies)

    @property
    def studies(self) -> str:
        """A wildcard constraint for the studies that the stage `applies_to`."""
        return self._plan.names_of(self._stage.applies_to)

    def reads(self, *reads: Reads, sources: Callable[[Any], Iterable[Path]] | None = None) -> Callable[[Any], Any]:
        """Paths as other rules make them, each alone or as a `Read` with its weeks, or functions from the study to
        those. `sources` gives the files that none of the study's rules makes."""
        self._stage.reads, self._stage.sources = list(reads), sources or self._stage.sources
        return lambda wildcards: self._plan.inputs_of(self._stage, wildcards)

    def makes(
        self,
        *paths: str,
        weeks: Callable[[PlannedStudy], range] | None = None,
        blocks_from: int | None = None,
        kept: bool = False,
    ) -> list[Any]:
        """A path with {week} or {share} means a job for each. With `blocks_from`, a job makes the stale ones of 16
        weeks, counted from that week. Its files are then `kept`: Snakemake sees markers, and so never deletes them."""
        stage, fields = self._stage, [field for field in ("week", "share") if f"{{{field}}}" in paths[0]]
        stage.makes, stage.wildcard, stage.weeks = paths, next(iter(fields), None), weeks or stage.weeks
        if blocks_from is not None:
            stage.wildcard, stage.first_week = "block", blocks_from
        stage.has_marker = kept or blocks_from is not None
        if not stage.has_marker:
            return self.paths
        stands_for_files, is_done = self._plan.markers("{study}", stage.name, self._number)
        return [self._plan.snakemake.update(str(stands_for_files)), is_done]

    @property
    def paths(self) -> list[Path]:
        return [self._folder / path for path in self._stage.makes]

    def every_block(self, wildcards: Any) -> list[Path]:
        """As another rule's input: the markers of all its jobs."""
        jobs = {self._stage.job_with(week) for week in self._stage.weeks(self._plan.studies[wildcards.study])}
        return [self._plan.markers(wildcards.study, *job)[0] for job in sorted(jobs)]

    @property
    def _number(self) -> str | None:
        return self._stage.wildcard and f"{{{self._stage.wildcard}}}"

    @property
    def log(self) -> Path:
        return self._folder / "logs" / f"{'/'.join(filter(None, [self._stage.name, self._number]))}.log"

    @property
    def benchmark(self) -> Path:
        return self._folder / "benchmarks" / self.log.relative_to(self._folder / "logs").with_suffix(".tsv")

    def resources(self, **cost: Any) -> dict[str, Callable[..., int]]:
        """The memory and the minutes to ask of a cluster, by the study's size. The keywords are those of `Cost`."""

        def units(wildcards: Any) -> float:
            return 0 if self._is_beside else units_of(self._plan.studies[wildcards.study])

        return {
            "mem_mb": lambda wildcards, attempt: Cost(**cost).mem_mb(units(wildcards), attempt),
            "runtime": lambda wildcards, attempt: Cost(**cost).runtime(units(wildcards), attempt),
        }

    def settings(self, *settings: Setting) -> Callable[[Any], str]:
        """Names from `config.settings.settings_of`, or functions from the study to further ones. The job sees no
        others, and reruns when one changes. As the rule's param, this is the file that describes the job."""

        def of(study: PlannedStudy) -> dict[str, Any]:
            parts = (
                {wanted: study.settings[wanted]} if isinstance(wanted, str) else wanted(study) for wanted in settings
            )
            return {name: value for part in parts for name, value in part.items()}

        self._stage.settings = of
        self._stage.named_settings = [wanted for wanted in settings if isinstance(wanted, str)]
        return lambda wildcards: self._plan.describe(self._stage, wildcards)

    def script(self, script: str, uses: Iterable[str] = ()) -> str:
        """The command. `uses` are patterns of the package's files that the script needs and does not import."""
        self._stage.code = [ROOT / "scripts" / script, *(file for pattern in uses for file in PACKAGE.glob(pattern))]
        return '"${{UPTAKE_PYTHON:-python}}" "${{UPTAKE_SCRIPTS:-scripts}}"/' + script + " {params.job:q} {log:q}"
