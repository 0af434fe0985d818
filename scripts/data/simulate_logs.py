"""Write a simulated study's raw logs and true probabilities."""

from uptake.engine.job import run, threads
from uptake.engine.results import StoredResults
from uptake.simulation.logs import simulate


def simulate_logs(results: StoredResults) -> None:
    simulate(
        results.output("raw/adoptions.csv").parent, results.setting("simulate"), results.setting("seed"), threads()
    )


if __name__ == "__main__":
    run(simulate_logs)
