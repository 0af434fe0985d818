"""Read the table of who was really contacted."""

from uptake.engine.job import run
from uptake.engine.results import StoredResults
from uptake.forecasting.outcomes import CONTACTED
from uptake.ingest.contacted import read_contacted
from uptake.network.study import STUDY


def find_contacted(results: StoredResults) -> None:
    results.put(CONTACTED, read_contacted(results.setting("contacted"), results.get(STUDY)))


if __name__ == "__main__":
    run(find_contacted)
