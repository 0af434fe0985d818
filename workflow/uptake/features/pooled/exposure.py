"""Exposure to adopters through ties: Hazard's four measures for many items at once, and a walk of two steps."""

import numpy as np

from uptake.features.blocks import Block, PairFeature, ScreeningFeature, adopters, latest_adopters
from uptake.features.exposure import Exposure, Network
from uptake.features.feature import NETWORK, Features, Transform
from uptake.features.hazard import ties
from uptake.features.holdings import (
    AllItems,
    share,
)
from uptake.features.wording import Wording
from uptake.network.events import ItemProfiles
from uptake.network.snapshot import Rules


def _network(week: AllItems) -> Network:
    return Network(week.snapshot.strength.astype(np.float32))


def _neighbours(block: Block, span: str) -> np.ndarray:
    return block.entries(block.items.once(adopters, span) @ block.week.once(_network).ties)


def _exposed(block: Block) -> Exposure:
    network = block.week.once(_network)
    strength = block.entries(block.items.once(adopters, "all") @ network.strength)
    return network.exposure(block.entity, _neighbours(block, "all"), block.once(_neighbours, "recent"), strength)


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
        PairFeature.like(ties.ADOPTER_NEIGHBOURS, lambda block: block.once(_exposed).adopter_neighbours),
        PairFeature.like(ties.ADOPTER_SHARE, lambda block: block.once(_exposed).adopter_share),
        ScreeningFeature.like(ties.RECENT_NEIGHBOURS, lambda block: block.once(_neighbours, "recent")),
        PairFeature.like(ties.STRENGTH_SHARE, lambda block: block.once(_exposed).strength_share),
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
                "Through their contacts' contacts, they are {more} recent adopters than {others}.",
                ("closer to", "further from"),
                fades=False,
            ),
            split=None,
            moves_with="exposure",
        ),
    ]
