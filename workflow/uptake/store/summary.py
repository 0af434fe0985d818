"""Load what ingest understood."""

from pathlib import Path

from uptake.files.plain import read_json
from uptake.ingest.summary import Summary


def read_summary(tables: Path) -> Summary:
    """From the folder of the clean tables."""
    return Summary.from_json(read_json(tables / "summary.json"))
