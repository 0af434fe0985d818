"""Write a simulated catalogue's raw logs."""

from uptake.engine.job import run
from uptake.engine.results import StoredResults
from uptake.simulation import catalogue


def simulate_catalogue(results: StoredResults) -> None:
    raw = results.output("raw/adoptions.csv").parent
    catalogue.simulate_catalogue(raw, results.setting("simulate"), results.setting("seed"))


if __name__ == "__main__":
    run(simulate_catalogue)
