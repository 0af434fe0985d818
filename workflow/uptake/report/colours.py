"""Each method's colour, and which methods a picture shows."""

import pandas as pd

from uptake.methods.registry import METHODS

COLOURS = {method.label: method.colour for method in METHODS.values()}
_FEATURED = [method.label for method in METHODS.values() if method.featured]


def featured(aucs: pd.DataFrame) -> list[str]:
    """The best method and those that the registry features, or else the next best."""
    ranked = list(aucs.mean().dropna().sort_values(ascending=False).index)
    chosen = dict.fromkeys([*ranked[:1], *(label for label in ranked if label in _FEATURED)])
    return list(chosen | dict.fromkeys(ranked))[: max(3, len(chosen))]
