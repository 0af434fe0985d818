"""Fill a template, to make a page that needs no other file."""

from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from uptake.files.plain import write_text
from uptake.reporting.listing import COMPACT
from uptake.reporting.rounding import about, counted, percent, signed
from uptake.reporting.typesetting import cells_of


def _chart_library() -> str:
    """BokehJS. Importing Bokeh's Python side would take longer than all the rest of a page."""
    folder = Path(str(distribution("bokeh").locate_file("bokeh/server/static/js")))
    return "\n".join((folder / f"{name}.min.js").read_text(encoding="utf-8") for name in ("bokeh", "bokeh-api"))


def render(path: Path, template: str, **content: Any) -> None:
    # A template is filled once, so optimising it would cost more than it saves.
    pages = Environment(
        loader=PackageLoader("uptake.reporting"), autoescape=True, undefined=StrictUndefined, optimized=False
    )
    pages.policies["json.dumps_kwargs"] = COMPACT
    pages.filters |= {"cells": cells_of, "about": about, "percent": percent, "counted": counted, "signed": signed}
    pages.filters |= {"whole": "{:,.0f}".format, "sentence": lambda text: text[:1].upper() + text[1:]}
    pages.tests["known"] = pd.notna
    pages.globals["chart_library"] = _chart_library
    write_text(path, pages.get_template(template).render(content))
