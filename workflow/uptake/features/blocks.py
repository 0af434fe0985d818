"""Pooled's features of pairs are computed for a block of items at a time, so that no array has all items and entities.

A feature is written once, in terms of `Block`. It then serves both a list of pairs and a grid of items by entities.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.sparse import csr_array

from uptake.features.feature import Feature, Source
from uptake.features.holdings import AllItems, product, weighted

_COST_OF_A_LISTED_PAIR = 12  # against that of a pair in a grid
_LATEST = 1000  # adopters of an item from whom two steps are taken, which would otherwise cost most of the time


class Items(Source):
    """A block's items, with the work that is the same for any entities. Nothing is known of the item -1."""

    def __init__(self, week: AllItems, numbers: np.ndarray) -> None:
        super().__init__()
        self.week, self.numbers = week, numbers
        self.places = week.holdings.column_of(numbers)  # in the holdings


def _adoptions(items: Items) -> csr_array:
    return items.week.holdings.of_items[items.places]


def latest_adoptions(items: Items) -> csr_array:
    """(the block's items, all entities): the numbers of each item's latest adoptions."""
    numbers = items.once(_adoptions).copy()
    numbers.data += 1  # so that a zero can mark those to drop
    for place in np.flatnonzero(np.diff(numbers.indptr) > _LATEST):
        of_item = numbers.data[numbers.indptr[place] : numbers.indptr[place + 1]]
        of_item[of_item < np.partition(of_item, -_LATEST)[-_LATEST]] = 0
    numbers.eliminate_zeros()
    numbers.data -= 1
    return numbers


def adopters(items: Items, span: str) -> csr_array:
    """(the block's items, all entities)."""
    return weighted(items.once(_adoptions), items.week.spans[span])


def latest_adopters(items: Items, span: str) -> csr_array:
    """The same, with only each item's latest."""
    return weighted(items.once(latest_adoptions), items.week.spans[span])


class Block(Source, ABC):
    """Pairs of an entity and an item. A pair gets the same value in every kind of block.

    `values[block.entity]` gives each pair a value of its entity, and `values[block.which]` one of the block's items.
    """

    def __init__(self, items: Items, entity: np.ndarray, which: np.ndarray) -> None:
        super().__init__()
        self.week, self.items, self.entity, self.which = items.week, items, entity, which

    def entries(self, by_item: csr_array) -> np.ndarray:
        """From a matrix (the block's items, all entities)."""
        if not by_item.nnz:
            return np.zeros(self.which.shape, np.float32)
        return np.asarray(by_item.toarray()[self.which, self.entity])

    @abstractmethod
    def dot(self, of_entities: np.ndarray, of_items: np.ndarray) -> np.ndarray:
        """The product of each pair's row in (all entities, columns) with its row in (the block's items, columns)."""

    @abstractmethod
    def sparse_dot(self, of_entities: csr_array, of_items: np.ndarray) -> np.ndarray:
        """The same where the entities' rows are sparse, such as the items that they hold."""


class Grid(Block):
    """Each item with each of some entities, or of all. Values broadcast to (items, entities)."""

    def __init__(self, items: Items, entities: np.ndarray | None = None) -> None:
        self._rows = entities
        rows = np.arange(items.week.snapshot.n) if entities is None else entities
        super().__init__(items, rows[None, :], np.arange(len(items.numbers))[:, None])

    def entries(self, by_item: csr_array) -> np.ndarray:
        return by_item.toarray() if self._rows is None and by_item.nnz else super().entries(by_item)

    def dot(self, of_entities: np.ndarray, of_items: np.ndarray) -> np.ndarray:
        return product(of_items, (of_entities if self._rows is None else of_entities[self._rows]).T)

    def sparse_dot(self, of_entities: csr_array, of_items: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(((of_entities if self._rows is None else of_entities[self._rows]) @ of_items.T).T)


class Listed(Block):
    """Each entity with the item at the place beside it. Values have the shape (pairs,)."""

    def dot(self, of_entities: np.ndarray, of_items: np.ndarray) -> np.ndarray:
        rows = of_entities.take(self.entity, axis=0), of_items.take(self.which, axis=0)
        return np.asarray(np.einsum("ij,ij->i", *rows), np.float32)

    def sparse_dot(self, of_entities: csr_array, of_items: np.ndarray) -> np.ndarray:
        entities, row = self.once(_distinct_entities)
        sizes = of_entities.indptr[entities + 1] - of_entities.indptr[entities]
        if sizes[row].sum() * _COST_OF_A_LISTED_PAIR > sizes.sum() * len(of_items):
            return np.asarray(Grid(self.items, entities).sparse_dot(of_entities, of_items)[self.which, row])
        # With the items' values as one long column, each pair's entries are moved to where those of its item stand.
        rows, column = of_entities[self.entity], of_items.ravel(order="F")
        moved = rows.indices * len(of_items) + np.repeat(self.which.astype(np.int32), sizes[row])
        return np.asarray(csr_array((rows.data, moved, rows.indptr), (len(row), len(column))) @ column)


def _distinct_entities(block: Listed) -> tuple[np.ndarray, np.ndarray]:
    entities, row = np.unique(block.entity, return_inverse=True)
    return entities, row


class PairFeature(Feature[Block]):
    """A value for each of a block's pairs. It must not depend on the other pairs of the block."""


class ScreeningFeature(PairFeature):
    """One that the catalogue computes for every entity with every item, to find the candidates for its lists."""
