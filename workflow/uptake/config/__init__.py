"""Private: the config: its keys, its files, and the settings that the stages get from it."""
