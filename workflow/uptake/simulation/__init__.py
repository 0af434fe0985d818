"""Private: simulated stand-ins for the paper's private data."""
