"""The public data sets: where the originals are, and how each becomes ordinary logs."""
