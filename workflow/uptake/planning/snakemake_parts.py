"""All that the plan takes from the running Snakemake. The parts that Snakemake does not document are marked."""

import os
import shlex
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from uptake.config.loading import merged_config, module_config, validated, without_pointers
from uptake.config.schema import FILLED_IN, Config
from uptake.engine.code import ROOT
from uptake.planning.slurm import ask_the_status_script

_DEFAULT_RATE = (100, 1)  # jobs, seconds


def takes_literally(path: Path) -> bool:
    """Snakemake takes a brace in a path for a wildcard, and a word in angle brackets for a path variable."""
    return not FILLED_IN.search(str(path))


async def _accept_any_times(*_: Any) -> None:
    """In place of Snakemake's refusal of an output that is older than an input."""


@cache
def _is_ours(rules_file: str) -> bool:
    return Path(rules_file).resolve().parent == ROOT / "workflow/rules"


@dataclass(frozen=True)
class Snakemake:
    """Built from the names that a Snakefile has. Some of its properties are known only after the rules are read."""

    workflow: Any
    ancient: Callable[[str], Any]
    update: Callable[[str], Any]
    wait_for_ingest: Callable[[str], object]  # raises, and so puts off the planning, until that study's has run

    @property
    def _is_given_config(self) -> bool:
        """Whether another workflow uses this one as a module, and hands it a config. Undocumented."""
        return bool(self.workflow.modifier.skip_configfile)

    @property
    def configfiles(self) -> list[Path]:
        """In the order in which they are laid over each other. A cluster's node is told the same ones."""
        named = list(map(Path, self.workflow.overwrite_configfiles))
        if self._is_given_config:
            return list(filter(Path.is_file, [*map(Path, self.workflow.configfiles[len(named) :]), *named]))
        return without_pointers(named) or [file for file in [Path("config.yaml")] if file.is_file()]

    def config_as_typed(self, parsed: Mapping[str, Any]) -> Config:
        """The config from its files and from `--config`, since in what Snakemake has `parsed` 1.10 has become 1.1."""
        files, entries = self.configfiles, self.workflow.config_settings.config_args or ()
        if self._is_given_config:
            return validated(module_config(parsed, files, entries))
        config = validated(merged_config(files, entries))
        self._show_in_report(files)
        return config

    def _show_in_report(self, configfiles: list[Path]) -> None:
        """Have `--report` and `--archive` include those that Snakemake can decode. Undocumented."""
        for file in (file for file in configfiles if file not in self.workflow.configfiles):
            with suppress(UnicodeError):
                file.read_text()
                self.workflow.configfiles.append(file)

    @property
    def is_main(self) -> bool:
        """As opposed to the process that runs one job on a cluster's node."""
        return bool(self.workflow.is_main_process)

    @property
    def is_executing(self) -> bool:
        """As opposed to a dry run, `--touch`, `--dag`, `--report` and the like. Undocumented."""
        return self.is_main and self.runs_jobs() and not self.workflow.touch

    @property
    def uses_conda(self) -> bool:
        return any(method.name == "CONDA" for method in self.workflow.deployment_settings.deployment_method)

    @property
    def is_on_cluster(self) -> bool:
        return not self.workflow.local_exec

    @property
    def targets(self) -> set[str]:
        return set(map(str, self.workflow.dag_settings.targets))

    def runs_jobs(self) -> bool:
        """Whether this is neither a dry run nor one that only draws or lists the jobs."""
        return self.workflow.executor_plugin is not None and not self.workflow.dryrun

    def is_forced(self, rule: str) -> bool:
        """By the user. A workflow that uses this one as a module may have put a prefix before the rules' names."""
        settings = self.workflow.dag_settings
        return bool(settings.forceall) or any(str(name).endswith(rule) for name in settings.forcerun)

    def force(self, output: Path) -> None:
        """Run the job that makes this file, as `--forcerun FILE` would. Undocumented."""
        self.workflow.dag.forcefiles.add(str(output))

    def ignore_times(self) -> None:
        """Let a job succeed although one of its inputs is dated ahead. Undocumented."""
        self.workflow.dag.check_output_mtime = _accept_any_times
        self._ignore_provenance()

    def _ignore_provenance(self) -> None:
        """Keep Snakemake from rerunning our jobs because their inputs or params differ from its record. Undocumented.

        Our profile sees to that, but a workflow that uses this one as a module has its own, and rules that need it.
        """
        records = self.workflow.persistence

        def format_of_record(file: Any) -> Any:
            is_ours = getattr(file, "rule", None) and _is_ours(str(file.rule.snakefile))
            return None if is_ours else type(records).record_format_version(records, file)  # None is not compared

        records.record_format_version = format_of_record

    def planned_outputs(self) -> set[str]:
        """Of the jobs that the targets need, whether or not they had to run. Undocumented."""
        return {str(file) for job in self.workflow.dag.jobs for file in job.output}

    def prepare_to_run(self) -> None:
        self._drop_default_rate_limit()
        # The cluster-generic executor hands the status script's path to a shell as it is.
        settings = self.workflow.executor_settings
        if (script := getattr(settings, "status_cmd", None)) and os.path.isfile(script):
            settings.status_cmd = shlex.quote(script)
        if self.is_on_cluster and getattr(settings, "status_command", None) == "squeue":
            ask_the_status_script(self.workflow.scheduler._executor)  # undocumented
        # A node starts `python -m snakemake` in the working directory, whose files must not be taken for modules.
        os.environ["PYTHONSAFEPATH"] = "1"

    def _drop_default_rate_limit(self) -> None:
        """On one machine, go without the limit on jobs per second, unless the user chose one. Undocumented.

        Under a limit, Snakemake 9.27 sets a timer after each pass of its scheduler, and each timer starts another
        pass. Every finished job so adds a pass per second for the rest of the run. No option turns the limit off.
        """
        limiter = getattr(self.workflow.scheduler, "job_rate_limiter", None)
        if self.workflow.local_exec and limiter and (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE:
            self.workflow.scheduler.job_rate_limiter = None
