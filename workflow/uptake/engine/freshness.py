"""The one place that decides what is stale: a result whose receipt has another key than it would get now.

No file's time has a say in it. docs/contributing.md explains it.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from uptake.engine.code import code_digest
from uptake.engine.graph import Graph, JobName, Stage, filled
from uptake.engine.migration import FORMAT
from uptake.engine.receipts import Data, Digests, Receipt, digest, files_digest


class Freshness:
    """Of the jobs of one folder. Each answer is given once, and stands until `look_again`.

    `digests` returns only if the clean tables are those of today's inputs. `withheld` has the settings that keep some
    entities out of the results, each with a digest of whom.
    """

    def __init__(
        self,
        root: Path,
        graph: Graph,
        digests: Callable[[], Digests],
        version_of: Callable[[str], str],
        is_forced_by_name: Callable[[str], bool],
        withheld: Mapping[str, str],
    ) -> None:
        self._root, self.graph, self._read_digests, self._version_of = root, graph, digests, version_of
        self._withheld = withheld
        self.settings = cache(lambda name: graph.stages[name].settings(graph.study))
        self.recipe = cache(self._recipe)
        self.look_again(is_forced_by_name)

    def look_again(self, is_forced_by_name: Callable[[str], bool] = lambda name: False) -> None:
        self._digests, self.is_stale = cache(self._read_digests), cache(self._is_stale)
        self.stale_jobs_before: Callable[[JobName], set[JobName]] = cache(self._stale_jobs_before)
        self.is_forced: Callable[[str], bool] = cache(
            lambda name: (
                is_forced_by_name(name) or any(self.is_forced(stage.name) for stage in self.graph.stages_before(name))
            )
        )

    def _passed_on_to(self, name: str) -> list[Stage]:
        """The chain of recipes is cut at a stage that reads raw files, since the digests of what it makes say all
        that matters of it. So whatever leaves a week's rows as they were leaves its results alone."""
        return [stage for stage in self.graph.stages_before(name) if stage.data is not Data.FILES]

    def _recipe(self, name: str) -> str:
        """Stands for the settings, the code and the libraries of a stage and of all before it."""
        code = code_digest(self.graph.stages[name].code, self._version_of)
        earlier = [self.recipe(stage.name) for stage in self._passed_on_to(name)]
        return digest([FORMAT, self.settings(name), code, earlier])

    def _sources(self, job: JobName) -> list[Path]:
        """The files whose content is the job's data, if its data are files."""
        stage = self.graph.stages[job.stage]
        if stage.data is not Data.FILES:
            return []
        made = [path for maker, _, path in self.graph.files_read_by(job) if not maker.works_ahead_for]
        return [*stage.sources(self.graph.study), *(self._root / path for path in made)]

    def _holds(self, job: JobName, number: int | None) -> bool:
        stage, receipt = self.graph.stages[job.stage], Receipt.of(self._root, job.stage, number)
        if not receipt.key or receipt.key[:2] != (self.recipe(stage.name), stage.data):
            return False
        # Snakemake itself sees to the outputs that it knows, and makes missing ones only if something needs them.
        if stage.has_marker and not receipt.is_whole():
            return False
        if stage.data is Data.FILES:
            return receipt.key.data == files_digest(self._sources(job))
        return stage.data is Data.NONE or receipt.key.data == self._digests().of(stage.data, number)

    def _is_stale(self, job: JobName) -> bool:
        stage = self.graph.stages[job.stage]
        if self.is_forced(stage.name):
            return True
        if stage.works_ahead_for:
            return self.is_stale(JobName(stage.works_ahead_for))
        if stage.data is Data.FILES:
            makers = (maker for maker in self.graph.stages_before(stage.name) if not maker.works_ahead_for)
            if any(self.is_stale(JobName(maker.name)) for maker in makers):
                return True  # its files are about to be written
        return not all(self._holds(job, number) for number in self.graph.numbers_of(job))

    def _stale_jobs_before(self, job: JobName) -> set[JobName]:
        """Those that it needs directly, or through current ones alone."""
        needed = {maker.job_with(number) for maker, number, _ in self.graph.files_made_before(job)}
        return set().union(*({other} if self.is_stale(other) else self.stale_jobs_before(other) for other in needed))

    def _has_another_recipe(self, stage: Stage, number: int | None) -> bool:
        key = Receipt.of(self._root, stage.name, number).key
        return key is not None and key.recipe != self.recipe(stage.name)

    def is_first_with_another_recipe(self, job: JobName) -> bool:
        """Whether its own settings, code or libraries have changed, rather than those of a job before it."""
        stage, passed_on = self.graph.stages[job.stage], self._passed_on_to(job.stage)
        earlier = ((maker, number) for maker, number, _ in self.graph.files_read_by(job) if maker in passed_on)
        changed = any(self._has_another_recipe(stage, number) for number in self.graph.numbers_of(job))
        return changed and not any(self._has_another_recipe(*made) for made in earlier)

    def _withheld_from(self, name: str) -> dict[str, str]:
        return {
            setting: whom for setting, whom in self._withheld.items() if setting in self.graph.settings_behind(name)
        }

    def made_with_others_withheld(self, receipts: Iterable[Receipt]) -> list[tuple[Receipt, Stage, list[str]]]:
        """The files that may name someone who is withheld today, by their receipt and the stage that makes them.

        A receipt of an earlier release does not say who was withheld, and an inherited one not which stage it is of.
        """
        found = []
        for receipt in receipts:
            for stage in self.graph.stages.values():
                if receipt.is_inherited:
                    names = [name for name in stage.makes if name in receipt.files]
                else:
                    names = list(receipt.files) if receipt.name.partition("/")[0] == stage.name else []
                if names and not self._withheld_from(stage.name).items() <= receipt.withheld.items():
                    found.append((receipt, stage, names))
        return found

    def description(self, job: JobName) -> dict[str, Any]:
        """What a job must know to check its inputs and to seal its outputs. `Job` in job.py reads it."""
        stage, reads = self.graph.stages[job.stage], self.graph.files_read_by(job)
        made_before = dict.fromkeys((maker.name, number) for maker, number, _ in self.graph.files_made_before(job))
        return {
            "root": str(self._root),
            "stage": stage.name,
            "settings": self.settings(stage.name),
            "recipe": self.recipe(stage.name),
            "data": stage.data,
            "withheld": self._withheld_from(stage.name),
            "sources": list(map(str, self._sources(job))),
            "inputs": [path for _, _, path in reads],
            "made_before": [[name, number, self.recipe(name)] for name, number in made_before],
            "outputs": [
                [number, [filled(path, number) for path in stage.makes]] for number in self.graph.numbers_of(job)
            ],
            "is_block": stage.wildcard == "block",
        }
