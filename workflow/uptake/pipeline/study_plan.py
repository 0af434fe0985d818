"""One study's jobs as Snakemake needs them: their inputs, outputs and param."""

import json
import sys
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from uptake._errors import NOTE_PREFIX
from uptake.pipeline.freshness import Freshness
from uptake.pipeline.graph.setting import INGEST
from uptake.pipeline.signals import marker_of, provide
from uptake.pipeline.stage import Job, Stage
from uptake.store.folder import Folder
from uptake.store.keys import Data


class StudyPlan:
    """It also serves the jobs that stand beside the studies, with the results folder as its own."""

    def __init__(
        self,
        results: Path,
        name: str,
        stages: Mapping[str, Stage],
        forced: Collection[str] = (),
        after_ingest: Callable[[], None] = lambda: None,
    ) -> None:
        self.results, self.name, self.folder, self.stages = results, name, Folder(results / name), stages
        self.freshness = Freshness(self.folder, stages, forced, after_ingest)
        self._explained = {INGEST, "parse_logs", "publish_data"}  # ingest speaks for itself

    def marker(self, stage: str, number: int | str | None) -> Path:
        return marker_of(self.results, self.name, stage, number)

    def provide_markers(self, periods: int) -> None:
        for stage in (stage for stage in self.stages.values() if stage.marker):
            for job in stage.jobs_for(range(stage.first_week, periods + 1)) if stage.has_blocks else [Job(stage.name)]:
                provide(self.marker(*job))

    def outputs(self, name: str, number: int | str | None) -> list[Path]:
        """Those that stand for a job in other jobs' inputs."""
        stage = self.stages[name]
        return [self.marker(name, number)] if stage.marker else list(stage.makes(number))

    def inputs(self, job: Job) -> list[Path]:
        return [file for each in self.freshness.reads(job) for file in self.outputs(*each)]

    def explain(self, job: Job) -> None:
        if job.stage not in self._explained and self.freshness.is_first_with_another_recipe(job):
            self._explained.add(job.stage)
            print(
                f"{NOTE_PREFIX}{self.name or self.results}: The settings or the code of {job.stage} have changed, so "
                "it is redone with all that follows from it. The other results are kept.",
                file=sys.stderr,
                flush=True,
            )

    def param(self, job: Job) -> str:
        """All that the job's script is told, as JSON. `Job` in job.py reads it."""
        stage, root = self.stages[job.stage], self.folder.root
        weeks = stage.weeks_of(job)
        content: dict[str, Any] = {
            "results": str(self.results),
            "folder": str(root),
            "stage": stage.name,
            "settings": stage.settings,
            "reads": sorted({self.stages[read.stage].script or read.stage for read in stage.reads}),
            "makes": [[week, [file.relative_to(root).as_posix() for file in stage.makes(week)]] for week in weeks],
            "block": stage.has_blocks,
            "marker": str(self.marker(*job)) if stage.marker else None,
            "recipe": self.freshness.recipe(stage.name),
            "data": stage.data,
        }
        if stage.data is Data.FILES and INGEST in self.stages:
            content["parser"] = self.freshness.code("parse_logs")
        return json.dumps(content)
