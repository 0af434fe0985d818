"""What each of the five tables must hold, and what is kept of its rows."""

import re
from collections.abc import Sequence

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.ingest.formats.layout import AUTO, CLOCK, DATED, plain
from uptake.ingest.formats.text import missing
from uptake.ingest.sql import column, literal
from uptake.ingest.tables.attributes import add_attributes, attribute_columns, merge_repeats
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.derived import INCOMING, OUTGOING
from uptake.ingest.tables.filters import among, never_adopted, passes
from uptake.ingest.tables.levels import adopt_levels
from uptake.ingest.tables.notation import number_parser, times_for
from uptake.ingest.tables.overlaps import file_column
from uptake.ingest.tables.parsing import Parsed, ParsedAttribute
from uptake.study.calendar import parse_period
from uptake.study.settings import cleaned

THE_ITEM = "the item"  # of adoptions that name none
# How databases write that an entity has not left.
_STILL_THERE = literal(r"(^|\D)(9999|2999)(\D|$)|^000[01]-|^never$")


def _refuse_what_is_no_time(table: Table) -> None:
    layout = table.layout
    at = layout.roles["time"]
    name, values = layout.names[at], layout.values(at)
    if not values or "time" in layout.groups:
        return
    dates = [i for i in layout.others if layout.values(i) and all(map(DATED.match, layout.values(i)))]
    if dates and all(re.fullmatch(CLOCK, value) for value in values):
        raise UptakeError(
            f"{table.origin}: the column {shown(name)} holds times of day such as {shown(values[0])}, but no date; "
            f"set `time: [{listed([layout.names[dates[0]], name])}]` under `{table.name}`."
        )
    is_flag = among(table.cell("time"), ["0", "1", "true", "false", ""])
    if table.spec.time == AUTO and plain(name) == "adopted" and not table.has_row(f"NOT {is_flag}"):
        raise UptakeError(
            f"{table.origin}: the column {shown(name)} says whether an entity adopted, but not when; name the "
            f"column of times with `time:` under `{table.name}`."
        )


def _add_time(parsed: Parsed, role: str = "time", blank: str = "false") -> None:
    if role == "time":
        _refuse_what_is_no_time(parsed.table)
    parsed.add_time(role, times_for(parsed.table, role, blank), blank)


def _label(table: Table) -> str:
    """SQL for the column `label`. A label is one line, with single spaces."""
    if "label" not in table.layout.roles:
        return "NULL::VARCHAR AS label"
    cell = table.cell("label")
    one_line = rf"clean_id(regexp_replace({cell}, '[\pZ\p{{Cc}}]+', ' ', 'g'))"
    return f"""CASE WHEN {missing(cell)} THEN NULL WHEN regexp_full_match({cell}, '[!-~]+( [!-~]+)*') THEN {cell}
        ELSE nullif({one_line}, '') END AS label"""


def new_names(adoptions: Table) -> dict[str, str]:
    """For each item that is renamed, its last name."""
    given = {cleaned(old): cleaned(new) for old, new in (adoptions.spec.rename or {}).items()}
    last = {}
    for old in given:
        names = [old]
        while (new := given.get(names[-1], names[-1])) not in names:
            names.append(new)
        if new != names[-1]:
            raise UptakeError(f"`rename` under `adoptions` leads from {shown(new)} back to itself; keep one direction.")
        last[old] = new
    return {old: new for old, new in last.items() if old != new}


def rename_items(parsed: Parsed, adoptions: Table) -> None:
    if not (names := new_names(adoptions)):
        return
    pairs = ", ".join(f"({literal(old)}, {literal(new)})" for old, new in names.items())
    renamed, rows = f"(VALUES {pairs}) AS names(old, new)", f"{parsed.name}_rows"
    if parsed.name == "item_profiles":  # the profile under the new name wins
        parsed.drop("renamed", f"item IN (SELECT old FROM {renamed} WHERE new IN (SELECT item FROM {rows}))")
    parsed.db.execute(f"UPDATE {rows} SET item = new FROM {renamed} WHERE item = old")


def read_adoptions(table: Table, has_levels: bool = False) -> Parsed:
    """The rows get entity, item, time, label, and whether they are `renewals`. With `has_levels`, the SQL table
    `item_levels` gives their items."""
    parsed = Parsed(table)
    parsed.add_id("entity")
    _add_time(parsed, blank=never_adopted(table))
    parsed.values["item"] = f"clean_id({table.cell('item')})" if "item" in table.layout.roles else literal(THE_ITEM)
    if "item" in table.layout.roles:
        parsed.check("time IS NOT NULL AND coalesce(item, '') = ''", table.layout.roles["item"], "is empty")
    renewals = passes(table, table.tests_by_column("renewals", table.spec.renewals))
    parsed.parse(["item", "time", _label(table), f"{renewals} AS renewals"])
    parsed.drop("never adopted", "time IS NULL")
    parsed.refuse_if_empty("no row has an adoption time; the adoptions need at least one.")
    parsed.drop_float_endings("adoptions_rows", "item")
    rename_items(parsed, table)
    if has_levels:
        adopt_levels(parsed)
        rename_items(parsed, table)
    parsed.name_ids("time")
    return parsed


def _parse_log(parsed: Parsed, numbers: Sequence[str]) -> None:
    time = "time" if "time" in parsed.table.layout.roles else "NULL::BIGINT AS time"
    parsed.parse([time, *numbers, *file_column(parsed.table)])
    parsed.refuse_if_empty()
    parsed.name_ids("time")


def read_interactions(table: Table) -> Parsed:
    """The rows get source, target, time and any weight."""
    parsed, roles = Parsed(table), table.layout.roles
    parsed.add_id("source")
    parsed.add_id("target")
    if "time" in roles:
        _add_time(parsed)
    if "direction" in roles:
        unknown = f"regexp_full_match(lower({table.cell('direction')}), '{INCOMING}|{OUTGOING}') IS NOT TRUE"
        parsed.check(unknown, roles["direction"], "is no direction such as in, out, incoming or outgoing")
    if has_weights(table):
        _add_weight(parsed)
    _parse_log(parsed, ["weight"] if "weight" in parsed.values else [])
    return parsed


def has_weights(table: Table) -> bool:
    """A column of weights that is all empty is as good as none."""
    if "weight" not in table.layout.roles:
        return False
    return table.spec.empty_weight is not None or table.has_row(f"NOT {missing(table.cell('weight'))}")


def _add_weight(parsed: Parsed) -> None:
    table = parsed.table
    at, empty_weight = table.layout.roles["weight"], table.spec.empty_weight
    empty, remedy = missing(table.cell("weight")), "correct it, leave weights out with `weight: null`"
    if empty_weight is None:
        parsed.check(
            f"CASE WHEN weight IS NULL OR isnan(weight) THEN {empty} END",
            at, "is no weight", "give such rows one with `empty_weight`, leave weights out with `weight: null`",
        )  # fmt: skip
    parsed.add_number("weight", at, number_parser(table, [at]), False, remedy)
    if empty_weight is not None:
        parsed.values["weight"] = f"CASE WHEN {empty} THEN {empty_weight}::DOUBLE ELSE {parsed.values['weight']} END"
    parsed.check("weight < 0", at, "is negative, which a weight cannot be", remedy)


def covers_periods(table: Table) -> bool:
    """Whether each row sums up a period that begins at its time, and so is known only when that ends."""
    return table.spec.covers not in (None, "moment")


def read_activity(table: Table) -> Parsed:
    """The rows get entity, time and each attribute."""
    parsed = Parsed(table)
    parsed.add_id("entity")
    _add_time(parsed)
    if covers_periods(table):
        hours, months = parse_period(table.spec.covers or "")
        parsed.values["time"] = f"{parsed.values['time']} + to_months({months}) + to_hours({hours}) - INTERVAL 1 SECOND"
        if parsed.formats["time"] == "weeks":
            raise UptakeError("`covers` needs dates, but the activity has week numbers; remove it.")
    columns, latest = attribute_columns(table), table.positions("latest", table.spec.latest)
    if not columns:
        raise UptakeError(f"{table.origin}: the activity has no column beside entity and time; add a numeric one.")
    parser = number_parser(table, columns)
    for i in columns:
        parsed.add_number(f"v{i}", i, parser, True, "correct it, list the column under `ignore`")
        parsed.attributes.append(
            ParsedAttribute(table.layout.names[i], "latest" if i in latest else "total", f"a{i}", i)
        )
    _parse_log(parsed, [f"CASE WHEN isfinite(v{i}) THEN v{i} END AS a{i}" for i in columns])
    return parsed


def read_profiles(table: Table, adoptions: Table) -> Parsed:
    """The rows get entity, the `time` of joining, that of `leaving`, label and each attribute."""
    parsed, roles = Parsed(table), table.layout.roles
    parsed.add_id("entity")
    if "joined" in roles:
        _add_time(parsed, "joined", missing(table.cell("joined")))
    if "left" in roles:
        _add_time(
            parsed, "left", f"({missing(table.cell('left'))} OR regexp_matches({table.cell('left')}, {_STILL_THERE}))"
        )
    times = [
        f'"{role}" AS {name}' if role in roles else f"NULL::BIGINT AS {name}"
        for role, name in (("joined", "time"), ("left", "leaving"))
    ]
    values = add_attributes(parsed, attribute_columns(table, adoptions))
    parsed.parse(["piece", "line", *times, _label(table), *values])
    parsed.refuse_if_empty()
    parsed.name_ids("time")
    ids = "profiles_rows JOIN (SELECT code AS entity, id FROM profiles_entity) USING (entity)"
    merge_repeats(parsed, "entity", ids, {"left": "leaving", "joined": "time"})
    return parsed


def read_item_profiles(table: Table, adoptions: Table) -> Parsed:
    """The rows get item, label and each attribute. The adoptions must have been read."""
    parsed = Parsed(table)
    parsed.values["item"] = f"clean_id({table.cell('item')})"
    parsed.check("coalesce(item, '') = ''", table.layout.roles["item"], "is empty", "fill it in")
    values = add_attributes(parsed, attribute_columns(table, adoptions))
    parsed.parse(["piece", "line", "item", _label(table), *values])
    parsed.refuse_if_empty()
    parsed.drop_float_endings("item_profiles_rows", "item")
    rename_items(parsed, adoptions)
    merge_repeats(parsed, "item", "item_profiles_rows, (SELECT item AS id)", {})
    return parsed


def item_under_study(adoptions: Table, given: str | None, has_profiles: bool) -> str | None:
    """It is None if there are several and none is given. One that is given may have only a profile.

    Adoptions without an item column are of this item.
    """
    if "item" not in adoptions.layout.roles:
        return cleaned(given or THE_ITEM)
    items = column(adoptions.db, "SELECT item FROM adoptions_rows GROUP BY item ORDER BY count(*) DESC, item")
    if given is None:
        return None if len(items) > 1 else str(items[0])
    item = new_names(adoptions).get(cleaned(given), cleaned(given))
    if has_profiles and item not in items:
        items += column(adoptions.db, "SELECT item FROM item_profiles_rows")
    if item not in items:
        raise UptakeError(f"{adoptions.origin}: nobody adopts the item {shown(item)}; {suggestion(item, items)}")
    return item
