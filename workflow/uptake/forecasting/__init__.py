"""Private: next week's ranking, demand and seeds."""
