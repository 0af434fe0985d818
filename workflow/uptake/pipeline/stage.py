"""What the graph says of a stage."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple

from uptake.store.folder import BLOCK
from uptake.store.keys import Data


class Jobs(Enum):
    """Into which jobs a stage's work is divided."""

    ONE = auto()
    PER_WEEK = auto()
    PER_BLOCK = auto()  # of weeks
    PER_SHARE = auto()  # of the input files, or of the items


class Job(NamedTuple):
    stage: str
    number: int | None = None  # of its week, block or share


class Read(NamedTuple):
    stage: str
    # From the reader's week, which is 0 if it has none: the weeks that it reads, if that stage has weeks.
    weeks: Callable[[int], range] | None = None


@dataclass(frozen=True)
class Stage:
    name: str  # of its rule
    data: Data
    makes: Callable[[Any], Sequence[Path]]  # from its week, or None
    reads: Sequence[Read] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    jobs: Jobs = Jobs.ONE
    # The weeks that it has. Finding out may have to wait for ingest.
    weeks: Callable[[], range] = lambda: range(0)
    first_week: int = 0  # at which its first block begins
    # Snakemake deletes a job's outputs before it runs. A stage that must keep its files declares a marker instead.
    marker: bool = False
    sources: Callable[[], Iterable[Path]] = tuple  # the files that its key stands for, with Data.FILES
    script: str = ""  # if it is not the stage's name
    code: Sequence[str] = ()  # patterns of the package's files that it uses without importing them

    @property
    def has_blocks(self) -> bool:
        return self.jobs is Jobs.PER_BLOCK

    def jobs_for(self, weeks: range) -> list[Job]:
        if self.has_blocks and weeks:
            weeks = range((weeks[0] - self.first_week) // BLOCK, (weeks[-1] - self.first_week) // BLOCK + 1)
        return [Job(self.name, number) for number in weeks]

    def weeks_of(self, job: Job) -> Sequence[int | None]:
        if self.has_blocks and job.number is not None:
            weeks, first = self.weeks(), self.first_week + BLOCK * job.number
            return range(max(first, weeks.start), min(first + BLOCK, weeks.stop))
        return [job.number]


def jobs_read_by(stages: Mapping[str, Stage], job: Job) -> list[Job]:
    weeks, jobs = stages[job.stage].weeks_of(job), list[Job]()
    for read in stages[job.stage].reads:
        if read.weeks:
            first, last = (read.weeks(week or 0) for week in (weeks[0], weeks[-1]))
            jobs += stages[read.stage].jobs_for(range(first.start, last.stop))
        else:
            jobs.append(Job(read.stage))
    return [each for each in dict.fromkeys(jobs) if each != job]


def jobs_before(stages: Mapping[str, Stage], job: Job) -> set[Job]:
    """The job, and all that it needs from nothing."""
    jobs, waiting = {job}, [job]
    while waiting:
        new = set(jobs_read_by(stages, waiting.pop())) - jobs
        jobs |= new
        waiting += new
    return jobs
