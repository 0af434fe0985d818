"""The one state that moves forward. A backtest, a weekly update and a forecast all come from `advance`."""

from typing import NamedTuple, Self

import numpy as np

from uptake.network.events import Events
from uptake.network.recency import advanced_recencies, empty_recencies
from uptake.network.snapshot import Rules, Snapshot


class State(NamedTuple):
    """All that has happened so far, for every item, and nothing that has not."""

    snapshot: Snapshot
    recencies: np.ndarray  # (streams, measures, entities)

    @classmethod
    def empty(cls, rules: Rules) -> Self:
        return cls(Snapshot.empty(rules), empty_recencies(rules))


def advance(state: State, events: Events) -> State:
    if events.week != state.snapshot.t + 1:
        raise ValueError(f"the events of week {events.week} do not follow the state of week {state.snapshot.t}")
    return State(state.snapshot.advanced(events), advanced_recencies(state.recencies, state.snapshot.rules, events))
