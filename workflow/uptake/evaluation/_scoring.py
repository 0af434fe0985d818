"""Compare one week's predictions with who adopted."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from uptake.evaluation._measures import probability_measures, ranking_measures
from uptake.models._calibration import rank_record
from uptake.models._week import one_class
from uptake.store.files import read_arrays, read_json, write_csv, write_json
from uptake.store.folder import Folder
from uptake.store.parquet import read_parquet


def outcomes(folder: Folder, week: int, name: str = "test") -> np.ndarray:
    return np.asarray(read_parquet(folder.week(week, f"{name}.parquet"), "adopted")["adopted"] == 1)


def score_week(folder: Folder, week: int, labels: Mapping[str, str]) -> None:
    adopted = outcomes(folder, week)
    reason = one_class(outcomes(folder, week, "training"))
    if adopted.all() or not adopted.any():
        reason = "everyone has adopted" if adopted.all() else "nobody adopts"
    methods: dict[str, dict[str, Any]] = {}
    for method in labels:
        prediction = read_parquet(folder.predictions(week, method), "score", "probability")
        result = methods[method] = read_json(folder.chosen(week, method))
        if len(prediction["score"]):
            result["ranks"] = rank_record(prediction["score"], adopted).tolist()
            if not reason:
                result |= ranking_measures(prediction["score"], adopted)
            if not np.isnan(prediction["probability"]).any():
                result |= probability_measures(prediction["probability"], adopted)
    alone = read_arrays(folder.distances(week - 1), "new_neighbours")["new_neighbours"] == 0
    counts = {"week": week, "at_risk": len(adopted), "adopters": int(adopted.sum())}
    shares = {
        f"{name}_without_new_neighbours": float(alone[members].mean()) if members.any() else None
        for name, members in (("adopters", adopted), ("others", ~adopted))
    }
    write_json(folder.week(week, "scores.json"), counts | shares | {"reason": reason, "methods": methods})
    aucs = [result.get("auc") for result in methods.values()]
    write_csv(folder.week(week, "auc.csv"), [*counts, *labels.values()], [[*counts.values(), *aucs]])
