# Snakemake reads this on every run.
rerun-incomplete: true     # redo what a killed run was writing
scheduler: greedy          # the default solver costs more than these short jobs do
max-checksum-file-size: 0  # receipts decide what is stale, and Snakemake would hash each input once per output
