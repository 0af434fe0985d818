"""Private: results on disk and in memory, and what is stale. It knows no stage by name, and is no part of a key."""
