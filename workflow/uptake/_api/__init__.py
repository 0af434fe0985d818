"""The workflow's stages on data frames, in one process."""
