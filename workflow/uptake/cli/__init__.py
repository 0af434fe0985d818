"""Private: the `uptake` command."""
