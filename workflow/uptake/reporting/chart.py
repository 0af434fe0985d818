"""The report's interactive chart of AUC by week."""

from typing import Any

import pandas as pd
from bokeh.embed import json_item
from bokeh.models import ColumnDataSource, HoverTool, Span
from bokeh.plotting import figure
from bokeh.resources import Resources

from uptake.reporting.colours import COLOURS


def chart_library() -> str:
    """BokehJS, to put in the page itself."""
    return "\n".join(Resources(mode="inline", components=["bokeh"], log_level="error").js_raw)


def auc_chart(aucs: pd.DataFrame, visible: list[str]) -> Any:
    """Each method's line and dots carry its label as their name, by which the page toggles them."""
    options: dict[str, Any] = {
        "x_axis_label": "Evaluation week",
        "y_axis_label": "AUC",
        "toolbar_location": None,
    }
    plot = figure(height=360, sizing_mode="stretch_width", tools="", **options)
    plot.add_layout(Span(location=0.5, dimension="width", line_color="gray", line_dash="dotted"))
    dots = []
    for label in aucs:
        source = ColumnDataSource({"week": aucs.index.to_numpy(float), "auc": aucs[label].to_numpy()})
        style = {"source": source, "color": COLOURS[label], "name": label, "visible": label in visible}
        plot.line("week", "auc", line_width=2, **style)
        dots.append(plot.scatter("week", "auc", size=7, **style))
    tooltips = [("method", "$name"), ("week", "@week{0}"), ("AUC", "@auc{0.000}")]
    plot.add_tools(HoverTool(renderers=dots, tooltips=tooltips))
    plot.xaxis.ticker.min_interval = 1
    plot.xaxis.minor_tick_line_color = None
    return json_item(plot, "chart")
