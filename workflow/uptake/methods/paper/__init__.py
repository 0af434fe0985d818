"""Private: the methods of the paper."""
