"""Which of a study's entities stay out of every list: those that have opted out, and the control group."""

from collections.abc import Iterable, Sequence
from hashlib import sha256

import numpy as np

from uptake.engine.results import Result, Results
from uptake.network.study import STUDY, CleanTables


def excluded(study: CleanTables, named: Sequence[int]) -> np.ndarray:
    """(entities,): whether each is among those `named` under `exclude`, or has opted out by its profile."""
    flags = np.zeros(study.summary.entities, bool)
    flags[[*named, *study.unlisted_entities]] = True
    return flags


def _excluded(results: Results) -> np.ndarray:
    return excluded(results.get(STUDY), results.get(NAMED) if results.setting("exclusions") else [])


def held_out(ids: Iterable[str], share: float, seed: int) -> np.ndarray:
    """Whether each is in the control group. Campaigns run for months, so no release may change this draw."""
    digests = b"".join(sha256(f"{seed}:{name}".encode()).digest()[:4] for name in ids)
    return np.frombuffer(digests, ">u4") / 2**32 < share


def _held_out(results: Results) -> np.ndarray:
    study, design = results.get(STUDY), results.setting("control_group")
    if design is None:
        return np.zeros(study.summary.entities, bool)
    return held_out(study.names(np.arange(study.summary.entities)), design["holdout"], design["seed"])


# The numbers of the entities that `exclude` names. Reading that file is ingest's work, so the rule's script puts them.
NAMED: Result[list[int]] = Result(lambda results: [], "cache/excluded.json")
EXCLUDED = Result(_excluded)
HELD_OUT = Result(_held_out)
