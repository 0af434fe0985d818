"""Write the tables of the other measures, and those of how the item spread."""

from uptake.engine.job import run
from uptake.evaluation.tables import MEASURE_TABLES
from uptake.explain.diffusion import DIFFUSION_TABLES

if __name__ == "__main__":
    run(MEASURE_TABLES, DIFFUSION_TABLES)
