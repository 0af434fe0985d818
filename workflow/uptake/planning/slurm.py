"""Keep Snakemake's Slurm plugin from waiting forever for a job that has ended.

The plugin (2.8) takes any job that it cannot find for a running one, but `squeue` forgets a job MinJobAge seconds after
its end. And if a query fails, as `sacct` does without accounting, the plugin never asks about those jobs again. So the
plugin submits and cancels the jobs, and the status script of the profile `cluster-generic` says how they fare.
"""

import subprocess
from collections.abc import AsyncIterator
from typing import Any

from uptake.engine.code import ROOT

_STATUS_SCRIPT = ROOT / "workflow/profiles/cluster-generic/status.sh"


def _status_of(job_id: str) -> str:
    # In a session of its own, so that Ctrl-C reaches only Snakemake, which then cancels the jobs.
    return subprocess.check_output(["bash", _STATUS_SCRIPT, job_id], text=True, start_new_session=True).strip()


def ask_the_status_script(executor: Any) -> None:
    """`executor` is the plugin's, and is changed in place."""

    async def check_active_jobs(jobs: list[Any]) -> AsyncIterator[Any]:
        for job in jobs:
            async with executor.status_rate_limiter:
                status = _status_of(job.external_jobid)
            if status == "running":
                yield job
            elif status == "success":
                executor.report_job_success(job)
            else:
                executor.report_job_error(job, aux_logs=[str(job.aux["slurm_logfile"])])

    executor.check_active_jobs = check_active_jobs
