"""Each method's colour, and which methods a picture shows."""

import zlib

import pandas as pd

from uptake.methods.registry import METHODS

_COLOURS = {method.label: method.colour for method in METHODS.values()}
_SPARE = ("#EE7733", "#009988", "#CC3311", "#33BBEE", "#663333", "#225522")
_FEATURED = [method.label for method in METHODS.values() if method.featured]


def colour_of(label: str) -> str:
    """A method of the user's own gets one by its name."""
    return _COLOURS.get(label) or _SPARE[zlib.crc32(label.encode()) % len(_SPARE)]


def featured(aucs: pd.DataFrame) -> list[str]:
    """The best method, those that the registry features and the user's own, or else the next best."""
    ranked = list(aucs.mean().dropna().sort_values(ascending=False).index)
    chosen = dict.fromkeys([*ranked[:1], *(label for label in ranked if label in _FEATURED or label not in _COLOURS)])
    return list(chosen | dict.fromkeys(ranked))[: max(3, len(chosen))]
