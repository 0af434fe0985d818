"""Find next week's likeliest adopters for one share of the catalogue's items."""

from uptake.engine.job import run
from uptake.forecasting.catalogue.forecast import SHARE

if __name__ == "__main__":
    run(SHARE)
