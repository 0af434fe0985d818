"""Results for the Python API: each is computed when it is first asked for, while one state moves forward."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, lru_cache

from uptake.evaluation.measures import week_outcomes
from uptake.evaluation.scores import WeekScores
from uptake.evaluation.scoring import method_scores
from uptake.methods.interface import Prediction
from uptake.methods.registry import Choice, Needs
from uptake.network.distances import Sums, sums_of, with_aha_distance
from uptake.network.sampling import PairSample, Sample, Sampling
from uptake.network.snapshot import Snapshot
from uptake.network.state import State, advance
from uptake.network.training import Sets
from uptake.stages.pairing import pair_sample_of
from uptake.stages.predicting import predict
from uptake.stages.results import Study
from uptake.stages.sampling import sample_of
from uptake.stages.sets import sets_of


class InMemory:
    """Weeks must be predicted in order, since only the latest state is held."""

    def __init__(self, study: Study, choices: Iterable[Choice], sampling: Sampling) -> None:
        self.study, self._sampling = study, sampling
        self._choices = {choice.id: choice for choice in choices}
        self._needs = {choice.needs for choice in self._choices.values()}
        self._state = State.empty(study.rules)
        self._sums: list[Sums] = []
        self._aha_sums: list[Sums] = []
        self._samples: dict[int, Sample] = {}
        self._pair_samples: dict[int, PairSample] = {}
        self._sets = lru_cache(1)(lambda week: sets_of(study, self.sums, week)[0])
        self._prediction = lru_cache(len(self._choices))(lambda week, id: predict(self, week, self._choices[id]))
        self._scores = cache(self._scores_of)

    def _reach(self, t: int) -> None:
        while (now := self._state.snapshot.t + 1) <= t:
            self._state = advance(self._state, self.study.events(now))
            self._sums.append(sums_of(self._state.snapshot, self.study.item))
            if Needs.AHA_POWERS in self._needs:
                self._aha_sums.append(with_aha_distance(self._sums[now], self._state.snapshot, self.study.item))
            if Needs.FEATURES in self._needs and now < self.study.periods:
                self._samples[now + 1] = sample_of(self, now + 1, self._sampling)
            if Needs.PAIRS in self._needs and now < self.study.periods:
                self._pair_samples[now + 1] = pair_sample_of(self, now + 1, self._sampling.seed)

    def state(self, t: int) -> State:
        self._reach(t)
        if self._state.snapshot.t != t:
            raise ValueError(f"the state has moved on from week {t}")
        return self._state

    def snapshot(self, t: int) -> Snapshot:
        return self.state(t).snapshot

    def sums(self, t: int) -> Sums:
        self._reach(t)
        return self._sums[t]

    def aha_sums(self, t: int) -> Sums:
        self._reach(t)
        return self._aha_sums[t]

    def sample(self, week: int) -> Sample:
        self._reach(week - 1)
        return self._samples[week]

    def pair_sample(self, week: int) -> PairSample:
        self._reach(week - 1)
        return self._pair_samples[week]

    def sets(self, week: int) -> Sets:
        return self._sets(week)

    def prediction(self, week: int, method: str) -> Prediction:
        return self._prediction(week, method)

    def _scores_of(self, week: int) -> WeekScores:
        methods = {method: method_scores(self.prediction(week, method), self.sets(week)) for method in self._choices}
        return replace(week_outcomes(week, self.sets(week), self.sums(week - 1).new_neighbours), methods=methods)

    def scores(self, week: int) -> WeekScores:
        return self._scores(week)
