"""What the config may say of each table."""

import codecs
from contextlib import suppress
from typing import Annotated, Any, Literal, Self
from zoneinfo import available_timezones

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, TypeAdapter, model_validator

from uptake._blocks import Block, Text, Unquoted, among, as_list, as_number, as_switch, as_text
from uptake._errors import listed, shown, suggestion
from uptake.study import limits
from uptake.study.calendar import parse_period

_TIME_FORMATS = ("day-first", "month-first", "weeks", "years", "seconds", "unix", "unix-ms", "spreadsheet")


def _time_format(value: str) -> str:
    if "%" not in value and value not in _TIME_FORMATS:
        raise ValueError(f"is no pattern such as '%d/%m/%Y' and no known format; {suggestion(value, _TIME_FORMATS)}")
    return value


def _encoding(value: str) -> str:
    try:
        b"".decode(codecs.lookup(value).name)
        "".encode(value)
    except LookupError:
        raise ValueError("is no encoding; use one such as utf-8, cp1250 or shift_jis") from None
    return codecs.lookup(value).name


def _cells(values: Any) -> list[Any]:
    """No value stands for an empty cell. In a list, `null` without quotes may mean that or the word, and finds both."""
    cells: list[Any] = []
    for value in as_list(values):
        if isinstance(value, Unquoted) and value.lower() == "null":
            cells.append("")
        cells.append("" if value is None else value)
    return cells


def _none_if_off(value: Any) -> Any:
    return None if as_switch(value) is False else value


# "localtime" is a link to the machine's own zone, and would give other weeks on another machine.
Zone = Annotated[str, among(lambda: available_timezones() - {"localtime"} | {"UTC"}, "time zone such as Europe/Berlin")]
TimeFormat = Annotated[str, AfterValidator(_time_format)]
Column = Annotated[int | str, BeforeValidator(as_text)]
OptionalColumn = Annotated[Column | None, BeforeValidator(_none_if_off)]
Columns = Annotated[list[Column], BeforeValidator(as_list)]
Several = Annotated[list[Column], Field(min_length=1)]
TimeColumns = Annotated[list[Column], Field(min_length=1, max_length=6)]
OptionalTime = Annotated[Column | TimeColumns | None, BeforeValidator(_none_if_off)]
Values = Annotated[list[Text], BeforeValidator(_cells)]
_TESTS = ("above", "below", "not", "empty", "negative")
_VALUES: TypeAdapter[list[str]] = TypeAdapter(Values, config=ConfigDict(coerce_numbers_to_str=True))


def _one_of(values: Any) -> list[str]:
    """A flag is spelled as the tables' own flags are read."""
    return _VALUES.validate_python([str(value) if isinstance(value, bool) else value for value in as_list(values)])


def _test(name: str, value: Any) -> Any:
    if name == "not":
        return _one_of(value)
    if name in ("empty", "negative"):
        if not isinstance(as_switch(value), bool):
            raise ValueError(f"has `{name}: {value}`; write true or false")
        return as_switch(value)
    if name not in _TESTS:
        raise ValueError(f"has the unknown test {shown(name)}; {suggestion(str(name), _TESTS)}")
    with suppress(ValueError):
        if abs(number := float(str(as_number(value)))) <= limits.NUMBER:
            return number
    raise ValueError(f"has `{name}: {value}`; give a number up to {limits.NUMBER:g}")


def _wanted(value: Any) -> list[str] | dict[str, Any]:
    if not isinstance(value, dict):
        return _one_of(value)
    if not value:
        raise ValueError(f"has a column without a test; use one of {listed(_TESTS)}")
    return {name: _test(name, given) for name, given in value.items()}


Where = dict[Text, Annotated[Any, AfterValidator(_wanted)]]


def _covers(value: str) -> str:
    if value != "moment":
        parse_period(value)
    return value


class File(Block):
    path: str = Field(min_length=1)
    """A file, a folder or a glob. A relative path starts at the config file, then at the working directory."""
    sheet: Text | None = None
    """The sheet of a workbook; by default the only one, or the one named after the table."""
    header: bool | None = None
    """Whether the first row holds names; detected by default."""
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """The character between cells; detected by default."""
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    """The text encoding; detected by default."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) or type(value) is int else value


class Table(File):
    decimal: Literal[".", ","] | None = None
    """Overrides the study's `decimal`."""
    time_format: TimeFormat | None = None
    """Overrides the study's `time_format`."""
    timezone: Zone | None = None
    """The zone of this table's times that have no offset, if it is not the study's."""
    where: Where | None = None
    """Keep only the rows that have these values, as in `{status: [paid, shipped]}`, or that pass the tests
    `above`, `below`, `not`, `empty` and `negative`, as in `{quantity: {above: 0}, item: {not: [postage]}, customer:
    {empty: false}}`. `{}` says that all rows count."""
    placeholders: Values | None = None
    """Ids that stand for nobody, such as Anonymous; their rows are left out. `[]` says that every id is real."""
    split: Annotated[Annotated[str, Field(min_length=1)] | Literal[False] | None, BeforeValidator(as_switch)] = None
    """The text that separates several ids in one cell, such as `";"`. `false` says that each cell is one id."""
    id_prefix: str | None = None
    """A text such as `"+"` to put in front of each id that lacks it. `""` says that ids with and without a + are
    different entities."""
    id_case: Literal["lower", "keep"] | None = None
    """With `lower`, ids are read in lower case. `keep` says that ids which differ by case are different."""


class Interactions(Table):
    source: Column = "auto"
    """The column of the entity that acts. Any column is a name, a position from 1, or `auto`."""
    target: Column | Several = "auto"
    """The column of the other entity. For a survey it may be a list, with one column per nomination."""
    time: OptionalTime = "auto"
    """The time column, or a list such as `[year, month, day]` or `[date, clock]`; with `null` the network is fixed."""
    weight: OptionalColumn = "auto"
    """The weight column; with `null` each row weighs 1."""
    empty_weight: float | None = Field(None, ge=0, le=limits.NUMBER)
    """The weight of a row whose weight is empty; by default such a row is bad."""
    direction: OptionalColumn = "auto"
    """A column that says `in` or `incoming` in the rows in which the target acts, and not the source. It is used only
    if it is named here."""


class Adoptions(Table):
    entity: Column = "auto"
    """The column of the adopter."""
    time: Column | TimeColumns = "auto"
    """The time column. An empty cell means no adoption."""
    item: OptionalColumn = "auto"
    """The item column, if there are several items."""
    label: OptionalColumn = None
    """A column with the item's name, which is shown beside its id. The latest counts, unless the item's profile has a
    label."""
    never: Values = Field([])
    """Times that mean "never adopted", such as 99 or 9999-12-31."""
    order: OptionalColumn = "auto"
    """The column that numbers the orders, if only an order's first line has its customer or what `where` tests. With
    `null` each line is judged alone."""
    renewals: Where | None = None
    """The rows that renew a subscription, as in `{billing_reason: [cycle]}`. Whoever first shows up with one has held
    the item since before week 1. `{}` says that there are none."""
    rename: dict[Text, Annotated[Text, Field(min_length=1)]] | None = None
    """Items that are one, as `{old: new}`. `{old: old}` says that this one stays itself, and `{}` that all do."""
    launch: bool = False
    """`true` says that the logs begin with a launch, so that the many adopters of their first day did adopt then."""
    shrinks: bool = False
    """With `true`, a run goes on although [earlier rows have vanished](running.md#a-history-that-changes)."""


class Profiles(Table):
    entity: Column = "auto"
    """The id column."""
    joined: OptionalTime = "auto"
    """The column that says when an entity joined the network."""
    left: OptionalTime = None
    """The column that says when an entity left. From the next week on it is not at risk, and is in no list. An empty
    cell means that it has not left."""
    label: OptionalColumn = None
    """A column with the entity's name, which is shown beside its id. It is no feature."""
    nominal: Columns = Field([])
    """Columns of numbers that are categories, such as postcodes."""
    ignore: Columns = Field([])
    """Columns to leave out."""
    keep: Columns = Field([])
    """Columns to use as they are, whatever is [found](findings.md) about them."""
    several: dict[Text, Annotated[str, Field(min_length=1)]] | None = None
    """Columns with several values in a cell, each with the text between them, as in `{genres: ";"}`. Each of the 30
    most common values becomes an attribute."""
    unlisted: Where | None = None
    """The entities that stay out of every list: those whose row passes any of these tests, as in
    `{unsubscribed: true}`. `{}` says that there are none."""


class Activity(Table):
    entity: Column = "auto"
    """The id column."""
    time: Column | TimeColumns = "auto"
    """The time column."""
    latest: Columns = Field([])
    """Columns such as a level or a balance, of which the latest value counts. The other columns are summed over
    time."""
    ignore: Columns = Field([])
    """Columns to leave out."""
    covers: Annotated[str, AfterValidator(_covers)] | None = None
    """The period that each row sums up from its time on, such as `1 month`; the row then counts once that is over.
    `moment` says that a row is known at its time."""


class ItemProfiles(Table):
    item: Column = "auto"
    """The column that names the item, as the adoptions do."""
    label: OptionalColumn = None
    """A column with the item's name, which is shown beside its id. It is no feature."""
    nominal: Columns = Field([])
    """Columns of numbers that are categories, such as the number of a department."""
    ignore: Columns = Field([])
    """Columns to leave out."""
    keep: Columns = Field([])
    """Columns to use as they are, whatever is [found](findings.md) about them."""
    several: dict[Text, Annotated[str, Field(min_length=1)]] | None = None
    """Columns with several values in a cell, each with the text between them, as in `{genres: ";"}`. Each of the 30
    most common values becomes an attribute."""
    unlisted: Where | None = None
    """The items that stay out of every list: those whose row passes any of these tests, as in `{stock: {below: 1}}`.
    `{}` says that there are none."""

    @model_validator(mode="after")
    def _no_keys_for_entities(self) -> Self:
        for key in (key for key in ("split", "id_prefix", "id_case") if getattr(self, key)):
            raise ValueError(f"has `{key}`, which applies to the ids of entities and not to items; remove it")
        return self


class Plans(Table):
    item: Column = "auto"
    """The column that names the item, as the adoptions do. A study of one item needs none."""
    time: Column | TimeColumns = "auto"
    """The column of the time from which a row holds. Without `until`, it holds for the week that has this time."""
    until: OptionalColumn = "auto"
    """The column of the last day on which a row holds."""
    latest: Columns = Field([])
    """Columns such as a price, which keep their last value where an item has no row. Any other number is 0 there."""
    nominal: Columns = Field([])
    """Columns of numbers that are categories, such as the number of a shelf."""
    ignore: Columns = Field([])
    """Columns to leave out."""
    planned_ahead: bool = False
    """`true` says that the rows were planned, although they stand only where something sold."""


class Scores(Table):
    entity: Column = "auto"
    """The id column."""
    week: Column = "auto"
    """The column of the week that is predicted, as its number or as any date within it."""
    score: Column = "auto"
    """The column of the scores. The higher one is, the likelier the entity is to adopt."""


class Contacted(Table):
    entity: Column = "auto"
    """The id column."""
    time: Column | TimeColumns = "auto"
    """The column of the time of the contact."""
    item: OptionalColumn = "auto"
    """The column of the item that was offered. Without one, a row counts for every item."""


class Exclude(File):
    entity: Column = "auto"
    """The column of the ids; by default the one that holds the study's entities. `path`, `sheet`, `header`, `separator`
    and `encoding` work as in [any table](#any-table-as-a-mapping)."""
    where: Where | None = None
    """Exclude only the rows that have these values or pass these tests, as in a table: `{unsubscribed: true}`. `{}`
    says that all rows count."""
