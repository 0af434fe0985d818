"""Private: snapshots, distances and powers."""
