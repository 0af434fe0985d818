"""Private: what the rules and the scripts consult."""
