"""Number the entities of the staged tables, and warn of odd ids."""

from collections.abc import Mapping

from uptake._errors import UptakeError, listed, shown
from uptake.ingest.checks.ids import twins
from uptake.ingest.parsing.staged_table import Staging
from uptake.ingest.parsing.values_ids import map_ids
from uptake.ingest.sql import Connection, column, literal, one


def map_all_ids(db: Connection, staged: Mapping[str, Staging]) -> None:
    """Make the view `mentions`: each table's clean ids, with their first week. Refuse tables that share none."""
    selects = []
    for table, staging in staged.items():
        for role in staging.id_roles:
            if map_ids(db, f"{table}_{role}", staging.raw_ids(role)):
                staging.formats[role] = "ids saved as floats"
            selects.append(f"SELECT '{table}' AS origin, id, week FROM {table}_{role}")
    db.execute(f"CREATE VIEW mentions AS {' UNION ALL '.join(selects)}")

    def ids(*tables: str) -> str:
        return f"(SELECT DISTINCT id FROM mentions WHERE origin IN ({', '.join(map(literal, tables))}))"

    # Adopters need no tie if the profiles vouch for them, and the activity may know them through any table.
    main = "interactions" if "interactions" in staged else "adoptions"
    against = {"adoptions": [main], "profiles": [main], "activity": [main, "adoptions"]}
    for table in (table for table in against if table in staged and table != main):
        others = against[table] + ["profiles"] * (table != "profiles")
        if not one(db, f"{ids(table)} INTERSECT {ids(*others)} LIMIT 1"):
            own, theirs = (listed(column(db, f"FROM {ids(t)} ORDER BY id LIMIT 3")) for t in (table, main))
            hint = "".join(f" {sentence}" for sentence in twins(staged))
            raise UptakeError(
                f"the {table} ({staged[table].source.name}: {own}) and the {main} "
                f"({staged[main].source.name}: {theirs}) share no ids; write ids the same way in both.{hint}"
            )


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


def id_warnings(db: Connection) -> list[str]:
    pair = one(db, "SELECT a.id, b.id FROM entities a JOIN entities b ON a.id = b.id || '.0' ORDER BY ALL LIMIT 1")
    if not pair:
        return []
    return [f"The ids {listed(pair)} count as two entities; was only a part of a column saved as floats?"]


def profile_warnings(db: Connection) -> list[str]:
    warnings = []
    (early,) = one(db, "SELECT count(*) FROM entities WHERE stated > joined")
    if early:
        warnings.append(f"{early:,} entities have a record before their `joined` time, and join at that record.")
    idle, example = one(
        db, "SELECT count(*), min(id) FROM entities ANTI JOIN (FROM mentions WHERE origin <> 'profiles') USING (id)"
    )
    if idle > one(db, "SELECT count(stated) FROM entities")[0] / 2:  # a few without any record are usual
        warnings.append(f"{idle:,} entities of the profiles, such as {shown(example)}, are in no other table.")
    count, example = one(db, "SELECT count(*), min(id) FROM entities WHERE stated IS NULL")
    if count:
        pair = one(
            db,
            """SELECT a.id, b.id FROM entities a JOIN entities b ON ltrim(lower(a.id), '+0') = ltrim(lower(b.id), '+0')
            WHERE a.stated IS NULL AND b.stated IS NOT NULL ORDER BY ALL LIMIT 1""",
        )
        hint = f" Are {shown(pair[0])} and the profiles' {shown(pair[1])} meant to be one?" if pair else ""
        warnings.append(
            f"{count:,} entities, such as {shown(example)}, are not in the profiles: each joins at its first "
            f"record, with its attributes missing.{hint}"
        )
    return warnings
