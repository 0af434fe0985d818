"""Load and save what a forecast keeps of each past week."""

import numpy as np

from uptake.evaluation.horizon import PastForecast
from uptake.files.arrays import read_arrays, write_arrays
from uptake.forecasting.forecast import Projection
from uptake.models.interface import Prediction
from uptake.store.results import StoredResults


class ForecastResults(StoredResults):
    def prediction(self, week: int, method: str) -> Prediction:
        """From the forecast's own stage, if the graph has put that in place of the evaluation's."""
        if "rank_past_weeks" not in self._reads:
            return super().prediction(week, method)
        return Prediction(**read_arrays(self.folder.past_ranking(week)))

    def save_past_ranking(self, week: int, prediction: Prediction) -> None:
        content = {"score": prediction.score, "chosen": prediction.chosen, "reason": prediction.reason}
        write_arrays(self.folder.past_ranking(week), content)

    def past_forecast(self, week: int) -> PastForecast | None:
        """None if the method could not score that week."""
        stored = read_arrays(self._of("backtest_horizon", self.folder.past_forecast(week)))
        if not len(stored["within_horizon"]):
            return None
        return PastForecast(week, **stored, adopted=self.study.adopted[self.sums(week - 1).at_risk])

    def save_past_forecast(self, week: int, made: Projection | None) -> None:
        within, demand = (made.within_horizon, made.demand._asdict()) if made else (np.empty(0), {})
        write_arrays(self.folder.past_forecast(week), demand | {"within_horizon": within.astype(np.float32)})
