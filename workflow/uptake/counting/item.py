"""The count of the item under study, for a forecast and for each week of a backtest."""

from typing import Any, NamedTuple, Self

import numpy as np

from uptake.counting.conditions import Conditions
from uptake.counting.model import CountModel, count_model, past_count_model
from uptake.counting.tally import BROUGHT, tally_of
from uptake.engine.results import Result, Results
from uptake.methods.totals import Demand
from uptake.network.study import STUDY


class ItemCount(NamedTuple):
    """The last three are of wholly open weeks, with newcomers."""

    next_week: Demand  # one value
    shock: float
    newcomers_share: float
    planned: np.ndarray  # for each coming week whose plans are used
    usual: float  # for any later week
    unplanned: float

    @classmethod
    def of(cls, model: CountModel, item: int, weeks: range) -> Self:
        items, columns = np.array([item]), [*map(model.conditions.column_of, weeks), Conditions.USUAL]
        totals = {column: model.totals(items, column) for column in {*columns, Conditions.UNPLANNED}}
        *planned, usual = (totals[column][0].item() for column in columns)
        shock, unplanned = totals[columns[0]][1].item(), totals[Conditions.UNPLANNED][0].item()
        return cls(model.demand(items), shock, model.newcomers_share(items).item(), np.array(planned), usual, unplanned)

    def totals(self, horizon: int) -> np.ndarray:
        return np.r_[self.planned, np.full(horizon, self.usual)][:horizon]

    def packed(self) -> dict[str, Any]:
        next_week = [values.item() for values in self.next_week]
        return self._asdict() | {"next_week": next_week, "planned": self.planned.tolist()}

    @classmethod
    def unpacked(cls, stored: dict[str, Any]) -> Self:
        next_week = Demand(*(np.array([value]) for value in stored["next_week"]))
        return cls(**stored)._replace(next_week=next_week, planned=np.array(stored["planned"]))


def count_after(results: Results, now: int, horizon: int) -> ItemCount:
    model = count_model(results, tally_of(results.get(STUDY), now, results.get(BROUGHT)), horizon)
    return ItemCount.of(model, results.get(STUDY).named_item, range(now + 1, now + horizon + 1))


def _past_count(results: Results, week: int) -> ItemCount:
    """It knows the plans of that week alone, since later ones may have been made since."""
    model = past_count_model(results, tally_of(results.get(STUDY), week - 1))
    return ItemCount.of(model, results.get(STUDY).named_item, range(week, week + 1))


PAST_COUNT = Result(_past_count, "cache/counts/{week}.json", ItemCount.packed, ItemCount.unpacked)
