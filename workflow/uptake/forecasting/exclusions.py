"""Which of a study's entities stay out of every list."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from uptake.engine.results import Result, Results
from uptake.network.study import STUDY, CleanTables


def excluded(
    study: CleanTables, exclusions: Mapping[str, Any] | Sequence[str] | None, warn: Callable[[str], object]
) -> np.ndarray:
    """(entities,): a flag for each. `exclusions` is what `exclusion_settings` says of a file, or the ids themselves."""
    flags = np.zeros(study.summary.entities, bool)
    if exclusions is not None:
        # Few forecasts have such a list, and the readers are slow to import.
        from uptake.ingest.exclusions import Entities, match_ids, read_exclusions

        entities = Entities(study.names(np.arange(len(flags))).tolist(), study.summary)
        if isinstance(exclusions, Mapping):
            found = read_exclusions(exclusions, entities)
        else:
            found = match_ids(exclusions, entities, "`exclude`")
        flags[found.entities] = True
        for warning in found.warnings:
            warn(warning)
    return flags


def _excluded(results: Results) -> np.ndarray:
    return excluded(results.get(STUDY), results.setting("exclusions"), results.warn)


EXCLUDED = Result(_excluded)
