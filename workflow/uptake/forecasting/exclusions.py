"""Which of a study's entities stay out of every list: those that the user names, and the control group."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from hashlib import sha256
from typing import Any

import numpy as np

from uptake.engine.results import Result, Results
from uptake.network.study import STUDY, CleanTables


def excluded(
    study: CleanTables,
    exclusions: Mapping[str, Any] | Sequence[str] | None,
    warn: Callable[[str], object],
    note: Callable[[str], object] | None = None,
) -> np.ndarray:
    """(entities,): a flag for each. `exclusions` is what `exclusion_settings` says of a file, or the ids themselves.

    Without `note`, `warn` is also told how many were matched loosely.
    """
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
        if found.note:
            (note or warn)(found.note)
    return flags


def _excluded(results: Results) -> np.ndarray:
    return excluded(results.get(STUDY), results.setting("exclusions"), results.warn, results.note)


def held_out(ids: Iterable[str], share: float, seed: int) -> np.ndarray:
    """Whether each is in the control group. Campaigns run for months, so no release may change this draw."""
    digests = b"".join(sha256(f"{seed}:{name}".encode()).digest()[:4] for name in ids)
    return np.frombuffer(digests, ">u4") / 2**32 < share


def _held_out(results: Results) -> np.ndarray:
    study, design = results.get(STUDY), results.setting("control_group")
    if design is None:
        return np.zeros(study.summary.entities, bool)
    return held_out(study.names(np.arange(study.summary.entities)), design["holdout"], design["seed"])


EXCLUDED = Result(_excluded)
HELD_OUT = Result(_held_out)
