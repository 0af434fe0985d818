"""The network's weekly stages, one after another in one process."""

from collections.abc import Collection

from uptake.network._accumulation import take_snapshot
from uptake.network._aha import write_aha_distances
from uptake.network._distances import distances_of
from uptake.network._features import write_features
from uptake.store.files import write_arrays
from uptake.store.folder import Folder


def write_weeks(folder: Folder, last: int, reads: Collection[str] = ()) -> None:
    """Snapshots and distances from week 0, and those of "aha_distances" and "features" that a method `reads`."""
    for t in range(last + 1):
        snapshot = take_snapshot(folder, t)
        snapshot.save(folder.snapshot(t))
        write_arrays(folder.distances(t), distances_of(snapshot))
        if "aha_distances" in reads:
            write_aha_distances(folder, t)
        if "features" in reads:
            write_features(folder, t)
