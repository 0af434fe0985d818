"""Number the entities and the items, and pick out the item under study."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.ingest.formats.layout import AUTO, plain
from uptake.ingest.parsing.staged_table import StagedTable
from uptake.ingest.parsing.values import map_ids
from uptake.ingest.sql import Connection, column, literal, one
from uptake.ingest.tables.reading import StagedAttribute


def map_all_ids(db: Connection, staged_tables: Mapping[str, StagedTable]) -> None:
    """Make the view `mentions`: each table's clean ids, with their first week."""
    selects = []
    for table, staged in staged_tables.items():
        for role in staged.id_roles:
            if map_ids(db, f"{table}_{role}", staged.raw_ids(role)):
                staged.formats[role] = "ids saved as floats"
            selects.append(f"SELECT '{table}' AS origin, id, week FROM {table}_{role}")
    db.execute(f"CREATE VIEW mentions AS {' UNION ALL '.join(selects)}")


def number_entities(db: Connection, periods: int, fixed: bool) -> None:
    """Make `entities`, ordered by week of joining and then by id.

    Those present at any week are then a prefix, and no later record changes an entity's index.
    """
    if fixed:  # an undated tie says nothing against a `joined` time, and begins when both its ends are there
        for role in ("source", "target"):
            db.execute(
                f"""UPDATE interactions_{role} i SET week = m.week FROM mentions m
                WHERE m.origin = 'profiles' AND m.id = i.id"""
            )
    db.execute(
        f"""CREATE TABLE entities AS SELECT (row_number() OVER (ORDER BY joined, id) - 1)::INT AS idx, * FROM (
            SELECT id, greatest(min(week), 0)::INT AS joined, min(week) FILTER (origin = 'profiles') AS stated
            FROM mentions GROUP BY id) WHERE joined <= {periods}"""
    )


class AdopterCounts(NamedTuple):
    other_items: int
    before_week_1: int
    on_joining: int
    per_week: tuple[int, ...]


def choose_item(adoptions: StagedTable, given: str | None) -> str | None:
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


def count_adopters(db: Connection, item: str | None, periods: int, warnings: list[str]) -> AdopterCounts:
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
    return AdopterCounts(
        others, weekly.get(0, 0), on_joining, tuple(weekly.get(week, 0) for week in range(1, periods + 1))
    )


def name_items(db: Connection, adoptions: StagedTable, profiles: StagedTable | None) -> None:
    """Make `item_names` of all items in either table, while the adoptions still have the rows after the last week."""
    adopted = "SELECT DISTINCT item FROM adoptions"
    profiled = " UNION SELECT item FROM item_profiles" if profiles else ""
    db.execute(f"CREATE TABLE item_names AS {adopted}{profiled}")
    if profiles and not one(db, f"{adopted} INTERSECT SELECT item FROM item_profiles LIMIT 1"):
        examples, theirs = (
            listed(column(db, f"SELECT DISTINCT item FROM {table} ORDER BY item LIMIT 3"))
            for table in ("item_profiles", "adoptions")
        )
        raise UptakeError(
            f"the item_profiles ({profiles.source.name}: {examples}) and the adoptions "
            f"({adoptions.source.name}: {theirs}) share no items; write items the same way in both, or name the "
            "column with `item:` under `item_profiles`."
        )


def items_sql(attributes: Sequence[StagedAttribute], profiled: bool) -> str:
    """Each item's name, week of its first adoption, whether it has a profile, and its attributes.

    The items are in the order in which `firsts`, the clean adoptions, first name them. Those that it lacks come last.
    """
    profiles = "item_profiles" if profiled else "(SELECT NULL::VARCHAR AS item, 1 AS n)"
    columns = ["item", "launch.week", "(n IS NOT NULL)::TINYINT", *(attribute.sql for attribute in attributes)]
    return f"""SELECT {", ".join(columns)}
        FROM item_names LEFT JOIN {profiles} USING (item)
        LEFT JOIN (SELECT item, min({{week: week, entity: entity}}) AS launch FROM firsts GROUP BY item) USING (item)
        ORDER BY launch.week NULLS LAST, launch.entity, item"""
