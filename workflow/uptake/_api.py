"""The workflow's stages on data frames, in one process."""

import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from uptake._config import TABLES, forecast_settings, ingest_settings, labels, method_settings, validated
from uptake._errors import UptakeError, listed
from uptake.evaluation._calibrating import calibrate_scores, earlier_weeks
from uptake.evaluation._scoring import score_week
from uptake.evaluation._statistics import summary_of, tests_of
from uptake.forecasting._forecast import make_forecast
from uptake.inputs._ingest import ingest
from uptake.inputs.frames import store_frames
from uptake.models._predict import predict_week
from uptake.models._registry import METHODS
from uptake.network._training import write_sets
from uptake.network._weeks import write_weeks
from uptake.reporting._auc_tables import auc_table, aucs_of
from uptake.reporting._measure_tables import measure_tables
from uptake.store.folder import FIRST_EVALUATION_WEEK, Folder


@dataclass(frozen=True)
class Powers:
    """`weeks/<W>/training.parquet` and `test.parquet`."""

    training: pd.DataFrame
    test: pd.DataFrame


@dataclass(frozen=True)
class Evaluation:
    """The files of these names in `tables/`. The summary also has each mean's interval."""

    auc: pd.DataFrame
    summary: pd.DataFrame
    wilcoxon: pd.DataFrame
    measures: pd.DataFrame


@dataclass(frozen=True)
class Forecast:
    """The files of these names in `forecast/`."""

    ranking: pd.DataFrame
    demand: pd.DataFrame
    seeds: pd.DataFrame


class _Run:
    """One study in a temporary folder."""

    def __init__(
        self, root: Path, frames: Sequence[pd.DataFrame | None], study: dict[str, Any], config: dict[str, Any]
    ) -> None:
        self.folder = Folder(root / "data frames")
        columns = dict(study.pop("columns", None) or {})
        files = store_frames(dict(zip(TABLES, frames, strict=True)), root, bool(study.get("directed")))
        for name, file in files.items():
            study[name] = {"path": file} | dict(columns.pop(name, {}))
        if columns:
            raise UptakeError(f"`columns` names {listed(columns)}, which is not among the tables given.")
        self.config = validated(config | {"studies": [{"name": "data frames"} | study]})
        self.account = ingest(
            ingest_settings(self.config.studies[0], self.folder, [root]), self.folder.data(""), root / "parsed"
        ).summary.to_json()

    def network(self, last: int, methods: Sequence[str] = ()) -> None:
        write_weeks(self.folder, last, {kind for method in methods for kind in METHODS[method].reads})

    def predict(self, week: int, methods: Sequence[str]) -> None:
        write_sets(self.folder, week)
        predict_week(self.folder, week, {method: method_settings(self.config, method) for method in methods})


@contextmanager
def _run(frames: Sequence[pd.DataFrame | None], study: Mapping[str, Any], **config: Any) -> Iterator[_Run]:
    # One thread, as in the workflow: the order of a threaded sum would change the last digits.
    with tempfile.TemporaryDirectory(prefix="uptake-") as root, threadpool_limits(1):
        try:
            run = _Run(
                Path(root),
                frames,
                dict(study),
                {key: value for key, value in config.items() if value is not None},
            )
        except UptakeError as error:
            raise UptakeError(str(error).replace(f"{root}/", "")) from None
        for warning in run.account["warnings"]:
            warnings.warn(warning.replace(f"{root}/", ""), stacklevel=4)
        yield run


def powers(
    interactions: pd.DataFrame,
    adoptions: pd.DataFrame,
    profiles: pd.DataFrame | None = None,
    activity: pd.DataFrame | None = None,
    *,
    week: int,
    **study: Any,
) -> Powers:
    """The training and test sets for predicting `week`.

    `study` takes the keys of a study in the config, such as `item`, `start` and `directed`, and `columns`: for each
    table, what its mapping in the config would say, as in `columns={"interactions": {"source": "caller"}}`.
    """
    with _run((interactions, adoptions, profiles, activity), study) as run:
        run.folder.check_week(week, run.account["periods"], FIRST_EVALUATION_WEEK)
        run.network(week - 1)
        write_sets(run.folder, week)
        return Powers(*(pd.read_parquet(run.folder.week(week, f"{name}.parquet")) for name in ("training", "test")))


def evaluate(
    interactions: pd.DataFrame,
    adoptions: pd.DataFrame,
    profiles: pd.DataFrame | None = None,
    activity: pd.DataFrame | None = None,
    *,
    methods: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    seed: int = 1,
    **study: Any,
) -> Evaluation:
    """Predict every week from the weeks before it, by default with all methods. See `powers` for `study`."""
    with _run(
        (interactions, adoptions, profiles, activity), study, methods=methods, settings=settings, seed=seed
    ) as run:
        chosen, periods = labels(run.config), run.account["periods"]
        run.network(periods - 1, list(chosen))
        for week in range(FIRST_EVALUATION_WEEK, periods + 1):
            run.predict(week, list(chosen))
            score_week(run.folder, week, chosen)
        calibrate_scores(run.folder, list(chosen))
        table = auc_table(run.folder, chosen)
        aucs = aucs_of(table)
        return Evaluation(table, summary_of(aucs), tests_of(aucs), measure_tables(run.folder, chosen)["measures"])


def forecast(
    interactions: pd.DataFrame,
    adoptions: pd.DataFrame,
    profiles: pd.DataFrame | None = None,
    activity: pd.DataFrame | None = None,
    *,
    method: str = "hazard",
    horizon: int = 4,
    seeds: int = 10,
    settings: Mapping[str, Any] | None = None,
    seed: int = 1,
    **study: Any,
) -> Forecast:
    """Forecast the first week after the data end. See `powers` for `study`."""
    options = {"method": method, "horizon": horizon, "seeds": seeds}
    with _run(
        (interactions, adoptions, profiles, activity), study, forecast=options, settings=settings, seed=seed
    ) as run:
        now = run.account["last_week"]
        run.network(now, ["hazard", method])
        for week in earlier_weeks(now + 1) if method != "hazard" else ():
            run.predict(week, [method])
        return Forecast(**make_forecast(run.folder, forecast_settings(run.config), now))
