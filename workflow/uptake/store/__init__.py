"""Private: every read and write of a results folder."""
