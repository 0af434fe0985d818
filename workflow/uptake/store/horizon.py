"""Load and save what would have been forecast in each past week."""

import numpy as np

from uptake.files.arrays import read_arrays, write_arrays
from uptake.forecasting.item.backtest import PastForecast
from uptake.forecasting.item.forecast import Projection
from uptake.store.past_rankings import ForecastResults


class HorizonResults(ForecastResults):
    def past_forecast(self, week: int) -> PastForecast | None:
        """None if the method could not score that week."""
        stored = read_arrays(self._of("backtest_horizon", self.folder.past_forecast(week)))
        if not len(stored["within_horizon"]):
            return None
        return PastForecast(week, **stored, adopted=self.study.adopted[self.sums(week - 1).at_risk])

    def save_past_forecast(self, week: int, made: Projection | None) -> None:
        within, demand = (made.within_horizon, made.demand._asdict()) if made else (np.empty(0), {})
        write_arrays(self.folder.past_forecast(week), demand | {"within_horizon": within.astype(np.float32)})
