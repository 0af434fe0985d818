"""Among how many jobs the catalogue's items are shared."""

from collections.abc import Sequence
from math import ceil

from uptake.study.summary import Summary

_PAIRS_ALONE, _PAIRS_PER_SHARE, _MOST_SHARES = 5e6, 5e8, 16  # pairs of an entity and an item


def shares_of(summary: Summary, items: Sequence[str] | None) -> int:
    """An even number keeps two cores busy to the end."""
    pairs = summary.entities * (len(items) if items else summary.other_items + 1)
    return 1 if pairs < _PAIRS_ALONE else min(2 * ceil(pairs / _PAIRS_PER_SHARE / 2), _MOST_SHARES)
