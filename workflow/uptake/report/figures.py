"""The figures, drawn from the tables alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from uptake.engine.results import Files, Result, Results, StoredResults
from uptake.evaluation.statistics import AUC_TABLE, aucs_of
from uptake.files.formats import read_table
from uptake.methods.registry import METHODS
from uptake.network.study import STUDY
from uptake.report.captions import COMPARISONS
from uptake.report.colours import colour_of, featured
from uptake.study.calendar import Calendar, calendar_of, week_start

_CALIBRATED = [method.label for method in METHODS.values() if method.calibrated]
_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 3,
    "pdf.fonttype": 42,
    "text.parse_math": False,
}
CHANCE: Any = {"color": "0.55", "linestyle": ":", "linewidth": 1}
_DPI = 170
_WEEK = "Evaluation week (T + 1)"


@contextmanager
def saved_figure(files: dict[str, bytes], name: str, title: str) -> Iterator[Figure]:
    """An empty figure, which gets one legend for all its panels and is added to `files` as PNG and PDF."""
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(6.4, 3.6), dpi=_DPI, layout="constrained")
        figure.suptitle(title, fontsize=10)
        yield figure
        entries = {line.get_label(): line for panel in figure.axes for line in panel.get_legend_handles_labels()[0]}
        if entries:
            figure.legend(
                entries.values(),
                list(map(str, entries)),
                loc="outside lower center",
                ncols=min(len(entries), 5),
            )
        # Laid out once, since a figure that has a layout engine is drawn twice each time that it is saved.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
            figure.savefig(stream := BytesIO(), format=kind, dpi=_DPI, metadata=metadata | {"Title": title})
            files[f"{name}.{kind}"] = stream.getvalue()


def mark_weeks(axes: Any, calendar: Calendar | None, most: int = 6) -> None:
    """Put up to so many whole weeks on the x axis, each with its start under its number if the data have dates."""
    axes.xaxis.set_major_locator(MaxNLocator(most, integer=True, min_n_ticks=1))
    if calendar:
        axes.xaxis.set_major_formatter(lambda week, _: f"{round(week)}\n{week_start(calendar, round(week))}")


@contextmanager
def _figure(
    files: dict[str, bytes], name: str, title: str, x: str, y: str, panels: int = 1, calendar: Calendar | None = None
) -> Iterator[Any]:
    with saved_figure(files, name, title) as figure:
        axes: Any = figure.subplots(1, panels, sharex=True, sharey=True)
        for panel in figure.axes:
            panel.set_xlabel(x)
            if "week" in x.lower():
                mark_weeks(panel, calendar)
        figure.axes[0].set_ylabel(y)
        yield axes


def draw_comparisons(aucs: pd.DataFrame, title: str, calendar: Calendar | None = None) -> dict[str, bytes]:
    """Figures E1 to E6, on one scale. A week with no AUC is a gap."""
    files: dict[str, bytes] = {}
    lowest = min(0.45, aucs.filter(["LEMNB", *sum(COMPARISONS.values(), ())]).min().min() - 0.02)
    for name, others in COMPARISONS.items():
        with _figure(files, name, f"{name.upper()}: {title}", _WEEK, "AUC", calendar=calendar) as axes:
            absent = [label for label in ("LEMNB", *others) if label not in aucs or aucs[label].isna().all()]
            for label, marker, style in zip(("LEMNB", *others), "os^", ("-", "--", "-."), strict=False):
                if label not in absent:
                    # Hollow markers, since two methods often coincide.
                    look = {"color": colour_of(label)} | (
                        {} if label == "LEMNB" else {"mfc": "none", "ms": 4.5, "mew": 0.8}
                    )
                    axes.plot(aucs.index, aucs[label], style, marker=marker, label=label, **look)
            axes.axhline(0.5, label="Chance", **CHANCE)
            axes.set_ylim(max(lowest, -0.02), 1.02)
            if len(aucs):
                axes.set_xlim(aucs.index[0] - 0.5, aucs.index[-1] + 0.5)
            if absent:
                axes.set_title(f"No AUC in this run: {', '.join(absent)}", color="0.4", loc="right", fontsize=8)
    return files


def _draw_adoption(files: dict[str, bytes], table: pd.DataFrame, title: str, calendar: Calendar | None) -> None:
    heading = f"Weekly adoption rate: {title}"
    with _figure(files, "adoption-rate", heading, "Week", "Share of non-adopters", calendar=calendar) as axes:
        axes.plot(table["week"], table["rate"], "o-", color="0.2")
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    heading = f"No neighbour adopted in week T: {title}"
    with _figure(files, "zero-neighbours", heading, _WEEK, "Share with no such neighbour", calendar=calendar) as axes:
        for group, label, style, grey in (
            ("adopters", "Adopters", "o-", "0.1"),
            ("others", "Non-adopters", "s--", "0.55"),
        ):
            axes.plot(
                table["week"],
                table[f"{group}_without_new_neighbours"],
                style,
                color=grey,
                label=f"{label} in T + 1",
            )
        axes.yaxis.set_major_formatter(PercentFormatter(1))


def _draw_marketing(files: dict[str, bytes], results: StoredResults, labels: list[str], title: str) -> None:
    gain, bands, demand = (
        read_table(results.input(f"tables/{name}.csv")) for name in ("gain", "calibration", "demand")
    )
    whose = {"recall": ""}
    if (gain["recall_of_all"] < gain["recall"]).any():
        whose = {"recall_of_all": "Of all adopters, newcomers included", "recall": "Of those already known"}
    with _figure(
        files, "gain", f"Gain: {title}", "Share of non-adopters contacted", "Share of adopters reached", len(whose)
    ) as panels:
        for axes, (column, heading) in zip(np.atleast_1d(panels), whose.items(), strict=True):
            for label in labels:
                axes.plot("share", column, data=gain[gain["method"] == label], color=colour_of(label), label=label)
            axes.plot([0, 1], [0, gain[column].max()], label="Chance", **CHANCE)
            axes.set_title(heading)
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter(PercentFormatter(1))

    bands = bands[bands["method"].isin(labels) & (bands["actual"] >= 3) & (bands["expected"] > 0)]
    points = bands[["expected", "actual"]].div(bands["entities"], axis=0)
    least = max(points.min().min() / 2, 1e-6) if len(points) else 0.01
    with _figure(
        files, "calibration", f"Calibration: {title}", "Predicted probability", "Share that adopted", 2
    ) as panels:
        for axes, kind in zip(panels, ("raw", "calibrated"), strict=True):
            for label in labels:
                if len(shown := points[(bands["method"] == label) & (bands["probabilities"] == kind)]):
                    axes.plot(shown["expected"], shown["actual"], "o-", color=colour_of(label), label=label)
            axes.plot([least, 1], [least, 1], label="Perfect", **CHANCE)
            axes.set(title=kind.capitalize(), xscale="log", yscale="log", xlim=(least, 1), ylim=(least, 1))
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
            axes.minorticks_off()

    calendar = calendar_of(results.get(STUDY).summary)
    with _figure(files, "demand", f"Demand, a week ahead: {title}", _WEEK, "Adopters", calendar=calendar) as axes:
        for label in sorted(labels, key=lambda label: label not in _CALIBRATED)[:1]:
            weekly = demand[demand["method"] == label].set_index("week")
            weekly = weekly.reindex(range(weekly.index.min(), weekly.index.max() + 1))
            axes.fill_between(
                weekly.index,
                weekly["total_low"],
                weekly["total_high"],
                color=colour_of(label),
                alpha=0.12,
                lw=0,
                label="90% interval",
            )
            axes.plot(weekly.index, weekly["total"], color=colour_of(label), label=f"Expected ({label})")
            axes.plot(
                weekly.index,
                weekly["total_actual"],
                "o",
                markerfacecolor="white",
                color="0.2",
                markersize=4,
                label="Actual",
            )
        axes.set_ylim(bottom=0)


def _comparisons(results: Results) -> Files:
    calendar = calendar_of(results.get(STUDY).summary)
    return draw_comparisons(aucs_of(results.get(AUC_TABLE)), results.setting("title"), calendar)


def _measure_figures(results: StoredResults) -> Files:
    files, title = dict[str, bytes](), results.setting("title")
    _draw_adoption(
        files, read_table(results.input("tables/adoption.csv")), title, calendar_of(results.get(STUDY).summary)
    )
    _draw_marketing(files, results, featured(aucs_of(results.get(AUC_TABLE))), title)
    return files


COMPARISON_FIGURES = Result(_comparisons, "figures/")
MEASURE_FIGURES = Result(_measure_figures, "figures/")
