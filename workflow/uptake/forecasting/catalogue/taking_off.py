"""Which items are new, which older ones are taking off, and whether that held in the week after."""

import numpy as np
from scipy import special

from uptake.counting.tally import RECENT, Tally

_RISE_WEEKS, _USUAL_WEEKS = 2, 8
_LEAST_ADOPTERS, _LEAST_GROWTH, _MOST_CHANCE = 5, 2.0, 0.001


def is_new(tally: Tally, items: np.ndarray) -> np.ndarray:
    """Whether the first adopter came in the latest weeks. Such an item has no usual share that it could rise above."""
    launch = tally.launch[tally.row_of(items)]
    return np.asarray((launch > max(tally.now - RECENT, 0)) & (launch <= tally.now))


class Rises:
    """Some items' last two open weeks, against the eight before them, or as many of those as each has lived."""

    def __init__(self, tally: Tally, items: np.ndarray) -> None:
        weeks = tally.open_weeks[-_RISE_WEEKS - _USUAL_WEEKS :]
        weekly, of_all = tally.weekly(items)[:, weeks - tally.first], tally.of_all_items[weeks - tally.first]
        openness, late = tally.openness[weeks - tally.first], weekly[:, -_RISE_WEEKS:]
        lived = weeks[:-_RISE_WEEKS] >= tally.launch[tally.row_of(items), None]
        recent, usual, all_usual = late.sum(axis=1), weekly[:, :-_RISE_WEEKS].sum(axis=1), lived @ of_all[:-_RISE_WEEKS]
        self._usual_share = usual / all_usual.clip(1)
        # Against the catalogue's own growth, but never against less than an even pace.
        even_pace = openness[-_RISE_WEEKS:].sum() / (lived @ openness[:-_RISE_WEEKS]).clip(0.01)
        pace = np.maximum(of_all[-_RISE_WEEKS:].sum() / all_usual.clip(1), even_pace)
        chance = special.bdtrc(recent - 1, recent + usual, pace / (1 + pace))
        doubled = (recent >= _LEAST_ADOPTERS) & (recent >= _LEAST_GROWTH * pace * usual) & (chance < _MOST_CHANCE)
        self._risen = doubled & (2 * late[:, -1] >= late.max(axis=1)) & (all_usual > 0) & ~is_new(tally, items)

    def are_up(self, shares: np.ndarray) -> np.ndarray:
        """Whether these shares of a week's adoptions are at least twice the items' usual ones."""
        return np.asarray((shares > 0) & (shares >= _LEAST_GROWTH * self._usual_share))

    def taking_off(self, expected_shares: np.ndarray) -> np.ndarray:
        """Whether the share has lately doubled, by more than chance would explain, and is expected to stay up."""
        return np.asarray(self._risen & self.are_up(expected_shares))
