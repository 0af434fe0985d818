"""Test whether friends adopt sooner after each other than by chance."""

from uptake.engine.job import run
from uptake.explain.timing import TIMING_TABLES

if __name__ == "__main__":
    run(TIMING_TABLES)
