"""Load and save a study's weekly results."""

from collections.abc import Collection, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from uptake.evaluation.scores import CalibratedMeasures
from uptake.files.arrays import read_arrays, write_arrays
from uptake.files.parquet import read_parquet, write_parquet
from uptake.files.plain import read_json, write_json
from uptake.methods.interface import Prediction
from uptake.methods.registry import Choice
from uptake.network.distances import Sums
from uptake.network.sampling import PairSample, Sample
from uptake.network.snapshot import Snapshot, Ties
from uptake.network.state import State, advanced_recencies
from uptake.network.training import Powers, Records, Sets
from uptake.store.clean import CleanTables
from uptake.store.folder import Folder, has_recencies
from uptake.store.scores import StoredScores

_SETS = ("training.parquet", "test.parquet")


class StoredResults(StoredScores):
    def __init__(self, folder: Folder, reads: Collection[str]) -> None:
        super().__init__(folder, reads)
        self._sets: dict[int, Sets] = {}
        self._state: State | None = None
        self._tested = lru_cache(1)(lambda week: self._set(week, "test.parquet", "entity")["entity"])

    @cached_property
    def study(self) -> CleanTables:
        return CleanTables(self._of("publish_data", self.folder.clean))

    def snapshot(self, t: int) -> Snapshot:
        stored, study = read_arrays(self._of("take_snapshot", self.folder.snapshot(t))), self.study
        ties = Ties(np.cumsum(stored["pair_steps"]), stored["weight"], stored["born"])
        return Snapshot(t, study.rules, study.profiles(0, t), ties, stored["activity"], study.adoptions(0, t))

    def state(self, t: int) -> State:
        """Recencies are large, and so stored only every few weeks. They move on from there, or from the last call."""
        if t < 0:
            return State.empty(self.study.rules)
        if self._state and self._state.snapshot.t == t:
            return self._state
        start = next((week for week in range(t, -1, -1) if has_recencies(week)), -1)
        if self._state and start <= self._state.snapshot.t <= t:
            start, recencies = self._state.snapshot.t, self._state.recencies
        elif start < 0:
            recencies = State.empty(self.study.rules).recencies
        else:
            recencies = read_arrays(self._of("take_snapshot", self.folder.recencies(start)))["recencies"]
        self._state = None
        for week in range(start + 1, t + 1):
            recencies = advanced_recencies(recencies, self.study.rules, self.study.events(week))
        self._state = State(self.snapshot(t), recencies)
        return self._state

    def save_state(self, state: State) -> None:
        """The profiles and adoptions so far are the first rows of the clean tables, and are not stored again."""
        t, ties = state.snapshot.t, state.snapshot.totals
        arrays = {"pair_steps": np.diff(ties.pair, prepend=0), "weight": ties.weight, "born": ties.born}
        write_arrays(self.folder.snapshot(t), arrays | {"activity": state.snapshot.activity}, compressed=True)
        if has_recencies(t):
            write_arrays(self.folder.recencies(t), {"recencies": state.recencies}, compressed=True)

    def sums(self, t: int) -> Sums:
        return Sums(**read_arrays(self._of("sum_distances", self.folder.distances(t))))

    def save_sums(self, t: int, sums: Sums) -> None:
        write_arrays(self.folder.distances(t), sums._asdict())

    def aha_sums(self, t: int) -> Sums:
        return self.sums(t)._replace(**read_arrays(self._of("sum_aha_distances", self.folder.aha_distances(t))))

    def save_aha_sums(self, t: int, sums: Sums) -> None:
        write_arrays(self.folder.aha_distances(t), {"d": sums.d, "d_max": sums.d_max})

    def sample(self, week: int) -> Sample:
        return Sample(**read_arrays(self._of("build_features", self.folder.sample(week))))

    def save_sample(self, week: int, sample: Sample) -> None:
        write_arrays(self.folder.sample(week), sample._asdict())

    def pair_sample(self, week: int) -> PairSample:
        return PairSample(**read_arrays(self._of("build_pairs", self.folder.pair_sample(week))))

    def save_pair_sample(self, week: int, sample: PairSample) -> None:
        write_arrays(self.folder.pair_sample(week), sample._asdict())

    def _set(self, week: int, name: str, *columns: str) -> dict[str, Any]:
        return read_parquet(self._of("build_sets", self.folder.week(week, name)), *columns)

    def sets(self, week: int) -> Sets:
        if week not in self._sets:
            tables = (self._set(week, name, *Powers._fields, "adopted").values() for name in _SETS)
            self._sets = {week: Sets(*(Records(Powers(*powers), adopted == 1) for *powers, adopted in tables))}
        return self._sets[week]

    def save_sets(self, week: int, sets: Sets, entities: tuple[np.ndarray, np.ndarray]) -> None:
        for name, records, own in zip(_SETS, sets, entities, strict=True):
            write_parquet(self.folder.week(week, name), {"entity": self.study.ids_of(own)} | records.columns())

    def prediction(self, week: int, method: str) -> Prediction:
        table = read_parquet(self._of("predict_week", self.folder.predictions(week, method)), "score", "probability")
        about = read_json(self.folder.chosen(week, method))
        probability = None if np.isnan(table["probability"]).any() else table["probability"]
        return Prediction(table["score"], probability, about["chosen"], about["reason"])

    def save_prediction(self, week: int, choice: Choice, prediction: Prediction) -> None:
        count = len(prediction.score)
        probability = pa.nulls(count, pa.float64()) if prediction.probability is None else prediction.probability
        entity = self._tested(week)[:count]
        write_parquet(
            self.folder.predictions(week, choice.id),
            {"entity": entity, "score": prediction.score, "probability": probability},
        )
        settings = dict(choice.settings) | ({} if choice.seed is None else {"seed": choice.seed})
        write_json(
            self.folder.chosen(week, choice.id),
            {"settings": settings, "chosen": prediction.chosen, "reason": prediction.reason},
        )

    def calibrated(self, week: int, method: str) -> np.ndarray:
        """The probabilities of those at risk."""
        return read_parquet(self._of("calibrate_scores", self.folder.calibrated(f"{week}.parquet")), method)[method]

    def save_calibrated(self, week: int, probabilities: Mapping[str, np.ndarray], measures: CalibratedMeasures) -> None:
        write_parquet(self.folder.calibrated(f"{week}.parquet"), {"entity": self._tested(week)} | dict(probabilities))
        write_json(self.folder.calibrated_measures(week), measures)
