"""The config as one typed model: the source of the defaults, the validation and docs/configuration.md."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    field_validator,
    model_validator,
)

from uptake._blocks import Block, Text, among, as_list, as_number
from uptake._errors import shown
from uptake.config.tables import (
    Activity,
    Adoptions,
    Contacted,
    Exclude,
    Interactions,
    ItemProfiles,
    Plans,
    Profiles,
    Scores,
    TimeFormat,
    Zone,
)
from uptake.datasets.registry import DATASETS
from uptake.methods.registry import DEFAULT_FORECAST, DEFAULT_METHODS, METHODS, TAKEN_LABELS, own_method_id
from uptake.simulation.presets import PRESETS, catalogue_size
from uptake.study import limits
from uptake.study.calendar import parse_period
from uptake.study.settings import cleaned

RESERVED_NAMES = ("published", "logs", "benchmarks", "index.html", "manifest.json")  # beside the studies
FILLED_IN = re.compile(r"[{}]|<[a-z][a-z0-9_]*>")  # in a path, by Snakemake: wildcards and path variables


def _padded(moment: Any) -> str:
    """The text of a date or a time, with 06:00 for 6:00."""
    return re.sub(r"(?<![\d.W])(\d)(?!\d)", r"0\1", " ".join(str(moment).split()))


def _start(value: Any) -> Any:
    if value is None or (isinstance(number := as_number(value), int) and number < limits.FIRST_YEAR):
        return None  # a week number, and a start is not used with those
    text = _padded(value)
    try:
        start = datetime.fromisoformat({4: f"{text}-01-01", 7: f"{text}-01"}.get(len(text), text))
    except ValueError:
        raise ValueError("should be a date written like 2024-01-31, or a time like 2024-01-31 06:00") from None
    if start.tzinfo or not limits.FIRST_YEAR <= start.year <= limits.LAST_YEAR:
        raise ValueError(f"should be a local time, with no offset, from {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    return str(start)


def _day(value: Any) -> date:
    try:
        day = date.fromisoformat(re.sub("[ Tt]00:00:00$", "", _padded(value)))
    except ValueError:
        raise ValueError("should be a day written like 2024-01-31") from None
    if not limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR:
        raise ValueError(f"should be a day from {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    return day


def _until(value: Any) -> str | None:
    return None if value is None else str(_day(value))


def _days(value: Any) -> list[Any]:
    is_collection = isinstance(value, Iterable) and not isinstance(value, str | dict)
    return list(value) if is_collection else [] if value is None else [value]


def _closed_range(value: Any) -> str:
    if isinstance(value, dict) and value.keys() == {"from", "to"}:
        value = [value["from"], value["to"]]
    ends = value if isinstance(value, list | tuple) else re.split(r" to | - |\.\.|/", str(value))
    try:
        first, last = map(_day, [*ends, *ends] if len(ends) == 1 else ends)
    except ValueError:
        raise ValueError("should list days and ranges, as in [2024-05-01, 2024-12-24 to 2025-01-01]") from None
    if last < first:
        raise ValueError("ends before it begins; write the first day first")
    return f"{first} to {last}"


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


def _results_folder(path: str) -> str:
    if special := FILLED_IN.search(os.path.expanduser(path)):
        raise ValueError(f"has {shown(special[0])}, which Snakemake would fill in; name another folder or a link")
    return path


def _names_of_own_methods(tables: dict[str, Scores]) -> dict[str, Scores]:
    taken = {*TAKEN_LABELS}
    for name in tables:
        if not re.fullmatch(r"[^\W_]([\w .+()-]{0,38}[\w+)])?", name):
            raise ValueError(f"has the name {shown(name)}; use up to 40 letters, digits, spaces and hyphens")
        if {name.lower(), own_method_id(name)} & taken:
            raise ValueError(f"has the name {shown(name)}, which is too like another method's or a column's; change it")
        taken |= {name.lower(), own_method_id(name)}
    return tables


def _seeds(value: Any) -> Any:
    """A whole number is how many to pick, a list has ids, and anything else names a file."""
    number = as_number(value)
    if isinstance(number, int | float):
        return _COUNT.validate_python(number)
    return _IDS.validate_python(value) if isinstance(value, list | tuple) else Exclude.model_validate(value)


_COUNT: TypeAdapter[int] = TypeAdapter(Annotated[int, Field(ge=0)])
_IDS: TypeAdapter[list[str]] = TypeAdapter(list[Text], config=ConfigDict(coerce_numbers_to_str=True))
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
    """The log-odds added per unit of exposure to adopter neighbours. In a catalogue it is the weight of a neighbour's
    item among the choices, where any other has the weight 1."""
    similarity: float = 0.5
    """The log-odds added per standard deviation of similarity to the adopters. In a catalogue it says how much taste
    matters."""
    equivalence: float = 0.5
    """The log-odds added when all of an entity's two-hop contacts have adopted."""
    confounder: float = 0.5
    """The log-odds added per standard deviation of a hidden trait that neighbours share."""
    activity: float = 0
    """Log-odds per standard deviation of how active an entity is. Only the [sweep](replication.md#a-sweep) sets it."""
    hub: float = Field(0, ge=0, le=1)
    """The share of entities that are tied to one and the same entity, as customers are to a service number."""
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
    """The path or address of [your copy](evidence.md#using-a-copy) of the original, or of a folder with the originals.
    By default the pinned address is used."""


class Study(Block):
    name: Text
    """Names the study's folder in the results."""
    interactions: Interactions | None = None
    """The table of who contacted whom. It is optional. Like every table, it is a path or a mapping of the keys
    below."""
    adoptions: Adoptions | None = None
    """The table of who adopted which item, and when. A study of your own files needs it."""
    profiles: Profiles | None = None
    """An optional table with a row of fixed attributes for each entity."""
    activity: Activity | None = None
    """An optional log of what entities did, with an entity, a time and numbers in each row."""
    item_profiles: ItemProfiles | None = None
    """An optional table with a row of fixed attributes for each item, such as its category or price. It may list items
    that have no adopter yet."""
    plans: Plans | None = None
    """An optional table of [what is planned](data.md#plans) for each item and week, such as its price or a flyer."""
    item_level: Text | None = None
    """A column of the `item_profiles`, such as a category or a brand, whose values are then the items."""
    scores: Annotated[dict[Text, Scores], AfterValidator(_names_of_own_methods)] = Field({})
    """[Models of your own](python.md#your-own-method) to backtest beside the methods, as `{Name: table}`. A table has
    an entity, a week and a score for everyone at risk."""
    contacted: Contacted | None = None
    """An optional table of [who was really reached](forecasts.md#what-contact-brings) by your mailings, and when."""
    simulate: Simulate | None = None
    """Simulates the tables, in place of reading your files."""
    download: Download | None = None
    """Downloads a [public data set](evidence.md#public-data-sets), in place of reading your files."""
    item: Text | None = None
    """The item to predict. It may be left out if there is only one, or if only the catalogue is wanted."""
    items: Annotated[
        Annotated[list[Text], Field(min_length=1), AfterValidator(_once)] | None, BeforeValidator(_items)
    ] = None
    """The items that the catalogue backtests and forecasts. By default it forecasts those with a recent adopter, and
    backtests a sample of them. The model learns from the other items too."""
    start: Annotated[str | None, BeforeValidator(_start)] = None
    """When week 1 begins, as `2024-01-31` or `2024-01-31 06:00`. By default it begins with the first adoption of
    `item`, or of any item if the study has no `item`."""
    period: Annotated[str, AfterValidator(_period)] | None = None
    """The length of a "week", such as `6 hours` or `1 month`. By default it is 7 days, or 1 year if the times are
    years."""
    periods: int | None = Field(None, ge=2, le=limits.PERIODS)
    """The number of weeks, as far as the logs reach; by default all that they cover in full."""
    until: Annotated[str | None, BeforeValidator(_until)] = None
    """The last day that the logs cover in full, as `2024-03-31`. By default it is
    [worked out from the tables](running.md#when-the-logs-end)."""
    closed: Annotated[list[Annotated[str, BeforeValidator(_closed_range)]], BeforeValidator(_days)] = Field([])
    """Days and ranges of days, past or coming, [without business or without logs](running.md#gaps-and-closed-days), as
    in `[2024-05-01, 2024-12-24 to 2025-01-01]`."""
    at_risk_from: Literal["start", "first-record"] | None = None
    """With `first-record`, a profile or an undated tie puts nobody [at risk](data.md#who-is-at-risk) before a dated
    record. A `joined` time is such a record. With `start` they do, which is the default unless all have plainly come
    with their first record."""
    backtest: int | None = Field(None, ge=1)
    """Evaluate only the last so many weeks; by default all. It changes no week's numbers."""
    directed: bool = False
    """With `true`, a tie carries influence only from its source to its target."""
    time_format: TimeFormat | None = None
    """How times are written; detected by default. It is `day-first`, `month-first`, `weeks`, `years`, `seconds`
    (counted from `start`), `unix`, `unix-ms`, `spreadsheet`, or a pattern such as `%d/%m/%Y`."""
    timezone: Zone = Field("UTC", validate_default=False)  # listing the zones is slow
    """The time zone in which weeks begin. Times without an offset are taken to be in it."""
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
        own = self.interactions or self.adoptions or self.profiles or self.activity or self.item_profiles or self.plans
        if sum(map(bool, (own, self.simulate, self.download))) > 1:
            raise ValueError("mixes its own files, `simulate` and `download`; keep one of them")
        if self.has_own_files and not self.adoptions:
            raise ValueError("has no `adoptions`; add a file that says who adopted when: entity, time, [item]")
        if self.item_level and self.has_own_files and not self.item_profiles:
            raise ValueError("has `item_level` but no `item_profiles`; add a table that has that column for each item")
        return self


class Lemnb(Block):
    bootstraps: int = Field(5, ge=2, le=1000)
    """The number of bootstrap samples, which is M in the paper's Figure 3."""
    trials: int = Field(20, ge=1, le=1000)
    """The number of trials per case, which is N in the paper."""
    repeats: int = Field(1, ge=1, le=1000)
    """How many runs are averaged, each with its own random draws."""
    as_printed: bool = False
    """With `true`, the paper's equations (29) and (30) are used as printed, and not as [derived](methods.md#lemnb)."""
    inference: Literal["quadrature", "sampling"] = "quadrature"
    """How to average over the confounder: by `quadrature`, or by `sampling` as in the paper's Figure 5."""
    tolerance: float = Field(1e-4, ge=1e-9, le=1)
    """The threshold at which the sampling of the paper's Figure 5 has converged."""


class Nb(Block):
    density: Literal["exponential", "gaussian"] = "exponential"
    """The distribution assumed for each power within a class, `exponential` or `gaussian`."""


class Lwnb(Block):
    neighbours: int = Field(50, ge=1)
    """How many of the nearest records each local model is fitted on."""


class Knn(Block):
    max_k: int = Field(200, ge=1)
    """The largest k tried."""
    folds: int = Field(10, ge=2)
    """The number of folds in the cross-validation."""


class Svm(Block):
    sample: int | None = Field(1000, ge=10)
    """How many training records the SVM is tuned and fitted on; `null` uses all."""
    search: Literal["coarse-to-fine", "full"] = "coarse-to-fine"
    """How C and gamma are searched. `full` tries every second power of two of both, and is slower."""
    folds: int = Field(3, ge=2)
    """The number of folds in the cross-validation."""


class Hazard(Block):
    half_life: float = Field(52, gt=0)
    """The age in weeks at which a training week counts half."""
    sample: int = Field(400, ge=10)
    """How many non-adopters are drawn from each past week to learn from."""


class Pooled(Block):
    half_life: float = Field(26, gt=0)
    """The age in weeks at which a training week counts half."""
    rows: int = Field(80_000, ge=1000)
    """The most rows that the model of all items is fitted on."""
    trees: int = Field(60, ge=1)
    """The number of boosted trees."""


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
    horizon: int = Field(4, ge=1, le=limits.HORIZON)
    """The weeks that demand and seeds look ahead."""
    seeds: Annotated[Any, AfterValidator(_seeds)] = 10
    """How many seeds to pick. Or else [your own](forecasts.md#seeds), as a list of ids or as a file like
    that of `exclude`."""
    simulations: int = Field(400, ge=20)
    """How many futures are simulated to forecast the demand after next week."""
    exclude: Exclude | None = None
    """A [file of entities](data.md#whom-not-to-contact) to leave out of every list. They still count in the demand and
    as neighbours."""
    holdout: float = Field(0, ge=0, lt=1)
    """The share of entities that are kept out of every list as a control group, such as 0.1. Who they are depends
    only on their ids and on `seed`."""
    contacts: int | None = Field(None, ge=1)
    """How many are [to be contacted](forecasts.md#the-mailing): by default the first 1% of the list, and at least ten.
    In a catalogue, so many for each item, and by default ten."""


class Catalogue(Block):
    top_entities: int = Field(100, ge=1)
    """How many entities are listed for each item."""
    top_items: int = Field(10, ge=1, le=1000)
    """How many items are listed for each entity."""
    offers: int | None = Field(None, ge=1)
    """The most items about which one entity is contacted in a week; by default 3."""
    candidates: int = Field(3, ge=1, le=1000)
    """For each place in a list, the fewest candidates that the whole model scores. More is slower and misses fewer."""


class Config(Block):
    version: Literal[1] = 1
    """The version of this format."""
    results: Annotated[str, Field(min_length=1), AfterValidator(_results_folder)] = "results"
    """The folder in which the results are written. Its path may have no braces, and no word in angle brackets."""
    seed: int = Field(1, ge=0)
    """The seed of the methods' samples and of the simulations. A few inner steps use a fixed seed of their own."""
    methods: Annotated[list[MethodId], BeforeValidator(as_list)] = Field(list(DEFAULT_METHODS), min_length=1)
    """The methods to evaluate."""
    settings: Settings = Settings()
    """The settings of the methods, in one block per method or family."""
    forecast: Forecast = Forecast()
    """The settings of `uptake forecast`."""
    catalogue: Catalogue = Catalogue()
    """The settings of `uptake catalogue`."""
    matrix_limit_mb: float = Field(2000, gt=0)
    """The most megabytes that the dense matrices of one week, `matrices/<W>.npz`, may take."""
    studies: list[Study] = Field(min_length=1)
    """The studies. A list in your file replaces the shipped one."""

    @model_validator(mode="after")
    def _no_repeats(self) -> Self:
        for kind, names in (
            ("study", [study.name.lower() for study in self.studies]),
            ("method", self.methods),
        ):
            if repeated := [name for name, count in Counter(names).items() if count > 1]:
                raise ValueError(f"lists the {kind} {shown(repeated[0])} twice; remove or rename one")
        return self
