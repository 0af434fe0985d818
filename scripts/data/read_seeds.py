"""Find the entities that `forecast.seeds` names."""

from uptake.engine.job import run
from uptake.engine.results import StoredResults
from uptake.forecasting.item.seeds import OWN_SEEDS
from uptake.ingest.seeds import read_seeds
from uptake.network.study import STUDY


def find_seeds(results: StoredResults) -> None:
    results.put(OWN_SEEDS, read_seeds(results.setting("own_seeds"), results.get(STUDY)))


if __name__ == "__main__":
    run(find_seeds)
