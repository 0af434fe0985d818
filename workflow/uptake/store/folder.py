"""Where each of a study's results lives. The rules and the library both ask here."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from uptake._errors import UptakeError, shown
from uptake.ingest.summary import CLEAN_TABLES

# A week is a number in the library and a wildcard in the rules.
WeekName = int | str
BLOCK = 8  # weeks that share a job, in the stages that do little for one week
RESERVED_NAMES = ("published", "logs", "benchmarks", "index.html", "manifest.json")  # beside the studies
DATA_FILES = (*(f"{table}.parquet" for table in CLEAN_TABLES), "rejected.csv", "summary.json")
MEASURE_TABLES = ("measures", "demand", "settings", "gaps", "gain", "calibration", "adoption", "weeks")
HORIZON_TABLES = ("horizon", "horizon_summary", "horizon_ranking")
DIFFUSION_TABLES = ("diffusion", "adopters", "bass", "exposure")
VARIANTS = {"f1": "LEMNB+", "g1": "LEMNBA"}  # the paper's tables that set a variant beside LEMNB
COMPARISONS = ("e1", "e2", "e3", "e4", "e5", "e6")
OTHER_FIGURES = ("adoption-rate", "zero-neighbours", "clock", "gain", "calibration", "demand")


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
    def summary(self) -> Path:
        """What ingest understood."""
        return self.data("summary.json")

    def raw(self, name: str = "") -> Path:
        """A simulated or downloaded log, before ingest."""
        return self.root / "raw" / name

    def snapshot(self, t: WeekName) -> Path:
        return self.cache / "snapshots" / f"{t}.arrow"

    def recencies(self, t: WeekName) -> Path:
        return self.cache / "recencies" / f"{t}.arrow"

    def distances(self, t: WeekName) -> Path:
        return self.cache / "distances" / f"{t}.arrow"

    def aha_distances(self, t: WeekName) -> Path:
        return self.cache / "aha-distances" / f"{t}.arrow"

    def sample(self, week: WeekName) -> Path:
        return self.cache / "features" / f"{week}.arrow"

    def outcomes(self, week: WeekName) -> Path:
        return self.cache / "scores" / f"{week}.json"

    def method_scores(self, week: WeekName, method: str) -> Path:
        return self.cache / "scores" / f"{week}.{method}.json"

    def pair_sample(self, week: WeekName) -> Path:
        return self.cache / "pairs" / f"{week}.arrow"

    def calibrated_measures(self, week: WeekName) -> Path:
        return self.cache / "calibrated" / f"{week}.json"

    def refitted_aucs(self, week: WeekName) -> Path:
        return self.cache / "refits" / f"{week}.json"

    def driver_tables(self) -> list[Path]:
        return [self.table("drivers.csv"), self.table("effects.csv")]

    def item_backtest(self, week: WeekName) -> Path:
        return self.cache / "item-backtests" / f"{week}.json"

    def item_calibration(self, week: WeekName) -> Path:
        return self.cache / "item-calibration" / f"{week}.json"

    def item_share(self, share: int | str) -> Path:
        return self.cache / "item-shares" / f"{share}.arrow"

    def past_ranking(self, week: WeekName) -> Path:
        return self.cache / "past-rankings" / f"{week}.arrow"

    def past_forecast(self, week: WeekName) -> Path:
        return self.cache / "past-forecasts" / f"{week}.arrow"

    def matrices(self, t: WeekName) -> Path:
        return self.root / "matrices" / f"{t}.npz"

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

    def catalogue(self, name: str) -> Path:
        return self.root / "catalogue" / name

    @property
    def catalogue_page(self) -> Path:
        return self.catalogue("index.html")

    @property
    def catalogue_track_record(self) -> Path:
        return self.root / "catalogue_track_record.csv"

    def records(self, kind: str) -> Path:
        """What was issued, kept for good. No stage may declare it."""
        return self.root / "track-record" / kind

    @property
    def track_record_table(self) -> Path:
        """It is not under `tables/`, whose files are the same whatever was run before."""
        return self.root / "track_record.csv"

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def cache(self) -> Path:
        """Private files. Whatever is deleted here is made again."""
        return self.root / "cache"

    @property
    def clean(self) -> Path:
        """Where ingest writes. `data/` links to these files, so that Snakemake never deletes them before a job."""
        return self.cache / "clean"

    @property
    def parsed(self) -> Path:
        return self.cache / "parsed"

    @property
    def digests(self) -> Path:
        return self.clean / "digests.json"

    def clean_files(self) -> list[Path]:
        return [*(self.clean / name for name in (*DATA_FILES, "items.parquet", "weeks.json")), self.digests]

    def data_files(self) -> list[Path]:
        return [self.data(name) for name in DATA_FILES]

    def prediction_files(self, week: WeekName, methods: Iterable[str]) -> list[Path]:
        return [path(week, method) for method in methods for path in (self.predictions, self.chosen)]

    def auc_tables(self, labels: Collection[str]) -> list[Path]:
        variants = [name for name, label in VARIANTS.items() if "LEMNB" in labels and label in labels]
        names = [
            f"{stem}.{kind}" for stem in ("auc", "summary", "wilcoxon", *variants) for kind in ("csv", "md", "tex")
        ]
        return [self.table(name) for name in (*names, "intervals.csv", "README.txt")]

    def measure_tables(self) -> list[Path]:
        return [self.table(f"{name}.csv") for name in (*MEASURE_TABLES, *DIFFUSION_TABLES)]

    def horizon_tables(self) -> list[Path]:
        return [self.table(f"{name}.csv") for name in HORIZON_TABLES]

    def figures(self, names: Iterable[str] = (*COMPARISONS, *OTHER_FIGURES)) -> list[Path]:
        return [self.figure(f"{name}.{kind}") for name in names for kind in ("png", "pdf")]

    def forecast_files(self) -> list[Path]:
        names = ("ranking.csv", "ranking.parquet", "demand.csv", "seeds.csv", "summary.json")
        return [self.forecast(name) for name in names]

    def catalogue_forecast_files(self) -> list[Path]:
        return [self.catalogue(name) for name in ("items.csv", "demand.csv", "ranking.parquet", "next_items.parquet")]

    def indexed_files(self) -> list[Path]:
        """What the index of all studies reads of this one."""
        return [self.summary, self.table("auc.csv")]


def published_files(results: Path) -> list[Path]:
    """The paper's Table 2 with its figures, the same for Table D1, and the claims."""
    folders = (Folder(results / "published"), Folder(results / "published/avatar"))
    labels = ("LEMNB", *VARIANTS.values())
    files = [file for folder in folders for file in (*folder.auc_tables(labels), *folder.figures(COMPARISONS))]
    return [results / "published/claims.csv", results / "published/claims.md", *files]


def has_recencies(t: int) -> bool:
    """They are stored at the end of each block, from which the next block goes on."""
    return t % BLOCK == BLOCK - 1
