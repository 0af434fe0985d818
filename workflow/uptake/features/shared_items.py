"""How like an item is to those that an entity holds, judged by the adopters that they share."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from uptake.features.columns import Rows, dense, rows_of, share
from uptake.features.entity import Columns
from uptake.features.holdings import Holdings
from uptake.features.names import Feature

_HALF_LIVES = {"late": 8.0, "recent": 1.5}  # weeks


class _Measure(NamedTuple):
    """Each span says how much an adoption counts by its age."""

    name: str
    theirs: str  # the span of the other items' adoptions by this item's adopters
    among: str  # of this item's adoptions
    own: str  # of the entity's adoptions
    discount: float  # 1 counts popular items and busy adopters for less, as a random walk does


_MEASURES = (
    _Measure("cosine", "all", "all", "all", 0),
    _Measure("walk", "all", "late", "late", 1),
    _Measure("recent_walk", "recent", "recent", "recent", 1),
    _Measure("recent_cosine", "late", "late", "recent", 0),
)


class SharedItems:
    def __init__(self, holdings: Holdings) -> None:
        # An item with one adopter links nobody, and in a long tail most items are such.
        linking = np.flatnonzero(holdings.adopters > 1)
        self.count, self._busy = len(linking), holdings.held.astype(np.float32).clip(1)
        weights = {"all": np.ones(len(holdings.age))} | {span: holdings.faded(h) for span, h in _HALF_LIVES.items()}
        self._held = {span: holdings.by_entity(own)[:, linking] for span, own in weights.items()}
        self._per_item = {span: held.sum(axis=0) for span, held in self._held.items()}
        self._per_entity = {span: held.sum(axis=1)[:, None] for span, held in self._held.items()}
        self._discounts = [
            (
                diags_array(self._busy ** -(0.25 + 0.5 * measure.discount), format="csr"),
                (self._per_item[measure.theirs] + 1) ** -(0.5 + 0.25 * measure.discount),
            )
            for measure in _MEASURES
        ]

    def columns(self, rows: Rows, adopters: dict[str, csr_array]) -> Columns:
        """The sum and the mean of the likeness over the entity's items, each over its mean for everyone."""
        for measure, (of_entities, of_items) in zip(_MEASURES, self._discounts, strict=True):
            likeness = adopters[measure.among] @ of_entities @ self._held[measure.theirs]
            likeness.data *= of_items[likeness.indices]
            usual, all_held = likeness @ self._per_item[measure.own], self._per_item[measure.own].sum()
            total = share(rows_of(self._held[measure.own], rows) @ dense(likeness), usual / len(self._busy))
            yield Feature("shared_items", measure.name), total
            own = self._per_entity[measure.own][rows] * len(self._busy) / max(all_held, 1e-9)
            yield Feature("shared_items", f"mean_{measure.name}"), share(total, own)
