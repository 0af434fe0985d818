"""Number the entities and the items, and pick out the item under study."""

from collections.abc import Mapping, Sequence

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.ingest.checks.adopters import AdopterCounts
from uptake.ingest.formats.layout import AUTO, plain
from uptake.ingest.parsing.staged_table import StagedTable
from uptake.ingest.parsing.values import map_ids
from uptake.ingest.sql import Connection, column, literal, one
from uptake.ingest.tables.reading import StagedAttribute

_NEVER = 2**30  # the week of joining of an entity without a dated record


def map_all_ids(db: Connection, staged_tables: Mapping[str, StagedTable]) -> None:
    """Make the view `mentions`: each table's clean ids, with their first week."""
    selects = []
    for table, staged in staged_tables.items():
        for role in staged.id_roles:
            if map_ids(db, f"{table}_{role}", staged.raw_ids(role)):
                staged.formats[role] = "ids saved as floats"
            selects.append(f"SELECT '{table}' AS origin, id, week FROM {table}_{role}")
    db.execute(f"CREATE VIEW mentions AS {' UNION ALL '.join(selects)}")


def number_entities(db: Connection, staged_tables: Mapping[str, StagedTable], periods: int, at_risk_from: str) -> None:
    """Make `entities`, ordered by week of joining and then by id, with the week in which any of them `leaves`.

    Those present at any week are then a prefix, and no later record changes an entity's index.
    """
    roles = {table: staged.source.layout.roles for table, staged in staged_tables.items()}
    waits = at_risk_from == "first-record"
    if waits and "profiles" in roles:
        undated = "SELECT entity FROM profiles WHERE week IS NULL"
        db.execute(f"UPDATE profiles_entity SET week = {_NEVER} WHERE raw IN ({undated})")
    if "time" not in roles.get("interactions", ["time"]):
        # An undated tie says nothing against a `joined` time, and begins when both its ends are there.
        stated = "m.week FROM mentions m WHERE m.origin = 'profiles' AND m.id = i.id"
        for role in ("source", "target"):
            db.execute(f"UPDATE interactions_{role} i SET week = {_NEVER if waits else stated}")
    db.execute(
        f"""CREATE TABLE entities AS
        SELECT (row_number() OVER (ORDER BY joined, id) - 1)::INT AS idx, *, NULL::INT AS leaves FROM (
            SELECT id, greatest(min(week), 0)::INT AS joined, min(week) FILTER (origin = 'profiles') AS stated
            FROM mentions GROUP BY id) WHERE joined <= {periods}"""
    )
    if waits:  # a profile without a date states nothing against the first record
        db.execute(f"UPDATE entities SET stated = joined WHERE stated = {_NEVER}")
    if "left" in roles.get("profiles", ()):
        db.execute(
            f"""UPDATE entities SET leaves = greatest(left_in, joined)
            FROM profiles JOIN profiles_entity p ON raw = entity WHERE p.id = entities.id AND left_in <= {periods}"""
        )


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


def entities_sql(item: str | None, with_left: bool) -> str:
    """Each entity's id and weeks of joining, adopting the item and leaving, once `firsts` holds the clean adoptions."""
    return f"""SELECT id, joined, week{", leaves" * with_left} FROM entities
        LEFT JOIN (FROM firsts WHERE {"false" if item is None else _of(item)}) ON entity = idx ORDER BY idx"""


def count_adopters(db: Connection, item: str | None, periods: int) -> AdopterCounts:
    adopters = f"firsts JOIN entities ON idx = entity WHERE {_of(item)}"
    weekly = dict(db.execute(f"SELECT greatest(week, 0), count(*) FROM {adopters} GROUP BY ALL").fetchall())
    on_joining, after_leaving = one(
        db, f"SELECT count(*) FILTER (week = joined), count(*) FILTER (week > leaves) FROM {adopters} AND week > 0"
    )
    (others,) = one(db, f"SELECT count(DISTINCT item) FROM firsts WHERE item <> {literal(item or '')}")
    per_week = tuple(weekly.get(week, 0) for week in range(1, periods + 1))
    return AdopterCounts(others, weekly.get(0, 0), on_joining, after_leaving, per_week)


def note_latest_news(db: Connection, periods: int, has_left: bool, is_wanted: bool) -> None:
    """Make `latest_news`: who has adopted which item after the last week, and without an item, who leaves in the next.

    Call it while the adoptions still have those rows. The table is empty unless it `is_wanted`.
    """
    indexed = "JOIN {0}_entity ON raw = entity JOIN entities USING (id)"
    news = f"SELECT idx, item FROM adoptions {indexed.format('adoptions')} WHERE adoptions.week > {periods}"
    if has_left:
        news += f" UNION SELECT idx, NULL FROM profiles {indexed.format('profiles')} WHERE left_in = {periods + 1}"
    db.execute(f"CREATE TABLE latest_news AS SELECT DISTINCT * FROM ({news}) WHERE {is_wanted}")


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
