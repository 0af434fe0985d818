"""Write the catalogue's page."""

from uptake.engine.job import run
from uptake.methods.trees import skip_scikit_learn
from uptake.report.catalogue_page import CATALOGUE_PAGE

if __name__ == "__main__":
    skip_scikit_learn()
    run(CATALOGUE_PAGE)
