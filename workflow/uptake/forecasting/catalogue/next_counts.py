"""The counts of the coming week, on which the catalogue's lists and tables rest."""

from typing import Any, NamedTuple

import numpy as np

from uptake._errors import UptakeError
from uptake.counting.model import count_model
from uptake.counting.tally import BROUGHT, RECENT, tally_of
from uptake.engine.results import Result, Results
from uptake.methods.totals import Demand
from uptake.network.study import STUDY


class NextCounts(NamedTuple):
    """Of the study's `items`, or else of all that are alive. Those with the most adopters expected come first."""

    items: np.ndarray
    shares: np.ndarray  # of all of the week's adoptions
    without_plans: np.ndarray  # their totals if nothing were planned
    demand: Demand
    of_sum: Demand  # one value, for all the items together

    def packed(self) -> dict[str, Any]:
        of_sum = {f"sum_{name}": values for name, values in self.of_sum._asdict().items()}
        of_items = {"items": self.items, "shares": self.shares, "without_plans": self.without_plans}
        return of_items | self.demand._asdict() | of_sum

    @classmethod
    def unpacked(cls, stored: dict[str, Any]) -> "NextCounts":
        demand, of_sum = (Demand(*(stored[start + name] for name in Demand._fields)) for start in ("", "sum_"))
        return cls(stored["items"], stored["shares"], stored["without_plans"], demand, of_sum)


def _next_counts(results: Results) -> NextCounts:
    study, names = results.get(STUDY), results.setting("items")
    tally = tally_of(study, study.summary.last_week, results.get(BROUGHT))
    items = tally.alive if names is None else np.unique(study.item_numbers(names))
    if not len(items):
        raise UptakeError(f"no item has an adopter in the last {RECENT} weeks; name those to forecast under `items`.")
    model = count_model(results, tally)
    demand = model.demand(items)
    order = np.argsort(-demand.total, kind="stable")
    items, demand = items[order], Demand(*(column[order] for column in demand))
    without_plans = model.without_plans(items) if study.plans else demand.total
    return NextCounts(items, model.shares(items), without_plans, demand, model.demand_of_sum(items))


NEXT_COUNTS = Result(_next_counts, "cache/item-fits/counts.arrow", NextCounts.packed, NextCounts.unpacked)
