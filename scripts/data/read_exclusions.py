"""Find the entities that the file under `forecast.exclude` names."""

from uptake.engine.job import run
from uptake.engine.results import StoredResults
from uptake.forecasting.exclusions import NAMED
from uptake.ingest.exclusions import Entities, read_exclusions
from uptake.network.study import STUDY


def find_excluded(results: StoredResults) -> None:
    found = read_exclusions(results.setting("exclusions"), Entities(results.get(STUDY)))
    for warning in found.warnings:
        results.warn(warning)
    for note in found.notes:
        results.note(note)
    results.put(NAMED, found.entities)


if __name__ == "__main__":
    run(find_excluded)
