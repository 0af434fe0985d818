"""Keep Snakemake's scheduler idle while jobs run."""

from typing import Any

_DEFAULT_RATE = (100, 1)  # jobs, seconds


def drop_default_rate_limit(workflow: Any) -> None:
    """On one machine, go without the limit on jobs per second, unless the user chose one.

    Under a limit, Snakemake 9.27 sets a timer after each pass of its scheduler, and each timer starts another pass.
    Every finished job so adds a pass per second for the rest of the run. No option turns the limit off.
    """
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if workflow.local_exec and limiter and (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE:
        workflow.scheduler.job_rate_limiter = None
