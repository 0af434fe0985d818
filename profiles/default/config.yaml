# Snakemake reads this on every run.
rerun-incomplete: true     # redo what a killed run was writing
scheduler: greedy          # the default solver costs more than these short jobs do
rerun-triggers: mtime      # receipts decide what is stale; every input is ancient, so this leaves Snakemake no say
max-checksum-file-size: 0  # Snakemake would otherwise hash each input once per output
