"""Private: what the past says about an item: how it spread, and what went with adopting it."""
