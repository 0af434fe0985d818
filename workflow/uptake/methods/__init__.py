"""Private: one file per method, what they share, and the registry."""
