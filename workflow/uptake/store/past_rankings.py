"""Load and save the scores of past weeks that calibrate a forecast."""

from uptake.files.arrays import read_arrays, write_arrays
from uptake.methods.interface import Prediction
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
