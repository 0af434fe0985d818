"""Write what each group of data adds to the AUC, and the model's main effects."""

from uptake.engine.job import run
from uptake.explain.drivers import DRIVERS
from uptake.explain.effects import EFFECTS

if __name__ == "__main__":
    run(DRIVERS, EFFECTS)
