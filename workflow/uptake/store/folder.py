"""Where each of a study's results lives. The rules and the library both ask here."""

from dataclasses import dataclass
from pathlib import Path

from uptake._errors import UptakeError, shown

# A week is a number in the library and a wildcard in the rules.
WeekName = int | str
FIRST_EVALUATION_WEEK = 3
CLEAN_TABLES = ("entities", "profiles", "interactions", "adoptions", "activity")


@dataclass(frozen=True)
class Folder:
    """`results/<study>`."""

    root: Path

    def check_week(self, week: int, last: int, first: int = 0) -> None:
        if not first <= week <= last:
            bound = f"the first is {first}" if week < first else f"the last is {last}"
            raise UptakeError(f"the study {shown(self.root.name)} has no week {week} for this target; {bound}.")

    def data(self, name: str) -> Path:
        return self.root / "data" / name

    @property
    def account(self) -> Path:
        """What ingest understood."""
        return self.data("summary.json")

    def raw(self, name: str) -> Path:
        """A simulated or downloaded log, before ingest."""
        return self.root / "raw" / name

    def snapshot(self, t: WeekName) -> Path:
        return self.root / "snapshots" / f"{t}.npz"

    def distances(self, t: WeekName) -> Path:
        return self.root / "distances" / f"{t}.npz"

    def aha_distances(self, t: WeekName) -> Path:
        return self.root / "distances" / "aha" / f"{t}.npz"

    def matrices(self, t: WeekName) -> Path:
        return self.root / "matrices" / f"{t}.npz"

    def features(self, t: WeekName) -> Path:
        return self.root / "features" / f"{t}.npy"

    def week(self, week: WeekName, name: str) -> Path:
        return self.root / "weeks" / str(week) / name

    def predictions(self, week: WeekName, method: str) -> Path:
        return self.week(week, f"predictions/{method}.parquet")

    def chosen(self, week: WeekName, method: str) -> Path:
        """The settings a method chose that week, or why it has no scores."""
        return self.week(week, f"settings/{method}.json")

    def calibrated(self, name: str = "") -> Path:
        return self.root / "calibrated" / name

    def table(self, name: str) -> Path:
        return self.root / "tables" / name

    def figure(self, name: str) -> Path:
        return self.root / "figures" / name

    def forecast(self, name: str) -> Path:
        return self.root / "forecast" / name

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def derived(self) -> list[Path]:
        """The folders whose numbers follow from the clean tables."""
        names = (
            "snapshots",
            "distances",
            "matrices",
            "features",
            "weeks",
            "calibrated",
            "tables",
            "figures",
            "forecast",
        )
        return [self.root / name for name in names]
