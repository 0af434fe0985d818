"""The pooled model, asked about many items."""

from collections.abc import Callable, Iterator

import numpy as np

from uptake._errors import UptakeError
from uptake.engine.results import Result, Results
from uptake.features.pair_samples import pair_samples_up_to
from uptake.features.pooled import Pairs
from uptake.methods.interface import NoScores
from uptake.methods.pooled import Examples, OwnSlopes, Shared
from uptake.methods.pooled_fits import PAST_MODEL, shared_model
from uptake.methods.predicting import choice_in
from uptake.methods.registry import CATALOGUE_METHOD
from uptake.network.refits import fitted_at
from uptake.network.state import state_at
from uptake.network.study import STUDY

_PAIRS_AT_ONCE = 500_000


class Scorer:
    """Log-odds for the week after that of `pairs`, each less a constant of its item."""

    def __init__(self, pairs: Pairs, shared: Shared, examples: Examples) -> None:
        self.pairs, self.shared, self.own = pairs, shared, OwnSlopes(shared, examples)

    def own_slopes(self, items: np.ndarray) -> np.ndarray:
        """(items, terms)."""
        return self.own.of(items.tolist())

    def log_odds(self, entities: np.ndarray, items: np.ndarray) -> np.ndarray:
        """Of each entity with the item beside it, which it has not adopted. The pairs are in order of item."""
        found = np.empty(len(entities))
        for start in range(0, len(entities), _PAIRS_AT_ONCE):
            part = slice(start, start + _PAIRS_AT_ONCE)
            distinct, which = np.unique(items[part], return_inverse=True)
            values = self.pairs.values(entities[part], items[part])
            found[part] = self.shared.log_odds(values, self.own_slopes(distinct), which)
        return found

    def at_risk(self, item: int) -> np.ndarray:
        holders = self.pairs.holders(np.array([item]))[1]
        return np.delete(np.arange(len(self.pairs.entity_values)), np.r_[holders, self.pairs.gone])

    def of_each(
        self, items: np.ndarray, whom: Callable[[int], np.ndarray], most: int | None = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each of these items, which are in order: the entities that `whom` gives for it, and their log-odds.

        Say about how many it gives at `most`, if that is far fewer than all.
        """
        size = max(_PAIRS_AT_ONCE // (most or len(self.pairs.entity_values)), 1)
        for some in (items[start : start + size] for start in range(0, len(items), size)):
            entities = [whom(item) for item in some.tolist()]
            sizes = list(map(len, entities))
            log_odds = self.log_odds(np.concatenate(entities), some.repeat(sizes))
            yield from zip(entities, np.split(log_odds, np.cumsum(sizes)[:-1]), strict=True)


def _scorer(results: Results, now: int, shared: Shared) -> Scorer:
    """Each item's own terms learn from the weeks up to `now`."""
    half_life = choice_in(results, CATALOGUE_METHOD).settings["half_life"]
    pairs = Pairs(state_at(results, now), results.get(STUDY).item_profiles)
    return Scorer(pairs, shared, Examples(pair_samples_up_to(results, now), half_life))


def past_scorer(results: Results, now: int) -> Scorer:
    """For the backtest of the week after `now`. If the last refit had nothing to learn from, it gets one of its own."""
    return _scorer(results, now, results.get(PAST_MODEL, fitted_at(now)) or shared_model(results, now))


def _latest_model(results: Results) -> Shared:
    try:
        return shared_model(results, results.get(STUDY).summary.last_week)
    except NoScores as cause:
        raise UptakeError(f"the catalogue cannot be forecast, since {cause}.") from None


LATEST_MODEL = Result(_latest_model, "cache/item-fits/model.arrow", Shared.packed, Shared.unpacked)


_LATEST_SCORER = Result(
    lambda results: _scorer(results, results.get(STUDY).summary.last_week, results.get(LATEST_MODEL))
)


def latest_scorer(results: Results) -> Scorer:
    """For the coming week."""
    return results.get(_LATEST_SCORER)
