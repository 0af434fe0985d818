"""From the clean tables to each week's state, distances and features."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from uptake.config.settings import sampling_of
from uptake.pipeline.graph.setting import CLEAN, Setting, before, same
from uptake.pipeline.stage import Jobs, Read, Stage
from uptake.store.folder import has_recencies
from uptake.store.keys import Data


def stages(own: Setting) -> Iterator[Stage]:
    folder = own.folder
    blocks: dict[str, Any] = {"jobs": Jobs.PER_BLOCK, "marker": True, "weeks": lambda: range(own.periods() + 1)}

    def state(t: int) -> list[Path]:
        return [folder.snapshot(t), *([folder.recencies(t)] if has_recencies(t) else [])]

    yield Stage("take_snapshot", Data.NETWORK, state, [CLEAN, Read("take_snapshot", before)], **blocks)
    reads = [CLEAN, Read("take_snapshot", same)]
    yield Stage("sum_distances", Data.WEEK, lambda t: [folder.distances(t)], reads, **blocks)
    limit = {"limit_mb": own.config.matrix_limit_mb}
    yield Stage(
        "export_matrices", Data.NETWORK, lambda t: [folder.matrices(t)], reads, limit, Jobs.PER_WEEK, blocks["weeks"]
    )
    reads = [*reads, Read("sum_distances", same)]
    yield Stage("sum_aha_distances", Data.WEEK, lambda t: [folder.aha_distances(t)], reads, **blocks)
    # A sample is named after the week of its outcomes, and its features are those of the week before.
    blocks |= {"weeks": lambda: range(1, own.periods() + 1), "first_week": 1}
    reads, seed = [CLEAN, Read("take_snapshot", before)], {"seed": own.config.seed}
    yield Stage("build_pairs", Data.NETWORK, lambda week: [folder.pair_sample(week)], reads, seed, **blocks)
    reads, sampling = [*reads, Read("sum_distances", before)], sampling_of(own.config)._asdict()
    yield Stage("build_features", Data.WEEK, lambda week: [folder.sample(week)], reads, sampling, **blocks)
