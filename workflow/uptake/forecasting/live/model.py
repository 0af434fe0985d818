"""The live model: its rankers, which are fitted once, and the state of which they are asked, which moves on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from uptake.engine.results import Result, Results
from uptake.features.exposure import Network
from uptake.features.live.questions import Moment, Question, Setting
from uptake.files.columnar import read_parquet
from uptake.forecasting.live.fitting import KINDS, NEW_ITEM, NEXT_ADOPTER, NEXT_ITEM, fit_ranker
from uptake.forecasting.live.history import History, network_of
from uptake.forecasting.live.ranker import Ranker
from uptake.network.events import Interactions
from uptake.network.snapshot import Ties
from uptake.network.state import TOTALS
from uptake.network.study import STUDY
from uptake.network.timeline import NONE, Names, Timeline, padded

_SPARE_ENTITIES = 1024  # in the network's matrices, so that a newcomer seldom has them built anew
_ENTITIES_AT_ONCE = 500


class Fixed(NamedTuple):
    """What is known of the entities and the items that were there at the fit. No later row changes it."""

    propensity: np.ndarray  # empty in a study of adoptions alone
    has_record: np.ndarray
    entity_categories: np.ndarray
    item_categories: np.ndarray
    entity_tastes: np.ndarray
    item_tastes: np.ndarray


@dataclass
class LiveModel:
    rankers: Mapping[str, Ranker]
    timeline: Timeline
    ties: Ties | None
    directed: bool
    fixed: Fixed
    _network: Network | None = None
    _moments: dict[bool, Moment] = field(default_factory=dict)

    @property
    def entities(self) -> Names:
        return self.timeline.entities.names

    @property
    def items(self) -> Names:
        return self.timeline.items.names

    def add_adoptions(self, entities: Sequence[str], items: Sequence[str], time: np.ndarray) -> None:
        """The pairs are distinct. Of one that is there already, the earlier time counts."""
        timeline, entity, item = self.timeline, self.entities.numbered(entities), self.items.numbered(items)
        known = timeline.found(entity, item)
        is_new, is_earlier = known == NONE, time < timeline.time[known]
        timeline.reveal(timeline.store(entity[is_new], item[is_new], time[is_new]))
        if is_earlier.any():
            every_entity, every_item, every_time = timeline.rows()
            every_time[known[is_earlier]] = time[is_earlier]
            self.timeline = Timeline.of(
                self.entities, self.items, timeline.half_lives, every_entity, every_item, every_time
            )
        self._moments.clear()

    def add_ties(self, sources: Sequence[str], targets: Sequence[str], weight: np.ndarray) -> None:
        assert self.ties is not None
        source, target = self.entities.numbered(sources), self.entities.numbered(targets)
        none, rows = np.empty(0, np.intp), source != target
        self.timeline.store(none, none, np.empty(0))  # it makes room for the new entities
        self.ties = self.ties.advanced(0, Interactions(none, source[rows], target[rows], none, weight[rows]))
        self._network = None
        self._moments.clear()

    def _moment(self, of_items: bool) -> Moment:
        if of_items not in self._moments:
            count, fixed = len(self.entities), self.fixed
            if self.ties is not None and not (self._network and count <= len(self._network.degree)):
                self._network = network_of(self.ties, count + _SPARE_ENTITIES, self.directed)
            setting = Setting.of(self._network, fixed.propensity, fixed.has_record, count)
            categories = padded(fixed.entity_categories, count, -1), padded(fixed.item_categories, len(self.items), -1)
            tastes = fixed.entity_tastes if of_items else fixed.item_tastes
            self._moments[of_items] = Moment(self.timeline, setting, categories, tastes, of_items)
        return self._moments[of_items]

    def _question(self, of_items: bool, owner: int) -> Question:
        moment = self._moment(of_items)
        adoptions = moment.asked.lists[owner]
        idle = moment.now - moment.time[adoptions[-1]] if len(adoptions) else 0
        return Question(moment, owner, moment.answers.owner[adoptions], len(adoptions), idle)

    def next_adopters(self, item: int, top: int, left_out: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The likeliest entities, and their chances."""
        return self.rankers[NEXT_ADOPTER].ranked([self._question(True, item)], top, left_out)[0]

    def next_after(
        self, adopters: Sequence[str], item: int, top: int, left_out: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The same after these distinct adopters, of an item that has none in the timeline. That may be NONE."""
        numbers, moment = self.entities.numbers, self._moment(True)
        members = np.array([numbers[name] for name in adopters if name in numbers], np.intp)
        return self.rankers[NEW_ITEM].ranked([Question(moment, item, members, len(adopters), 0)], top, left_out)[0]

    def next_items(
        self, entities: Sequence[int], top: int, left_out: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each entity its likeliest items, and their chances."""
        for start in range(0, len(entities), _ENTITIES_AT_ONCE):
            questions = (self._question(False, entity) for entity in entities[start : start + _ENTITIES_AT_ONCE])
            yield from self.rankers[NEXT_ITEM].ranked(questions, top, left_out)

    def packed(self) -> dict[str, Any]:
        """Arrays, and values that JSON holds."""
        entity, item, time = self.timeline.rows()
        parts = {kind: ranker.packed() for kind, ranker in self.rankers.items()}
        parts |= {"fixed": self.fixed._asdict(), "ties": self.ties._asdict() if self.ties else {}}
        return {f"{part}/{name}": value for part, values in parts.items() for name, value in values.items()} | {
            "entities": self.entities.ids,
            "items": self.items.ids,
            "entity": entity,
            "item": item,
            "time": time,
            "half_lives": self.timeline.half_lives,
            "directed": self.directed,
        }

    @classmethod
    def unpacked(cls, stored: Mapping[str, Any]) -> Self:
        def part(name: str) -> dict[str, Any]:
            return {key.removeprefix(f"{name}/"): stored[key] for key in stored if key.startswith(f"{name}/")}

        rows = stored["entity"], stored["item"], stored["time"]
        return cls(
            {kind: Ranker.unpacked(part(kind)) for kind in KINDS},
            Timeline.of(Names(stored["entities"]), Names(stored["items"]), stored["half_lives"], *rows),
            Ties(**part("ties")) if part("ties") else None,
            stored["directed"],
            Fixed(**part("fixed")),
        )


def _fitted(results: Results) -> LiveModel:
    history, summary = History(results), results.get(STUDY).summary
    rankers = {kind: fit_ranker(history, kind, results.setting("seed")) for kind in KINDS}
    setting, every = history.setting_at(history.last_week), np.arange(len(history.time))
    fixed = Fixed(
        np.empty(0) if setting.propensity is None else setting.propensity,
        np.empty(0) if setting.has_record is None else setting.has_record,
        *history.categories,
        history.tastes(every, of_items=True),
        history.tastes(every, of_items=False),
    )
    model = LiveModel(
        rankers,
        Timeline.of(history.entities, history.items, history.half_lives, history.entity, history.item, history.time),
        results.get(TOTALS, history.last_week).ties if summary.has_ties else None,
        summary.directed,
        fixed,
    )
    if summary.has_ties:
        latest = read_parquet(history.study.folder / "latest_ties.parquet").to_pydict()
        model.add_ties(latest["source"], latest["target"], np.array(latest["weight"], float))
    return model


LIVE_MODEL = Result(_fitted, "cache/live/model.arrow", LiveModel.packed, LiveModel.unpacked)
