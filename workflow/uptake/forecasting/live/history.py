"""A study as the live model sees it: every adoption with its moment, and what each week's state adds to those."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property

import numpy as np

from uptake.engine.results import Results
from uptake.features.exposure import Network
from uptake.features.feature import EntityFeature, Week
from uptake.features.hazard import hazard_features
from uptake.features.holdings import Holdings
from uptake.features.live.questions import Setting
from uptake.features.pooled.taste import Tastes
from uptake.features.samples import Samples
from uptake.files.columnar import read_parquet
from uptake.methods import hazard
from uptake.methods.interface import NoScores
from uptake.methods.predicting import choice_in
from uptake.methods.registry import DEFAULT_FORECAST
from uptake.network.events import Adoptions
from uptake.network.sampling import LEAST_OTHERS, Sample, rows_to_keep
from uptake.network.snapshot import Ties
from uptake.network.state import SNAPSHOT, state_at
from uptake.network.study import STUDY, CleanTables
from uptake.network.timeline import Names, Timeline, luck_of, padded
from uptake.study.calendar import clock_of, moment_of

_HALF_LIVES_IN_SPAN = np.array([4, 16, 128, 2048])
_SPANS_IN_HALF_LIFE, _MOST_SPANS = 4, 64
_WEEKS_FOR_PROPENSITY = 26


def week_edges(study: CleanTables) -> np.ndarray:
    """The moment at which each week begins, from week 1 to the one after the last."""
    summary, weeks = study.summary, range(1, study.summary.last_week + 2)
    calendar = clock_of(summary.start, summary.period)
    return np.array([moment_of(calendar.begins(week)) if calendar.start else week for week in weeks], float)


def network_of(ties: Ties, entities: int, directed: bool) -> Network:
    return Network(ties.matrix(entities, directed)[0])


class History:
    """The adoptions are in order of time. With `last_week` it ends there, and otherwise with the logs' last row."""

    def __init__(self, results: Results, last_week: int | None = None) -> None:
        self._results, self.study = results, results.get(STUDY)
        summary = self.study.summary
        self.last_week, self.edges = last_week or summary.last_week, week_edges(self.study)
        self.entities = Names(self.study.names(np.arange(summary.entities)).tolist())
        self.items = Names(self.study.item_names)

        moments = read_parquet(self.study.folder / "moments.parquet").to_pandas()
        rows = moments[moments["event"] == "adopts"]
        if last_week or summary.settings["periods"] or summary.settings["until"]:
            rows = rows[rows["moment"] < self.edges[self.last_week]]
        entity, item = self.entities.numbered(rows["entity"].tolist()), self.items.numbered(rows["item"].tolist())
        # A stray date does not move the present.
        reach = str(summary.logs_reach)
        time = (
            rows["moment"]
            .to_numpy(float)
            .clip(max=moment_of(datetime.fromisoformat(reach)) if summary.start else float(reach))
        )
        order = np.lexsort((luck_of(self.entities, entity, self.items, item), time))
        self.entity, self.item, self.time = entity[order], item[order], time[order]
        first, last = np.quantile(self.time, [0.01, 1]) if len(order) else (0, 0)
        self.half_lives = max(last - first, 1) / _HALF_LIVES_IN_SPAN

    def empty_timeline(self) -> Timeline:
        """All adoptions are stored in it, under their places here, and none is revealed."""
        timeline = Timeline(self.entities, self.items, self.half_lives)
        timeline.store(self.entity, self.item, self.time)
        return timeline

    def tastes(self, adoptions: np.ndarray, of_items: bool) -> np.ndarray:
        """Pooled's tastes from these adoptions: the entities', for questions about items, or else the items'.

        A last row of zeros stands for any who come later.
        """
        answer, owner = (self.entity, self.item) if of_items else (self.item, self.entity)
        time, count = self.time[adoptions], len(self.entities if of_items else self.items)
        # The time is cut into spans, which take the place of weeks, so that tastes do not depend on the `period`.
        span = ((time - time.max(initial=0)) * _SPANS_IN_HALF_LIFE / self.half_lives[0]).clip(-_MOST_SPANS)
        rows = Adoptions(np.ceil(span).astype(int), answer[adoptions], owner[adoptions], np.ones(len(time), np.float32))
        return Tastes(Holdings(rows, 0, count + 1)).even.astype(np.float32)

    def week_of(self, times: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.edges, times, side="right")

    @cached_property
    def categories(self) -> tuple[np.ndarray, np.ndarray]:
        """The codes of the entities and those of the items."""
        of_entities = self.study.profiles(0, self.study.periods).categories
        of_items = self.study.item_profiles.categories
        return padded(of_entities, len(self.entities), -1), padded(of_items, len(self.items), -1)

    def take_over_fits(self, earlier: "History") -> None:
        """For a backtest: use what a shorter history has learnt, and learn nothing from this one."""
        self.half_lives = earlier.half_lives
        if self.study.summary.has_weekly_tables:
            self._propensity_model = earlier._propensity_model

    def _own_features(self, t: int) -> np.ndarray:
        """(entities present at the end of this week, features): those that Pooled has of an entity alone."""
        week = Week(state_at(self._results, t))
        return np.column_stack([feature.compute(week) for feature in self._features]).astype(np.float32)

    @cached_property
    def _features(self) -> list[EntityFeature]:
        return [feature for feature in hazard_features(self.study.rules) if isinstance(feature, EntityFeature)]

    def _weekly_samples(self, rng: np.random.Generator) -> Iterator[Sample]:
        """Who adopted anything, of those who still lacked some item."""
        for week in range(1, self.last_week + 1)[-_WEEKS_FOR_PROPENSITY:]:
            values, before = self._own_features(week - 1), self._results.get(SNAPSHOT, week - 1)
            lacks = np.bincount(before.adoptions.entity, minlength=before.n) < max(self.study.items_by(week), 1)
            lacks[before.gone] = False
            adopted = np.isin(np.flatnonzero(lacks), self.study.adoptions(week, week).entity)
            rows = rows_to_keep(adopted, LEAST_OTHERS, rng)
            yield Sample(len(adopted), int(adopted.sum()), values[lacks][rows], adopted[rows])

    @cached_property
    def _propensity_model(self) -> hazard.Hazard | None:
        choice = choice_in(self._results, DEFAULT_FORECAST)
        rng = np.random.default_rng([choice.seed or 0, 6])
        try:
            samples = Samples(self._features, list(self._weekly_samples(rng)))
            return hazard.fit(samples, hazard.Settings(**choice.settings), rng)
        except NoScores:
            return None

    def setting_at(self, t: int) -> Setting:
        """As of the end of this week. In memory it is cheapest to go forward."""
        if not self.study.summary.has_weekly_tables:
            return Setting()
        model, count, summary = self._propensity_model, len(self.entities), self.study.summary
        values, snapshot = self._own_features(t), self._results.get(SNAPSHOT, t)
        odds = np.exp(model.relative_log_odds(values)) if model else np.ones(snapshot.n)
        has_records = bool({"profiles", "activity"} & set(summary.tables))
        network = network_of(snapshot.totals, count, summary.directed) if summary.has_ties else None
        if not snapshot.n:
            return Setting.of(network, np.ones(1), np.zeros(1, bool), count)
        return Setting.of(network, odds, np.full(snapshot.n, has_records), count)
