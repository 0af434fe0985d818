"""Read a study as a run does, and put a finding's line into its config as a user does."""

from typing import NamedTuple

import pandas as pd

from uptake.config.loading import validated
from uptake.config.settings import ingest_settings
from uptake.config.typed import load
from uptake.ingest.finding import Kind, OpenFindings, merged
from uptake.ingest.ingest import ingest


class Reading(NamedTuple):
    findings: list
    tables: dict | None  # the clean ones as text, unless the run has stopped
    summary: object

    @property
    def doubts(self):
        """The findings that are no notes."""
        return [finding for finding in self.findings if finding.kind is not Kind.NOTE]

    def named(self, name):
        return [finding for finding in self.findings if finding.name == name]


def read(base, study, folder=None, remembers=False):
    """With `remembers`, the results in the folder are those of the last run."""
    folder = folder or base / "results"
    settings = ingest_settings(validated({"studies": [study]}).studies[0], folder, [base])
    clean = folder / "cache/clean"
    try:
        done = ingest(settings, clean, folder / "cache/loaded", earlier=folder if remembers else None)
    except OpenFindings as stop:
        return Reading(list(stop.findings), None, None)
    if not (folder / "data").exists():
        (folder / "data").symlink_to(clean)
    tables = {file.stem: pd.read_parquet(file).to_csv(index=False) for file in clean.glob("*.parquet")}
    return Reading(done.findings, tables, done.summary)


def with_line(study, line):
    """The study with the line as it is printed, read as any config is."""
    ((key, value),) = load(line.text, "the line").items()
    if not line.tables:
        return study | {key: value}
    tables = {name: study[name] if isinstance(study[name], dict) else {"path": study[name]} for name in line.tables}
    return study | {name: keys | {key: merged(key, keys.get(key), value)} for name, keys in tables.items()}
