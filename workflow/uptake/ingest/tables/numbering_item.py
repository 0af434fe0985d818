"""The only part of ingest that knows which item is under study."""

from datetime import datetime
from typing import NamedTuple

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.ingest.formats.layout import AUTO, plain
from uptake.ingest.parsing.staged_table import Staging
from uptake.ingest.sql import Connection, column, literal, one


class Counts(NamedTuple):
    other_items: int
    before_week_1: int
    on_joining: int
    per_week: tuple[int, ...]


def choose_item(adoptions: Staging, given: str | None) -> str | None:
    """The item under study, which is None if there are several and none is given.

    Adoptions without an item column become that item's.
    """
    db, source = adoptions.db, adoptions.source
    if "item" not in source.layout.roles:
        for i in source.layout.others if given and source.spec["item"] == AUTO else []:
            if any(adoptions.ask(f"SELECT 1 FROM cells WHERE c{i} = {literal(given)} LIMIT 1")):
                raise UptakeError(
                    f"{source.name}: the column {shown(source.layout.names[i])} holds the item {shown(given)}; "
                    "name that column with `item:` under `adoptions`."
                )
        db.execute(f"UPDATE adoptions SET item = clean_id({literal(given or 'the item')})")
    items = column(db, "SELECT item FROM adoptions GROUP BY item ORDER BY count(*) DESC, item")
    if given is None and len(items) > 1:
        return None
    (item,) = one(db, f"SELECT clean_id({literal(given or items[0])})")
    if item not in items:
        raise UptakeError(f"{source.name}: nobody adopts the item {shown(item)}; {suggestion(str(item), items)}")
    if twins := [other for other in items if other != item and plain(other) == plain(str(item))]:
        source.warnings.append(f"{source.name}: {listed(twins)} counts as another item than {shown(item)}.")
    return str(item)


def _of(item: str | None) -> str:
    """SQL for the adoptions that count: those of the item, or all if there is none."""
    return "true" if item is None else f"item = {literal(item)}"


def first_adoption(db: Connection, item: str | None) -> datetime | int:
    """A time or a week number, as the staged adoptions have it."""
    first: datetime | int = one(db, f"SELECT min(time) FROM adoptions WHERE {_of(item)}")[0]
    return first


def entities_sql(item: str | None) -> str:
    """Each entity's id, week of joining and week of adopting the item, once `firsts` holds the clean adoptions."""
    return f"""SELECT id, joined, week FROM entities
        LEFT JOIN (FROM firsts WHERE {"false" if item is None else _of(item)}) ON entity = idx ORDER BY idx"""


def count_adopters(db: Connection, item: str | None, periods: int, warnings: list[str]) -> Counts:
    adopters = f"firsts JOIN entities ON idx = entity WHERE {_of(item)}"
    weekly = dict(db.execute(f"SELECT greatest(week, 0), count(*) FROM {adopters} GROUP BY ALL").fetchall())
    (on_joining,) = one(db, f"SELECT count(*) FROM {adopters} AND week = joined AND week > 0")
    if on_joining:
        who = (
            "adoptions are in the week in which the entity joins"
            if item is None
            else "entities adopt in the week they join"
        )
        warnings.append(f"{on_joining:,} {who}: they exert power but are never predicted.")
    if empty := sum(week not in weekly for week in range(3, periods + 1)):
        warnings.append(f"{empty} of the {periods - 2} evaluation weeks have no adopter, and so no AUC.")
    (others,) = one(db, f"SELECT count(DISTINCT item) FROM firsts WHERE item <> {literal(item or '')}")
    return Counts(others, weekly.get(0, 0), on_joining, tuple(weekly.get(week, 0) for week in range(1, periods + 1)))
