"""Load and save a week's scores. They are plain numbers, so the job that joins them starts without NumPy."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, replace
from pathlib import Path

from uptake.evaluation.scores import COUNTS, CalibratedMeasures, MethodScores, WeekScores
from uptake.files.plain import read_json, write_csv, write_json
from uptake.store.folder import Folder


class UndeclaredRead(Exception):
    """A stage has asked for the results of one that the graph does not put before it."""


class StoredScores:
    """`reads` are the scripts whose results may be loaded."""

    def __init__(self, folder: Folder, reads: Collection[str]) -> None:
        self.folder, self._reads = folder, reads

    def _of(self, script: str, file: Path) -> Path:
        if script not in self._reads:
            raise UndeclaredRead(f"{file} is made by {script}; add that to this stage's `reads` in pipeline/graph/")
        return file

    def save_outcomes(self, outcomes: WeekScores) -> None:
        write_json(self.folder.outcomes(outcomes.week), asdict(outcomes))

    def save_method_scores(self, week: int, method: str, scores: MethodScores) -> None:
        write_json(self.folder.method_scores(week, method), asdict(scores))

    def join_scores(self, week: int, labels: Mapping[str, str]) -> None:
        """Of the methods that `labels` names."""
        files = {method: self._of("predict_week", self.folder.method_scores(week, method)) for method in labels}
        outcomes = WeekScores.from_json(read_json(self._of("build_sets", self.folder.outcomes(week))))
        scores = replace(outcomes, methods={method: MethodScores(**read_json(file)) for method, file in files.items()})
        write_json(self.folder.week(week, "scores.json"), asdict(scores))
        write_csv(self.folder.week(week, "auc.csv"), [*COUNTS, *labels.values()], [scores.auc_row()])

    def scores(self, week: int) -> WeekScores:
        return WeekScores.from_json(read_json(self._of("score_week", self.folder.week(week, "scores.json"))))

    def calibrated_measures(self, week: int) -> CalibratedMeasures:
        measures: CalibratedMeasures = read_json(self._of("calibrate_scores", self.folder.calibrated_measures(week)))
        return measures
