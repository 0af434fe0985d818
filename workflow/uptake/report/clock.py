"""The figure of how far the paper's training set tells adopters from the others by the date of their records alone."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from uptake.engine.results import Files, Result, Results
from uptake.methods.ranks import auc, without_round_off
from uptake.network.distances import SUMS, Sums
from uptake.network.study import STUDY
from uptake.network.training import build_sets, one_class
from uptake.report.figures import CHANCE, mark_weeks, saved_figure
from uptake.study.calendar import Calendar, calendar_of

POWERS = ("influence", "equivalence", "similarity")
_ROWS = 1000  # of one class: enough for a picture, and for a week's AUC


class Clock(NamedTuple):
    """Some records of a training set, and the AUC of ranking by each of POWERS alone, high power first."""

    week: np.ndarray  # at whose end a record's powers were taken
    equivalence: np.ndarray
    adopted: np.ndarray  # flags
    in_training: np.ndarray
    within_weeks: np.ndarray  # the mean over the same weeks, with adopters against that week's own non-adopters


def _some_of_each(adopted: np.ndarray) -> np.ndarray:
    """Evenly spaced rows of both classes."""
    classes = np.flatnonzero(adopted), np.flatnonzero(~adopted)
    return np.concatenate([rows[:: len(rows) // (_ROWS + 1) + 1] for rows in classes])


def clock_of(weekly: Sequence[Sums], adopted: np.ndarray) -> Clock | None:
    """Of the training set that is built from these weeks' sums. None if no week has both classes."""
    within = []
    for week, sums in enumerate(weekly[:-1], 1):
        if not one_class(adopts := adopted[sums.at_risk] == week):
            rows = _some_of_each(adopts)
            powers = sums.x[rows], -sums.y[rows], -sums.d[rows]
            within.append([auc(without_round_off(power), adopts[rows]) for power in powers])
    if not within:
        return None
    (training, _), (entities, _) = build_sets(weekly, adopted)
    if one_class(training.adopted):
        return None
    rows = _some_of_each(training.adopted)
    return Clock(
        np.minimum(adopted[entities[rows]], len(weekly) - 1) - 1,
        training.powers.equivalence[rows],
        training.adopted[rows],
        np.array([auc(getattr(training.powers, name), training.adopted) for name in POWERS]),
        np.mean(within, axis=0),
    )


_ADOPTERS, _OTHERS = "#D55E00", "#0072B2"


def _draw_records(axes: Any, clock: Clock, calendar: Calendar | None) -> None:
    for rows, label, colour, marker in (
        (~clock.adopted, "Non-adopters", _OTHERS, "s"),
        (clock.adopted, "Adopters", _ADOPTERS, "o"),
    ):
        # The non-adopters stand a little aside, or the last week's adopters would hide them.
        week = clock.week[rows] + (colour == _OTHERS) * max(clock.week.max(), 10) / 40
        axes.plot(week, clock.equivalence[rows], marker, color=colour, markeredgewidth=0, label=label)
    axes.set(title="The last training set", xlabel="Week of the record", ylabel="Equivalence power")
    mark_weeks(axes, calendar, most=3)


def _draw_aucs(axes: Any, clock: Clock) -> None:
    for shift, aucs, label, grey in (
        (-0.19, clock.in_training, "In the training set", "0.15"),
        (0.19, clock.within_weeks, "Within each week", "0.65"),
    ):
        bars = axes.bar(np.arange(len(POWERS)) + shift, aucs - 0.5, 0.36, bottom=0.5, color=grey, label=label)
        axes.bar_label(bars, [f"{auc:.2f}" for auc in aucs], padding=2, fontsize=8)
    axes.axhline(0.5, **CHANCE)
    axes.set_xticks(range(len(POWERS)), map(str.capitalize, POWERS), fontsize=8)
    axes.set(title="Ranking by one power, highest first", ylabel="AUC (0.5 is chance)", ylim=(-0.08, 1.08))


def _figure(results: Results) -> Files:
    study, files = results.get(STUDY), dict[str, bytes]()
    weekly = [results.get(SUMS, t) for t in range(min(study.periods, study.summary.last_week + 1))]
    clock = clock_of(weekly, study.adopted) if study.has_ties else None
    with saved_figure(files, "clock", f"What the paper's training set teaches: {results.setting('title')}") as figure:
        if clock:
            records, aucs = figure.subplots(1, 2)
            _draw_records(records, clock, calendar_of(study.summary))
            _draw_aucs(aucs, clock)
        else:
            figure.text(0.5, 0.5, "It takes ties, and a past week with adopters and non-adopters.", ha="center")
    return files


CLOCK_FIGURE = Result(_figure, "figures/")
