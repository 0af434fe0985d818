"""What the rules have said of their stages, and from that, which jobs a job waits for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from uptake.engine.receipts import Data

BLOCK = 16  # weeks that share a job, in the stages that do little for one week
Study = Any  # the engine only hands it back to the functions that the rules gave it


class Read(NamedTuple):
    """A file that a stage reads. With {week} or {share} in its path, it stands for several."""

    path: str
    # From the study and the reader's week, which is 0 if it has none: the weeks or shares that it reads.
    numbers: Callable[[Study, int], Iterable[int]] = lambda study, week: [week]


Reads = str | Read | list["Reads"] | Callable[[Study], "Reads"]


@dataclass
class Stage:
    """Its rule fills it in, one directive after another."""

    name: str
    data: Data = Data.STUDY
    applies_to: Callable[[Study], object] = lambda study: True
    reads: list[Reads] = field(default_factory=list)
    sources: Callable[[Study], Iterable[Path]] = lambda study: ()  # the files that it reads and no stage of it makes
    makes: Sequence[str] = ()
    wildcard: str | None = None  # "week", "block" or "share", if its work is divided into several jobs
    weeks: Callable[[Study], range] = lambda study: range(0)  # finding out may have to wait for ingest
    first_week: int = 0  # at which its first block begins
    # Snakemake deletes a job's outputs before it runs. A stage that must keep its files declares a marker instead.
    has_marker: bool = False
    works_ahead_for: str | None = None  # the stage whose cache it fills, and with which alone it is stale
    settings: Callable[[Study], Mapping[str, Any]] = lambda study: {}
    named_settings: Sequence[str] = ()  # those of them that are known by name, without waiting for ingest
    code: Sequence[Path] = ()  # its script, and the files that it uses without importing them

    def job_with(self, number: int | None) -> "JobName":
        """The one that makes this week or share."""
        if self.wildcard == "block" and number is not None:
            return JobName(self.name, (number - self.first_week) // BLOCK)
        return JobName(self.name, number)


class JobName(NamedTuple):
    stage: str
    number: int | None = None  # of its week, block or share


def filled(path: str, number: int | None) -> str:
    return path.format(week=number, share=number)


def _flattened(reads: Reads, study: Study) -> list[Read]:
    if isinstance(reads, str | Read):
        return [Read(reads) if isinstance(reads, str) else reads]
    if isinstance(reads, list):
        return [read for part in reads for read in _flattened(part, study)]
    return _flattened(reads(study), study)


class Graph:
    """The stages of one study."""

    def __init__(self, stages: Iterable[Stage], study: Study) -> None:
        self.study = study
        self.stages = {stage.name: stage for stage in stages if stage.applies_to(study)}
        self.makers = {path: stage for stage in self.stages.values() for path in stage.makes}
        self.reads = cache(self._reads)
        self.settings_behind = cache(self._settings_behind)

    def _reads(self, name: str) -> list[Read]:
        reads = _flattened(self.stages[name].reads, self.study)
        if unmade := [read.path for read in reads if read.path not in self.makers]:
            raise LookupError(f"the rule {name} reads {unmade[0]}, which no rule makes")
        return reads

    def stages_before(self, name: str) -> list[Stage]:
        """Those whose files it reads."""
        return [
            self.stages[other] for other in sorted({self.makers[read.path].name for read in self.reads(name)} - {name})
        ]

    def _settings_behind(self, name: str) -> set[str]:
        """The named settings of this stage and of all before it."""
        earlier = (self.settings_behind(stage.name) for stage in self.stages_before(name))
        return set(self.stages[name].named_settings).union(*earlier)

    def numbers_of(self, job: JobName) -> Sequence[int | None]:
        """The weeks of a block, and otherwise the job's own number."""
        stage = self.stages[job.stage]
        if stage.wildcard != "block" or job.number is None:
            return [job.number]
        weeks, first = stage.weeks(self.study), stage.first_week + BLOCK * job.number
        return range(max(first, weeks.start), min(first + BLOCK, weeks.stop))

    def files_read_by(self, job: JobName) -> list[tuple[Stage, int | None, str]]:
        """Each with the stage that makes it, and the week or share for which it does."""
        files: dict[str, tuple[Stage, int | None, str]] = {}
        for read in self.reads(job.stage):
            maker, numbers = self.makers[read.path], list[Any]([None])
            if maker.wildcard:
                numbers = [number for week in self.numbers_of(job) for number in read.numbers(self.study, week or 0)]
            files |= {(path := filled(read.path, number)): (maker, number, path) for number in numbers}
        return list(files.values())

    def files_made_before(self, job: JobName) -> list[tuple[Stage, int | None, str]]:
        """Those of them that other jobs make. A block may also read its own earlier weeks."""
        return [
            (maker, number, path) for maker, number, path in self.files_read_by(job) if maker.job_with(number) != job
        ]
