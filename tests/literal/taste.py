"""Tastes from the dense surplus and LAPACK's decomposition. `adoptions` has rows of (entity, item, week, age)."""

from collections import Counter

import numpy as np


def tastes(adoptions, entities, items, count):
    """Each entity's place on so many axes, the strongest first, and the axes' variances."""
    of_week, held, surplus = Counter(week for _, _, week, _ in adoptions), *np.zeros((2, entities, items))
    for entity, item, week, age in adoptions:
        held[entity, item] = weight = 0.5 ** (age / 26) + 1e-3
        surplus[entity, item] += weight
        for _, other, its_week, _ in adoptions:
            if its_week == week:
                surplus[entity, other] -= weight / of_week[week]
    rows = (held.sum(axis=1, keepdims=True) + 7) ** -0.5
    columns = ((held * rows**2).sum(axis=0) + 1) ** -0.5
    vectors, sizes, _ = np.linalg.svd((surplus * rows * columns)[:, (held > 0).sum(axis=0) > 1])
    return vectors[:, :count] * rows * held.sum() ** 0.5, sizes[:count] ** 2
