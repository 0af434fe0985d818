"""Private: how any file is written and read. It knows nothing of what the files mean."""
