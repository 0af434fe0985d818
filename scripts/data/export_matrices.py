"""Write a week's dense matrices."""

from uptake.engine.job import run
from uptake.network.matrices import MATRICES

if __name__ == "__main__":
    run(MATRICES)
