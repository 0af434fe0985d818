"""Write the catalogue's page."""

from uptake.engine.job import run
from uptake.report.catalogue_page import CATALOGUE_PAGE

if __name__ == "__main__":
    run(CATALOGUE_PAGE)
