"""The one place that decides what is stale: a result whose receipt has another key than it would get now.

docs/reruns.md explains it.
"""

from collections.abc import Callable, Collection, Mapping
from functools import cached_property

from uptake.pipeline.code import code_hash
from uptake.pipeline.graph.setting import INGEST
from uptake.pipeline.stage import Job, Stage, jobs_read_by
from uptake.store.folder import Folder
from uptake.store.keys import Data, Digests, Key, digest, files_digest
from uptake.store.receipts import Receipt, receipt_name


class Freshness:
    """Of the jobs of one folder. Each answer is given once, and stands for the whole run.

    `after_ingest` returns only if the clean tables are those of today's inputs.
    """

    def __init__(
        self, folder: Folder, stages: Mapping[str, Stage], forced: Collection[str], after_ingest: Callable[[], None]
    ) -> None:
        self.folder, self.stages, self._after_ingest = folder, stages, after_ingest
        self.forced = set(forced) & set(stages)
        for stage in stages.values():
            if self.forced & {read.stage for read in stage.reads}:
                self.forced.add(stage.name)
        self._recipes: dict[str, str] = {}
        self._stale: dict[Job, bool] = {}

    def code(self, name: str) -> str:
        stage = self.stages[name]
        return code_hash(stage.script or name, *stage.code)

    def recipe(self, name: str) -> str:
        """Stands for the settings and the code of a stage and of all before it.

        The chain is cut at ingest, since the digests of the clean tables say all that matters of it. So whatever
        leaves a week's rows as they were leaves its results alone.
        """
        if name not in self._recipes:
            stage = self.stages[name]
            earlier = {read.stage for read in stage.reads} - {name, "parse_logs", INGEST, "publish_data"}
            self._recipes[name] = digest([stage.settings, self.code(name), list(map(self.recipe, sorted(earlier)))])
        return self._recipes[name]

    def reads(self, job: Job) -> list[Job]:
        return jobs_read_by(self.stages, job)

    def _receipts(self, job: Job) -> dict[int | None, Receipt]:
        weeks = self.stages[job.stage].weeks_of(job)
        return {week: Receipt.read(self.folder.root, receipt_name(job.stage, week)) for week in weeks}

    @cached_property
    def _digests(self) -> Digests:
        self._after_ingest()
        return Digests.read(self.folder.digests)

    def _holds(self, stage: Stage, week: int | None, receipt: Receipt) -> bool:
        # Snakemake itself sees to missing outputs, and makes them only if something needs them.
        if (
            not receipt.key
            or receipt.key.recipe != self.recipe(stage.name)
            or (stage.marker and not receipt.is_whole())
        ):
            return False
        if stage.data is Data.FILES:
            data = files_digest(stage.sources())
        else:
            data = "" if stage.data is Data.NONE else self._digests.of(stage.data, week)
        return receipt.key == Key(self.recipe(stage.name), stage.data, data)

    def _finds_stale(self, job: Job) -> bool:
        stage = self.stages[job.stage]
        if stage.name in self.forced:
            return True
        if stage.name == "parse_logs":  # it only works ahead for ingest
            return self.is_stale(Job(INGEST))
        if stage.data is Data.FILES and any(each.number is None and self.is_stale(each) for each in self.reads(job)):
            return True  # its files are about to be written
        return not all(self._holds(stage, week, receipt) for week, receipt in self._receipts(job).items())

    def is_stale(self, job: Job) -> bool:
        if job not in self._stale:
            self._stale[job] = self._finds_stale(job)
        return self._stale[job]

    def _has_another_recipe(self, job: Job) -> bool:
        return any(each.key and each.key.recipe != self.recipe(job.stage) for each in self._receipts(job).values())

    def is_first_with_another_recipe(self, job: Job) -> bool:
        """Whether its own settings or code have changed, rather than those of a job before it."""
        earlier = (each for each in self.reads(job) if each.stage not in (job.stage, "parse_logs", "publish_data"))
        return self._has_another_recipe(job) and not any(map(self._has_another_recipe, earlier))
