# Name your account and partition here or with --default-resources. See docs/running.md.
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
executor: slurm
slurm-status-command: squeue # with this, uptake asks ../cluster-generic/status.sh, which needs no accounting
slurm-init-seconds-before-status-checks: 1 # not used then, but a larger value makes the plugin warn of MinJobAge
max-status-checks-per-second: 5
jobs: 100
cores: 2                     # of one cluster job
local-cores: 2
retries: 2                   # each attempt asks for twice the memory and time
latency-wait: 60
seconds-between-status-checks: 5
group-components:            # weeks per cluster job
  evaluation: 2
