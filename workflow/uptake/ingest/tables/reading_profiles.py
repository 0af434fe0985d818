"""The reader of the profiles: one row of fixed attributes per entity, or per item."""

import re

from uptake._errors import UptakeError, listed, shown
from uptake.ingest.calendar import Calendar
from uptake.ingest.checks.rows import leave_out_rows
from uptake.ingest.parsing import values_ids as ids
from uptake.ingest.parsing.source import Source
from uptake.ingest.parsing.staged_table import Staging
from uptake.ingest.parsing.values import missing, parser_for
from uptake.ingest.sql import column, one
from uptake.ingest.tables.numbering_items import two_spellings
from uptake.ingest.tables.reading import Attribute, attribute_columns, week_of


def read_profiles(staging: Staging, calendar: Calendar, adoptions: Source) -> list[Attribute]:
    """Stage entity, week (of joining) and the attributes."""
    source = staging.source
    leave_out_rows(staging)
    staging.add_id("entity")
    week = "NULL::INT"
    if "joined" in source.layout.roles:
        times = staging.add_time("joined", missing(source.cell("joined")))
        week = f"CASE WHEN fault IS NULL THEN {week_of(staging, times, calendar, 'joined')} END"
    return _read_attributes(staging, "entity", week, adoptions)


def read_item_profiles(staging: Staging, adoptions: Source) -> list[Attribute]:
    """Stage item and the attributes."""
    leave_out_rows(staging)
    cell = staging.values["item"] = staging.source.cell("item")
    staging.check("coalesce(clean_id(item), '') = ''", cell, "is empty", "fill it in")
    attributes = _read_attributes(staging, "item", "NULL::INT", adoptions)
    staging.db.execute("UPDATE item_profiles SET item = id FROM item_profiles_item WHERE raw = item AND id <> item")
    return [attribute for attribute in attributes if _describes_an_adopted_item(staging, attribute)]


def _describes_an_adopted_item(staging: Staging, attribute: Attribute) -> bool:
    adopted = "item_profiles SEMI JOIN adoptions USING (item)"
    if not (found := one(staging.db, f"SELECT count({attribute.sql}) FROM {adopted}")[0]):
        staging.source.warnings.append(
            f"{staging.source.name}: the column {shown(attribute.name)} has no value for any item with an adopter, "
            "so nothing can be learnt from it yet, and it is left out."
        )
    return bool(found)


def _read_attributes(staging: Staging, role: str, week: str, adoptions: Source) -> list[Attribute]:
    """`role` is what the rows describe, entity or item."""
    source, names = staging.source, staging.source.layout.names
    # In a survey one file holds both tables, and its adoption time must not become an attribute.
    survey = (source.parts[0].path.resolve(), source.parts[0].member) == (
        adoptions.parts[0].path.resolve(),
        adoptions.parts[0].member,
    )
    taken = adoptions.layout.taken if survey else ()
    columns, nominal = attribute_columns(staging, taken), source.positions("nominal")
    numeric = [i for i in columns if i not in nominal and _mostly_numbers(staging, role, f"c{i}")]
    parser = parser_for(staging, numeric)
    select = [role, f"{week} AS week"]
    for i in columns:
        if i in numeric:
            staging.add_number(f"v{i}", f"c{i}", parser, True, "correct it, list the column under `nominal`")
            select.append(f"CASE WHEN isfinite(v{i}) THEN v{i} END AS a{i}")
        else:
            staging.used.add(i)
            select.append(f"CASE WHEN NOT {missing(f'c{i}')} THEN nfc_normalize(c{i}) END AS a{i}")
    staging.store(", ".join(select))
    attributes = [Attribute(names[i], "number" if i in numeric else "category", f"a{i}") for i in columns]
    _merge_repeats(staging, role, [*attributes, Attribute("joined", "number", "week")])
    for attribute in attributes:
        _warn_if_odd(staging, role, attribute)
    return attributes


def _mostly_numbers(staging: Staging, role: str, cell: str) -> bool:
    """Among items, only those with an adopter have a say, so that listing a future launch changes no column's kind."""
    number, rows = f"coalesce(number_point({cell}), number_comma({cell}))", f"FROM cells WHERE NOT {missing(cell)}"
    numbers, filled = map(sum, zip(*staging.ask(f"SELECT count({number}), count(*) {rows}"), strict=True))
    if role == "item" and 0 < numbers < filled:
        adopted = set(column(staging.db, "SELECT DISTINCT item FROM adoptions"))
        cells = staging.ask(f"SELECT clean_id({staging.source.cell('item')}), {number} IS NOT NULL {rows}")
        votes = [is_number for item, is_number in cells if item and adopted & {item, item.removesuffix(".0")}]
        numbers, filled = sum(votes), len(votes)
    return bool(numbers > filled / 2)


def _merge_repeats(staging: Staging, role: str, attributes: list[Attribute]) -> None:
    """Keep one of the identical rows of an entity or item, and refuse rows that differ."""
    db, parts, table = staging.db, staging.source.parts, staging.source.table
    ids.map_ids(db, f"{table}_{role}", staging.raw_ids(role))
    db.execute(
        f"""CREATE OR REPLACE TABLE repeats AS SELECT rowid_ AS later, first FROM (
            SELECT p.rowid AS rowid_, arg_min(p.rowid, (part, line)) OVER (PARTITION BY id) AS first
            FROM {table} p JOIN {table}_{role} ON raw = {role}) WHERE rowid_ <> first"""
    )
    for attribute in attributes:
        if conflict := one(
            db,
            f"""SELECT b.part, b.line, b.{role}, b.{attribute.sql}, a.{attribute.sql}, a.line
            FROM repeats JOIN {table} a ON a.rowid = first JOIN {table} b ON b.rowid = later
            WHERE a.{attribute.sql} IS DISTINCT FROM b.{attribute.sql} ORDER BY 1, 2 LIMIT 1""",
        ):
            part, line, name, *values, earlier = conflict
            new, old = (shown(f"{value:g}" if isinstance(value, float) else value) for value in values)
            raise UptakeError(
                f"{parts[part].name}, row {line}: the {role} {shown(name)} has {shown(attribute.name)} {new} "
                f"here but {old} in row {earlier}; keep one profile per {role}."
            )
    staging.drop("repeated profile", "rowid IN (SELECT later FROM repeats)")


def _warn_if_odd(staging: Staging, role: str, attribute: Attribute) -> None:
    value = attribute.sql
    serial = f"max({value}) - min({value}) = count({value}) - 1" if attribute.kind == "number" else "true"
    filled, distinct, label = one(
        staging.db, f"SELECT count({value}), count(DISTINCT {value}), {serial} FROM {staging.source.table}"
    )
    place = f"{staging.source.name}: the column {shown(attribute.name)}"
    warn = staging.source.warnings.append
    if filled >= 10 and distinct >= 0.95 * filled and label:
        warn(f"{place} is unique per {role}, like a name, and says nothing of similarity; list it under `ignore`.")
    elif attribute.kind == "number" and re.search(r"(\b|_)(id|zip|code)$|postcode|zipcode", attribute.name, re.I):
        warn(f"{place} was read as a number; if it is a code, list it under `nominal`.")
    if role == "item" and attribute.kind == "category" and (pair := two_spellings(staging.db, "item_profiles", value)):
        warn(f"{place} has both {listed(pair)}, which count as two categories; if they are one, spell it one way.")
    if re.search(r"adopt|^toa$", attribute.name, re.I):
        warn(f"{place} may give away who adopts; if so, list it under `ignore`.")
