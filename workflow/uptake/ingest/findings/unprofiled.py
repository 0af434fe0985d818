"""Entities and items that the profiles lack, and profiles that the other tables lack or contradict."""

from collections.abc import Iterator

from uptake._errors import how_many, shown
from uptake.ingest.columns import so_many, the_column
from uptake.ingest.finding import Finding, Harm, note
from uptake.ingest.sql import Connection, one
from uptake.ingest.tables.draft import Draft


def _entities_are(count: int, example: str, whose: str = "") -> str:
    if count == 1:
        return f"The entity {shown(example)}{whose} is"
    return f"{count:,} entities{whose}, such as {shown(example)}, are"


def _of_entities(db: Connection) -> Iterator[Finding]:
    early, profiled = one(db, "SELECT count(*) FILTER (stated > joined), count(stated) FROM entities")
    if early:
        who = so_many(early, "entity has a record before its", "entities have a record before their")
        yield note(Harm.LITTLE, f"{who} `joined` time. Such an entity joins at that record.", rows=early)
    records = "(FROM mentions WHERE origin <> 'profiles')"
    idle, example = one(db, f"SELECT count(*), min(id) FROM entities ANTI JOIN {records} USING (id)")
    if idle > profiled / 2:  # a few without any record are usual
        yield note(Harm.LITTLE, f"{_entities_are(idle, example, ' of the profiles')} in no other table.", rows=idle)
    lacking, example = one(db, "SELECT count(*), min(id) FROM entities WHERE stated IS NULL")
    if lacking:
        pair = one(
            db,
            """SELECT a.id, b.id FROM entities a JOIN entities b ON ltrim(lower(a.id), '+0') = ltrim(lower(b.id), '+0')
            WHERE a.stated IS NULL AND b.stated IS NOT NULL ORDER BY ALL LIMIT 1""",
        )
        hint = f" Are {shown(pair[0])} and the profiles' {shown(pair[1])} meant to be one?" if pair else ""
        yield note(
            Harm.WRONG_ENTITIES,
            f"{_entities_are(lacking, example)} not in the profiles: each joins at its first record, "
            f"with its attributes missing.{hint}",
            rows=lacking,
        )


def _of_items(draft: Draft) -> Iterator[Finding]:
    lacking, example = one(
        draft.db, "SELECT count(DISTINCT item), min(item) FROM firsts ANTI JOIN item_profiles_rows USING (item)"
    )
    if lacking:
        yield note(
            Harm.WRONG_FEATURES,
            f"The item_profiles have no row for {how_many(lacking, 'adopted item')}, such as {shown(example)}; "
            "those attributes count as missing.",
        )
    learnable = {attribute.column for attribute in draft.numbered.item_attributes}
    for i in sorted(draft.parsed["item_profiles"].used - learnable):
        yield note(
            Harm.LITTLE,
            f"{the_column(draft.tables['item_profiles'], i)} has no value for any item with an adopter, so nothing "
            "can be learnt from it yet, and it is left out.",
        )


def in_study(draft: Draft) -> Iterator[Finding]:
    if "profiles" in draft.tables:
        yield from _of_entities(draft.db)
    if "item_profiles" in draft.tables:
        yield from _of_items(draft)
