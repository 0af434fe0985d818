"""Exposure to adopters through ties: Hazard's four measures for many items at once, and a walk of two steps."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from uptake.features.blocks import Block, PairFeature, ScreeningFeature, adopters, latest_adopters
from uptake.features.feature import NETWORK, Features, Transform
from uptake.features.hazard import ties
from uptake.features.holdings import (
    AllItems,
    share,
)
from uptake.features.wording import Wording
from uptake.network.events import ItemProfiles
from uptake.network.snapshot import Rules


class _Network(NamedTuple):
    """In single precision."""

    ties: csr_array
    ties_to: csr_array  # the transpose
    strength: csr_array
    degree: np.ndarray
    total_strength: np.ndarray


def _network(week: AllItems) -> _Network:
    tied, strength = week.snapshot.ties.astype(np.float32), week.snapshot.strength.astype(np.float32)
    return _Network(tied, tied.T.tocsr(), strength, tied.sum(axis=0), strength.sum(axis=0))


def _neighbours(block: Block, span: str) -> np.ndarray:
    return block.entries(block.items.once(adopters, span) @ block.week.once(_network).ties)


def _adopter_share(block: Block) -> np.ndarray:
    return share(block.once(_neighbours, "all"), block.week.once(_network).degree[block.entity])


def _strength_share(block: Block) -> np.ndarray:
    network = block.week.once(_network)
    return share(
        block.entries(block.items.once(adopters, "all") @ network.strength), network.total_strength[block.entity]
    )


def _two_steps(block: Block) -> np.ndarray:
    """A random walk of two steps that ends at a recent adopter, against a step to anyone at all."""
    network, latest = block.week.once(_network), block.items.once(latest_adopters, "recent")
    if not network.ties.nnz:
        return np.zeros(block.which.shape, np.float32)
    steps = latest @ network.ties
    steps.data /= network.degree[steps.indices]
    walk = share(block.sparse_dot(network.ties_to, steps.toarray(order="F")), network.degree[block.entity])
    return share(walk, latest.sum(axis=1)[block.which] / len(network.degree))


def features(rules: Rules, item_profiles: ItemProfiles) -> Features:
    return [
        PairFeature.like(ties.ADOPTER_NEIGHBOURS, lambda block: block.once(_neighbours, "all")),
        PairFeature.like(ties.ADOPTER_SHARE, _adopter_share),
        ScreeningFeature.like(ties.RECENT_NEIGHBOURS, partial(_neighbours, span="recent")),
        PairFeature.like(ties.STRENGTH_SHARE, _strength_share),
        PairFeature(
            topic="exposure",
            name="two_steps",
            subject="",
            compute=_two_steps,
            groups={NETWORK},
            transform=Transform.LOG,
            prior_slope=ties.EXPOSURE_PRIOR,
            counts_adopter_neighbours=False,
            attribute=None,
            wording=Wording(
                "Through its contacts' contacts, it is {more} recent adopters than {others}.",
                ("closer to", "further from"),
                fades=False,
            ),
            split=None,
            moves_with="exposure",
        ),
    ]
