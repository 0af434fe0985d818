"""Private: what each stage computes. A script and the Python API call the same functions."""
