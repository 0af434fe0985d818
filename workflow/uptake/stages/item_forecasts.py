"""The catalogue's forecast for the week after the data end."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from uptake._errors import UptakeError
from uptake.forecasting.catalogue.counts import Counts, Demand
from uptake.forecasting.catalogue.lists import Lengths, Ranked, Share, Twins, next_items, share_of
from uptake.forecasting.catalogue.scoring import Scorer
from uptake.forecasting.catalogue.tables import Outlook, item_table, list_table
from uptake.forecasting.catalogue.tally import RECENT
from uptake.ingest.calendar import week_dates
from uptake.methods.calibration import stretch_slopes
from uptake.methods.interface import NoScores
from uptake.methods.registry import Choice
from uptake.stages.item_backtests import Scorers, tally_of
from uptake.stages.results import Results


class ItemForecast:
    """Of the items with these names, or else of all that are alive. The most adopters expected come first."""

    def __init__(
        self,
        results: Results,
        choice: Choice,
        names: Sequence[str] | None,
        lengths: Lengths,
        records: Sequence[np.ndarray],
    ) -> None:
        self._results, self._choice, self._lengths, self._slopes = results, choice, lengths, stretch_slopes(records)
        self._tally = tally = tally_of(results.study, results.study.summary.last_week)
        items = tally.alive if names is None else np.unique(results.study.item_numbers(names))
        if not len(items):
            raise UptakeError(
                f"no item has an adopter in the last {RECENT} weeks; name those to forecast under `items`."
            )
        demand = Counts(tally, choice.seed or 0).demand(items)
        order = np.argsort(-demand.expected, kind="stable")
        self._items, self._demand = items[order], Demand(*(column[order] for column in demand))

    @cached_property
    def _scorer(self) -> Scorer:
        try:
            return Scorers(self._results, self._choice).at(self._tally.now, self._tally.now)
        except NoScores as cause:
            raise UptakeError(f"the catalogue cannot be forecast, since {cause}.") from None

    @cached_property
    def _twins(self) -> Twins:
        study = self._results.study
        return Twins(self._items, study.adoptions(0, self._tally.now), study.item_profiles, self._scorer.sampled)

    def share(self, number: int, shares: int, excluded: np.ndarray) -> Share:
        """The items are dealt to the shares in turn, so that all take about as long."""
        dealt = self._twins.firsts[self._demand.expected[self._twins.firsts] > 0][number::shares]
        items, expected = self._items[dealt], self._demand.expected[dealt]
        return share_of(self._scorer, items, expected, self._slopes, self._lengths, excluded[: self._tally.entities])

    def joined(self, shares: Sequence[Share]) -> Outlook:
        study, week = self._results.study, self._tally.now + 1
        items = pa.array(study.item_names, pa.string())
        entities = pa.array(study.names(np.arange(self._tally.entities)), pa.string())
        ranking, place = Ranked.joined([share.ranking for share in shares]), np.zeros(len(items), np.int32)
        place[self._items] = np.arange(len(self._items))
        rows, owners = self._twins.spread(ranking.owner)
        order = np.argsort(place[owners], kind="stable")
        ranking = Ranked(owners[order], ranking.member[rows[order]], ranking.probability[rows[order]])
        names = items.take(self._items).to_pylist()
        dates = week_dates(study.summary, week)
        columns = {"begins": dates[0], "ends": dates[1]} if any(dates) else {}
        return Outlook(
            item_table(self._tally, self._items, names, self._demand),
            pd.DataFrame({"item": names, "week": week} | self._demand._asdict() | columns),
            list_table(ranking, item=items, entity=entities),
            list_table(
                next_items(self._scorer, shares, self._twins, self._slopes, self._lengths.top_items),
                entity=entities,
                item=items,
            ),
        )
