"""Describe how the item spread."""

import numpy as np

from uptake.explain.diffusion import Entities, Table, diffusion_tables, weekly_neighbours
from uptake.network.snapshot import Snapshot
from uptake.stages.results import Study


def diffusion_of(study: Study, network: Snapshot, last_week: int) -> dict[str, Table]:
    """Of the weeks up to the last that the logs reach. `network` is of the week before that, or later."""
    joined = study.profiles(0, study.periods).joined
    entities = Entities(study.names(np.arange(len(joined))).tolist(), joined, study.adopted)
    return diffusion_tables(entities, weekly_neighbours(network, study.adopted, last_week), study.has_ties)
