"""A study as the rules see it: its settings, and what is known of it only after ingest."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from uptake._errors import shown
from uptake.config.schema import Config, Study
from uptake.config.settings import (
    exclusion_settings,
    ingest_settings,
    own_seeds,
    score_tables,
    settings_of,
    side_table_keys,
)
from uptake.datasets.registry import is_address
from uptake.engine.receipts import digest
from uptake.files.plain import read_json, sha256
from uptake.forecasting.records import FOLDER
from uptake.study.paths import input_files, locate, matches
from uptake.study.summary import Summary

_MOST_SHARES = 16  # jobs that parse one study's files on a cluster


class PlannedStudy:
    """`bases` are where the config's relative paths start. `after_ingest` returns only once the clean tables are
    those of today's inputs; until then it raises, and so puts off the planning of whatever has asked."""

    def __init__(
        self,
        config: Config,
        keys: Study,
        bases: Sequence[Path],
        after_ingest: Callable[[], None],
        runs_jobs: Callable[[], bool],
    ) -> None:
        self._runs_jobs = runs_jobs
        self.config, self.keys, self.name, self.after_ingest = config, keys, keys.name, after_ingest
        self.root = Path(config.results).expanduser() / keys.name
        self.summary_file = self.root / "cache/clean/summary.json"
        self.ingest = ingest_settings(keys, self.root, bases)
        original = keys.download.source if keys.download else None
        if original and not is_address(original):
            base = locate(original, bases, f"study {shown(keys.name)}, download")
            original = str(base / Path(original).expanduser())
        self.settings: dict[str, Any] = settings_of(config, keys) | {
            "ingest": self.ingest.to_json(),
            "original": original,
            "exclusions": exclusion_settings(config.forecast.exclude, bases),
            "own_seeds": own_seeds(config, bases),
            "contacted": keys.contacted and side_table_keys(keys.contacted, keys, bases, "contacted"),
        }
        self.score_tables = score_tables(keys, bases)

    @cached_property
    def own_files(self) -> list[Path]:
        """None for a simulated or downloaded study, whose files a rule makes."""
        return input_files(self.ingest) if self.keys.has_own_files else []

    @cached_property
    def withheld(self) -> dict[str, str]:
        """The settings that keep entities out of the lists, each with a digest of just what decides whom."""
        deciding: dict[str, Any] = {}
        if spec := self.settings["exclusions"]:
            reading = {key: value for key, value in spec.items() if key not in ("path", "base", "content")}
            deciding["exclusions"] = reading, sorted(map(sha256, matches(spec["path"], Path(spec["base"]))))
        if design := self.settings["control_group"]:
            deciding["control_group"] = design["holdout"], design["seed"]
        return {setting: digest(whom) for setting, whom in deciding.items()}

    @property
    def file_shares(self) -> int:
        """With one file per table, jobs of their own would gain less than their wait in a cluster's queue costs."""
        files = len(self.own_files)
        return min(files - 1, _MOST_SHARES) if files > len(self.ingest.tables) else 0

    def stored_summary(self) -> Summary | None:
        """That of the last ingest, which may be of other inputs than today's."""
        return Summary.from_json(read_json(self.summary_file)) if self.summary_file.exists() else None

    @cached_property
    def summary(self) -> Summary:
        self.after_ingest()
        return Summary.from_json(read_json(self.summary_file))

    @property
    def periods(self) -> int:
        """Only ingest can tell whether the logs reach `periods`. A dry run before any ingest takes it that they do."""
        if self.ingest.periods and not (self.ingest.until or self._runs_jobs() or self.summary_file.exists()):
            return self.ingest.periods
        return self.summary.periods

    @property
    def last_week(self) -> int:
        """That the logs reach."""
        return self.summary.last_week

    @property
    def has_item(self) -> bool:
        """Where the config names none, only ingest can tell whether the data have just one."""
        return self.ingest.item is not None or self.summary.item is not None

    def has_issued_forecasts(self) -> bool:
        return (self.root / FOLDER / "forecasts").exists()

    def has_forecast(self, targets: Collection[str]) -> bool:
        """Whether it has one, or is about to. When new data or opt-outs outdate a forecast its folder stays, and so
        a later run still knows that one is wanted."""
        folder = self.root / "forecast"
        is_asked_for = any(target == "forecast" or Path(target).parent == folder for target in targets)
        return is_asked_for or (folder / "summary.json").exists() or (folder.is_dir() and self.has_issued_forecasts())
