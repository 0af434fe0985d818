"""Private: one file per method."""
