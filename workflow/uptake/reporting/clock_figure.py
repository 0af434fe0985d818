"""The figure that shows how the paper's training set gives away the date."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from uptake.analysis.clock import POWERS, Clock
from uptake.reporting.figures import CHANCE, saved_figure
from uptake.store.folder import Folder

_ADOPTERS, _OTHERS = "#D55E00", "#0072B2"


def _draw_records(axes: Any, clock: Clock) -> None:
    for rows, label, colour, marker in (
        (~clock.adopted, "Non-adopters", _OTHERS, "s"),
        (clock.adopted, "Adopters", _ADOPTERS, "o"),
    ):
        # The non-adopters stand a little aside, or the last week's adopters would hide them.
        week = clock.week[rows] + (colour == _OTHERS) * max(clock.week.max(), 10) / 40
        axes.plot(week, clock.equivalence[rows], marker, color=colour, markeredgewidth=0, label=label)
    axes.set(title="The last training set", xlabel="Week of the record", ylabel="Equivalence power")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=6))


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


def draw_clock(folder: Folder, clock: Clock | None, title: str) -> None:
    with saved_figure(folder, "clock", f"What the paper's training set teaches: {title}") as figure:
        if clock:
            records, aucs = figure.subplots(1, 2)
            _draw_records(records, clock)
            _draw_aucs(aucs, clock)
        else:
            figure.text(0.5, 0.5, "It takes ties, and a past week with adopters and non-adopters.", ha="center")
