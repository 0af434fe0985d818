#!/usr/bin/env bash
# Say whether the job with this id is running, a success or failed.
job=${1%%;*}
if ! state=$(squeue --noheader --states=all --format=%T --jobs="$job" 2>&1) || [[ -z $state ]]; then
    if [[ -n $state && $state != *"Invalid job id"* ]]; then
        echo running # the controller did not answer; ask again later
        exit
    fi
    # The job has left the queue. Without accounting, Snakemake judges it by its output files.
    state=$(sacct --noheader --allocations --parsable2 --format=State --jobs="$job" 2>/dev/null)
    state=${state:-COMPLETED}
fi
case $state in
COMPLETED*) echo success ;;
BOOT_FAIL* | CANCELLED* | DEADLINE* | FAILED* | NODE_FAIL* | OUT_OF_MEMORY* | PREEMPTED* | TIMEOUT*) echo failed ;;
*) echo running ;;
esac
