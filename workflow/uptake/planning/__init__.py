"""Private: what the rules consult, and what happens around a run. Snakemake is handed in, and never imported."""
