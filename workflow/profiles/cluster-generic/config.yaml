# Any scheduler, through three commands. As shipped they are Slurm's, which take your account and partition from
# SBATCH_ACCOUNT and SBATCH_PARTITION. See docs/running.md.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  mkdir -p .snakemake/cluster &&
  sbatch --parsable --job-name=uptake-{name} --output=.snakemake/cluster/%j.log
  --cpus-per-task={threads} --mem={resources.mem_mb} --time={resources.runtime}
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: scancel
max-status-checks-per-second: 5
jobs: 100
cores: 2                     # of one cluster job
local-cores: 2
retries: 2                   # each attempt asks for twice the memory and time
latency-wait: 60
seconds-between-status-checks: 5
group-components:            # weeks per cluster job
  evaluation: 2
