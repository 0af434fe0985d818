"""An evaluation's training and test sets, from the sums of the weeks before it."""

from collections.abc import Callable

import numpy as np

from uptake.network.distances import Sums
from uptake.network.training import Sets, build_sets
from uptake.stages.results import Study


def sets_of(study: Study, sums: Callable[[int], Sums], week: int) -> tuple[Sets, tuple[np.ndarray, np.ndarray]]:
    """The sets, and the entities of each."""
    return build_sets([sums(t) for t in range(week)], study.adopted)
