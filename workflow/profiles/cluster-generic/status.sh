#!/usr/bin/env bash
# Say whether the job with this id is running, a success or failed. The profile slurm asks this too.
job=${1%%;*}
most_unanswered=30 # questions in a row, before the job is given up
unanswered=.snakemake/cluster/$job.unanswered
complaints=.snakemake/cluster/$job.complaints
mkdir -p .snakemake/cluster

answer() {
    rm -f "$unanswered" "$complaints"
    echo "$1"
    exit
}

# The job may still be held or running, and must not write beside the one that replaces it.
give_up() {
    scancel "$job" >/dev/null 2>&1
    answer failed
}

state=$(squeue --noheader --states=all --format=%T --jobs="$job" 2>"$complaints")
squeue_status=$?
left_queue=false
if [[ -z $state ]]; then
    if ((squeue_status == 0)) || grep -q "Invalid job id" "$complaints"; then
        left_queue=true
    fi
    state=$(sacct --noheader --allocations --parsable2 --format=State --jobs="$job" 2>>"$complaints")
    if $left_queue && { ! command -v sacct >/dev/null || grep -qi "accounting storage is disabled" "$complaints"; }; then
        answer success # without accounting, Snakemake judges the job by its output files
    fi
fi

case $state in
COMPLETED*) answer success ;;
BOOT_FAIL* | CANCELLED* | DEADLINE* | FAILED* | OUT_OF_MEMORY* | REVOKED* | TIMEOUT*) answer failed ;;
NODE_FAIL* | PREEMPTED* | SPECIAL_EXIT*) give_up ;; # Slurm may queue these again
COMPLETING* | CONFIGURING* | EXPEDITING* | PENDING* | POWER_UP_NODE* | REQUEUE* | RESIZING* | RESV_DEL_HOLD* | \
    RUNNING* | SIGNALING* | STAGE_OUT* | STOPPED* | SUSPENDED*)
    $left_queue || answer running # the accounts may never learn of a job's end
    ;;
esac

echo >>"$unanswered"
if (($(wc -l <"$unanswered") < most_unanswered)); then
    echo running
    exit
fi
echo "uptake: warning: job $job is given up, since neither squeue nor sacct told its state in $most_unanswered tries:" \
    "$state$(tr '\n' ' ' <"$complaints")" >&2
give_up
