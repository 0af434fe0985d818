"""Private: what the Snakefile, the scripts and the command share."""
