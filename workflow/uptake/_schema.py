"""The config as one typed model: the source of the defaults, the validation and docs/configuration.md."""

import re
from collections import Counter
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    field_validator,
    model_validator,
)

from uptake._blocks import Block, among, as_list
from uptake._errors import shown
from uptake.inputs import limits
from uptake.inputs.calendar import parse_period
from uptake.inputs.public.datasets import DATASETS
from uptake.inputs.spelling import cleaned
from uptake.inputs.tables import Activity, Adoptions, Exclude, Interactions, ItemProfiles, Profiles, TimeFormat, Zone
from uptake.models.registry import DEFAULT_FORECAST, DEFAULT_METHODS, METHODS
from uptake.simulation.presets import PRESETS, catalogue_size
from uptake.store.folder import RESERVED_NAMES


def _start(value: Any) -> Any:
    if value is None or (isinstance(value, int) and value < limits.FIRST_YEAR):
        return None  # a week number, and a start is not used with those
    text = value.isoformat() if isinstance(value, date) else str(value)
    try:
        start = datetime.fromisoformat({4: f"{text}-01-01", 7: f"{text}-01"}.get(len(text), text))
    except ValueError:
        raise ValueError("should be a date written like 2024-01-31, or a time like 2024-01-31 06:00") from None
    if start.tzinfo or not limits.FIRST_YEAR <= start.year <= limits.LAST_YEAR:
        raise ValueError(f"should be a local time, with no offset, from {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    return str(start)


def _period(value: str) -> str:
    parse_period(value)
    return value


def _items(value: Any) -> Any:
    return None if value is None else as_list(value)


def _once(items: list[str]) -> list[str]:
    items = list(map(cleaned, items))
    if repeated := [item for item, count in Counter(items).items() if count > 1]:
        raise ValueError(f"lists {shown(repeated[0])} twice; remove one")
    return items


MethodId = Annotated[str, among(lambda: METHODS, "method")]


class Simulate(Block):
    like: Literal["mobile", "avatar", "catalogue"] = "mobile"
    """`mobile` and `avatar` stand in for the paper's networks. `catalogue` is a shop with many items."""
    entities: int | None = Field(None, ge=50, le=10**8)
    """The number of entities; by default the paper's, or 2,000 in a catalogue."""
    periods: int = Field(52, ge=3, le=limits.PERIODS)
    """The number of weeks."""
    rate: float | None = Field(None, gt=0, lt=0.5)
    """The share of non-adopters that adopts in a week; by default the paper's."""
    influence: float = 1.1
    """Log-odds per unit of exposure to adopter neighbours. In a catalogue, the weight of a neighbour's item."""
    similarity: float = 0.5
    """Log-odds per standard deviation of similarity to the adopters. In a catalogue, how much taste matters."""
    equivalence: float = 0.5
    """Log-odds when all of an entity's two-hop contacts have adopted."""
    confounder: float = 0.5
    """Log-odds per standard deviation of a hidden trait that neighbours share."""
    activity: float = 0
    """Log-odds per standard deviation of how active an entity is. Only the [sweep](replication.md#a-sweep) sets it."""
    hub: float = Field(0, ge=0, le=1)
    """The share of entities that are tied to one service number."""
    items: int | None = Field(None, ge=10, le=10**6)
    """The number of items in a catalogue; by default 200."""
    adoptions: int | None = Field(None, ge=100, le=10**9)
    """The number of adoptions in a catalogue; by default 15 per entity, or fewer if there are few items."""

    @property
    def is_catalogue(self) -> bool:
        return self.like == "catalogue"

    @model_validator(mode="after")
    def _keys_of_its_kind(self) -> Self:
        foreign = ("rate", "equivalence", "confounder", "activity") if self.is_catalogue else ("items", "adoptions")
        for key in (key for key in foreign if getattr(self, key) != Simulate.model_fields[key].default):
            raise ValueError(f"has `{key}`, which `like: {self.like}` does not use; remove it")
        entities = self.entities or PRESETS[self.like].entities
        items, adoptions = catalogue_size(entities, self.items, self.adoptions)
        if self.is_catalogue and adoptions > entities * items / 5:
            raise ValueError("has more `adoptions` than a fifth of `entities` times `items`; ask for fewer")
        if self.is_catalogue and not (self.influence >= 0 and abs(self.similarity) <= 5):
            raise ValueError("needs an `influence` of 0 or more and a `similarity` from -5 to 5 in a catalogue")
        return self


class Download(Block):
    dataset: Annotated[str, among(lambda: DATASETS, "data set")] = Field(description=f"One of {', '.join(DATASETS)}.")
    source: str | None = None
    """A path or another address of the original, or of a folder with the originals; by default the pinned address."""


class Study(Block):
    name: str
    """Names the study's folder in the results."""
    interactions: Interactions | None = None
    """Optional: who contacted whom, as source, target, [time], [weight]. Any table is a path or a mapping."""
    adoptions: Adoptions | None = None
    """Who adopted when: entity, time, [item]."""
    profiles: Profiles | None = None
    """Optional: entity and fixed attributes."""
    activity: Activity | None = None
    """Optional: entity, time and numeric columns."""
    item_profiles: ItemProfiles | None = None
    """Optional: item and fixed attributes, such as category or price. It may list items that have no adopter yet."""
    simulate: Simulate | None = None
    """Simulate the tables instead."""
    download: Download | None = None
    """Download the tables instead."""
    item: str | None = None
    """The item to predict. It may be left out if there is only one, or if only the catalogue is wanted."""
    items: Annotated[
        Annotated[list[str], Field(min_length=1), AfterValidator(_once)] | None, BeforeValidator(_items)
    ] = None
    """The catalogue's items; by default those with a recent adopter, of which the backtest takes a sample."""
    start: Annotated[str | None, BeforeValidator(_start)] = None
    """When week 1 begins, as `2024-01-31 06:00` or a date; by default with the first adoption of `item`, or of any."""
    period: Annotated[str, AfterValidator(_period)] | None = None
    """The length of a "week" in hours, days, weeks or months; by default 7 days, or 1 year if times are years."""
    periods: int | None = Field(None, ge=2, le=limits.PERIODS)
    """The number of weeks; by default all that the data cover in full."""
    backtest: int | None = Field(None, ge=1)
    """Evaluate only the last so many weeks; by default all. It changes no week's numbers."""
    directed: bool = False
    """Whether only the source influences the target."""
    time_format: TimeFormat | None = None
    """day-first, month-first, weeks, years, seconds (since `start`), unix, unix-ms, spreadsheet or `%d/%m/%Y` etc."""
    timezone: Zone = "UTC"
    """The zone in which weeks begin, and of times that have no offset."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark; detected by default."""
    on_bad_rows: Literal["stop", "skip"] = "stop"
    """With `skip`, bad rows go to `data/rejected.csv` and the run goes on."""

    @field_validator("name")
    @classmethod
    def _folder_name(cls, name: str) -> str:
        if not re.fullmatch(r"\w([\w .+-]{0,78}\w)?", name):
            raise ValueError("cannot name a study's folder; use letters, digits and hyphens")
        if name.lower() in RESERVED_NAMES:
            raise ValueError("cannot name a study's folder, since uptake uses that name in the results; choose another")
        return name

    @property
    def has_own_files(self) -> bool:
        return not (self.simulate or self.download)

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        own = self.interactions or self.adoptions or self.profiles or self.activity or self.item_profiles
        if sum(map(bool, (own, self.simulate, self.download))) > 1:
            raise ValueError("mixes its own files, `simulate` and `download`; keep one of them")
        if self.has_own_files and not self.adoptions:
            raise ValueError("has no `adoptions`; add a file that says who adopted when: entity, time, [item]")
        return self


class Lemnb(Block):
    bootstraps: int = Field(5, ge=2, le=1000)
    """M, the bootstrap samples of Figure 3."""
    trials: int = Field(20, ge=1, le=1000)
    """N, the trials per case."""
    repeats: int = Field(1, ge=1, le=1000)
    """Runs to average, each with its own draws."""
    as_printed: bool = False
    """Use (29) and (30) as printed, not as derived."""
    inference: Literal["quadrature", "sampling"] = "quadrature"
    """How to average over the confounder; `sampling` is Figure 5."""
    tolerance: float = Field(1e-4, ge=1e-9, le=1)
    """Figure 5's convergence threshold."""


class Nb(Block):
    density: Literal["exponential", "gaussian"] = "exponential"
    """The density of a power within a class."""


class Lwnb(Block):
    neighbours: int = Field(50, ge=1)
    """The nearest records that each local model is fitted on."""


class Knn(Block):
    max_k: int = Field(200, ge=1)
    """The largest k tried."""
    folds: int = Field(10, ge=2)
    """Cross-validation folds."""


class Svm(Block):
    sample: int | None = Field(1000, ge=10)
    """Training records to tune and fit on; `null` uses all."""
    search: Literal["coarse-to-fine", "full"] = "coarse-to-fine"
    """`full` tries every second power of two of C and gamma."""
    folds: int = Field(3, ge=2)
    """Cross-validation folds."""


class Hazard(Block):
    half_life: float = Field(52, gt=0)
    """The age in weeks at which a training week counts half."""
    sample: int = Field(400, ge=10)
    """Non-adopters drawn from each past week."""


class Pooled(Block):
    half_life: float = Field(26, gt=0)
    """The age in weeks at which a training week counts half."""
    rows: int = Field(80_000, ge=1000)
    """The most rows that the model of all items is fitted on."""
    trees: int = Field(100, ge=1)
    """Boosted trees."""


class Settings(Block):
    lemnb: Lemnb = Lemnb()
    """LEMNB, LEMNB+ and LEMNBA."""
    nb: Nb = Nb()
    """Naive Bayes."""
    lwnb: Lwnb = Lwnb()
    """Locally weighted naive Bayes."""
    knn: Knn = Knn()
    """k nearest neighbours."""
    svm: Svm = Svm()
    """The SVM with every kernel."""
    hazard: Hazard = Hazard()
    """The hazard model."""
    pooled: Pooled = Pooled()
    """The model that learns from every item."""


class Forecast(Block):
    method: MethodId = DEFAULT_FORECAST
    """The method that ranks the non-adopters."""
    horizon: int = Field(4, ge=1, le=520)
    """The weeks that demand and seeds look ahead."""
    seeds: int = Field(10, ge=0)
    """How many seeds to pick."""
    simulations: int = Field(400, ge=20)
    """Simulated futures behind the demand after next week."""
    exclude: Exclude | None = None
    """A file of entities to leave out of every list. They still count in the demand and as neighbours."""


class Catalogue(Block):
    top_entities: int = Field(100, ge=1)
    """How many entities are listed for each item."""
    top_items: int = Field(10, ge=1, le=1000)
    """How many items are listed for each entity."""
    candidates: int = Field(3, ge=1, le=1000)
    """For each place in a list, how many candidates the whole model scores. More is slower and misses fewer."""


class Config(Block):
    version: Literal[1] = 1
    """The version of this format."""
    results: str = Field("results", min_length=1, pattern=r"^[^{}]*$")
    """Where outputs go."""
    seed: int = Field(1, ge=0)
    """Seeds every random draw."""
    methods: Annotated[list[MethodId], BeforeValidator(as_list)] = Field(list(DEFAULT_METHODS), min_length=1)
    """The methods to evaluate."""
    settings: Settings = Settings()
    """One block per method or family."""
    forecast: Forecast = Forecast()
    """The `forecast` target."""
    catalogue: Catalogue = Catalogue()
    """The `catalogue` target."""
    matrix_limit_mb: float = Field(2000, gt=0)
    """The most that one week's dense matrices may take."""
    studies: list[Study] = Field(min_length=1)
    """The studies. A list in your file replaces the shipped one."""

    @model_validator(mode="after")
    def _no_repeats(self) -> Self:
        for kind, names in (
            ("study", [study.name.lower() for study in self.studies]),
            ("method", self.methods),
        ):
            if repeated := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"lists the {kind} {shown(repeated[0])} twice; remove or rename one")
        return self
