"""Number the entities of the staged tables, and write the clean tables."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from uptake._errors import UptakeError, listed, shown
from uptake.inputs import _ids
from uptake.inputs._logs import Attribute
from uptake.inputs._sql import Connection, column, file_literal, identifier, literal, one
from uptake.inputs._staging import Staging


def _id_roles(table: str) -> tuple[str, ...]:
    return ("source", "target") if table == "interactions" else ("entity",)


def map_all_ids(db: Connection, staged: Mapping[str, Staging]) -> None:
    """Make the view `mentions`: each table's clean ids, with their first week. Refuse tables that share none."""
    selects = []
    for table, staging in staged.items():
        for role in _id_roles(table):
            if _ids.map_ids(db, table, role, "coalesce(week, 0)"):
                staging.formats[role] = "ids saved as floats"
            selects.append(f"SELECT '{table}' AS origin, id, week FROM {table}_{role}")
    db.execute(f"CREATE VIEW mentions AS {' UNION ALL '.join(selects)}")

    def ids(*tables: str) -> str:
        return f"(SELECT DISTINCT id FROM mentions WHERE origin IN ({', '.join(map(literal, tables))}))"

    # Adopters need no tie if the profiles vouch for them, and the activity may know them through any table.
    against = {
        "adoptions": ["interactions"],
        "profiles": ["interactions"],
        "activity": ["interactions", "adoptions"],
    }
    for table in (table for table in against if table in staged):
        others = against[table] + ["profiles"] * (table != "profiles")
        if not one(db, f"{ids(table)} INTERSECT {ids(*others)} LIMIT 1"):
            own, theirs = (listed(column(db, f"FROM {ids(t)} ORDER BY id LIMIT 3")) for t in (table, "interactions"))
            raise UptakeError(
                f"the {table} ({staged[table].source.name}: {own}) and the interactions "
                f"({staged['interactions'].source.name}: {theirs}) share no ids; write ids the same way in both."
            )


def number_entities(db: Connection, periods: int, fixed: bool) -> None:
    """Make `entities`, ordered by week of joining and then by id.

    Those present at any week are then a prefix, and no later record changes an entity's index.
    """
    if fixed:  # an undated tie says nothing against a `joined` time, and begins when both its ends are there
        for role in _id_roles("interactions"):
            db.execute(
                f"""UPDATE interactions_{role} i SET week = m.week FROM mentions m
                WHERE m.origin = 'profiles' AND m.id = i.id"""
            )
    db.execute(
        f"""CREATE TABLE entities AS SELECT (row_number() OVER (ORDER BY joined, id) - 1)::INT AS idx, * FROM (
            SELECT id, greatest(min(week), 0)::INT AS joined, min(week) FILTER (origin = 'profiles') AS stated
            FROM mentions GROUP BY id) WHERE joined <= {periods}"""
    )


def id_warnings(db: Connection) -> list[str]:
    twins = one(db, "SELECT a.id, b.id FROM entities a JOIN entities b ON a.id = b.id || '.0' ORDER BY ALL LIMIT 1")
    return [f"The ids {listed(twins)} count as two entities; was only a part of a column saved as floats?"] * bool(
        twins
    )


def profile_warnings(db: Connection) -> list[str]:
    warnings = []
    (early,) = one(db, "SELECT count(*) FROM entities WHERE stated > joined")
    if early:
        warnings.append(f"{early:,} entities have a record before their `joined` time, and join at that record.")
    idle, example = one(
        db, "SELECT count(*), min(id) FROM entities ANTI JOIN (FROM mentions WHERE origin <> 'profiles') USING (id)"
    )
    if idle:
        warnings.append(f"{idle:,} entities of the profiles, such as {shown(example)}, are in no other table.")
    count, example = one(db, "SELECT count(*), min(id) FROM entities WHERE stated IS NULL")
    if count:
        twins = one(
            db,
            """SELECT a.id, b.id FROM entities a JOIN entities b ON ltrim(lower(a.id), '+0') = ltrim(lower(b.id), '+0')
            WHERE a.stated IS NULL AND b.stated IS NOT NULL ORDER BY ALL LIMIT 1""",
        )
        hint = f" Are {shown(twins[0])} and the profiles' {shown(twins[1])} meant to be one?" if twins else ""
        warnings.append(
            f"{count:,} entities, such as {shown(example)}, are not in the profiles: each joins at its first "
            f"record, with its attributes missing.{hint}"
        )
    return warnings


def _indexed(table: str) -> str:
    """A staged table joined to the index of each of its ids, as <role>_index."""
    return table + "".join(
        f""" JOIN (SELECT raw AS {role}_raw, idx AS {role}_index, joined AS {role}_joined
        FROM {table}_{role} JOIN entities USING (id)) ON {role}_raw = {role}"""
        for role in _id_roles(table)
    )


def write_clean_tables(
    db: Connection, staged: Mapping[str, Staging], item: str, attributes: list[Attribute], target: Path
) -> None:
    """Drop self-ties and repeat adoptions, and write the clean tables. Logs are sorted by week and refer to indexes."""

    def write(name: str, query: str) -> None:
        db.execute(
            f"COPY ({query}) TO {literal(target / f'{name}.parquet')} (FORMAT parquet, COMPRESSION uncompressed)"
        )

    def named(*kinds: str) -> str:
        return "".join(f", {a.sql} AS {identifier(a.name)}" for a in attributes if a.kind in kinds)

    ties = staged["interactions"]
    week = "week" if "time" in ties.source.layout.roles else "greatest(source_joined, target_joined)"
    write(
        "interactions",
        f"""SELECT {week} AS week, source_index AS source, target_index AS target, n AS "count", weight
        FROM {_indexed("interactions")} WHERE source_index <> target_index ORDER BY ALL""",
    )
    (kept,) = one(
        db,
        f'SELECT coalesce(sum("count"), 0) FROM read_parquet({file_literal(target / "interactions.parquet")})',
    )
    placed = ties.kept if week == "week" else one(db, f"SELECT coalesce(sum(n), 0) FROM {_indexed('interactions')}")[0]
    ties.dropped += Counter({"self-tie": placed - kept, "joins after the last week": ties.kept - placed})
    db.execute(
        f"""DROP TABLE interactions; CREATE TABLE firsts AS SELECT min(week) AS week, entity_index AS entity, item,
            count(*) - 1 AS repeats FROM {_indexed("adoptions")} GROUP BY ALL"""
    )
    if repeats := one(db, "SELECT sum(repeats) FROM firsts")[0]:
        staged["adoptions"].dropped["repeat adoption"] = repeats
    write("adoptions", "SELECT week, entity, item FROM firsts ORDER BY ALL")
    write(
        "entities",
        f"""SELECT id AS entity, joined, week AS adopted FROM entities
        LEFT JOIN (FROM firsts WHERE item = {literal(item)}) ON entity = idx ORDER BY idx""",
    )
    profiled = f"LEFT JOIN (FROM {_indexed('profiles')}) ON entity_index = idx" if "profiles" in staged else ""
    write("profiles", f"SELECT idx AS entity{named('number', 'category')} FROM entities {profiled} ORDER BY idx")
    activity = _indexed("activity") if "activity" in staged else "(SELECT 0 AS week, 0 AS entity_index) WHERE false"
    write(
        "activity",
        f"SELECT week, entity_index AS entity{named('total', 'latest')} FROM {activity} ORDER BY 1, 2",
    )
