"""What each of the five tables must hold, and how it is brought into the database."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from uptake._errors import UptakeError, listed, shown
from uptake.ingest.calendar import Calendar
from uptake.ingest.checks.ids import two_spellings
from uptake.ingest.checks.overlaps import drop_overlaps
from uptake.ingest.checks.rows import leave_out_rows, partial_time_warnings, refuse_what_is_no_time
from uptake.ingest.checks.unused_columns import Unused, adoption_warnings, interaction_warnings, unused_columns
from uptake.ingest.formats.text import MISSING, missing
from uptake.ingest.parsing.notation import number_parser, times_for
from uptake.ingest.parsing.segments import Segments
from uptake.ingest.parsing.source import INCOMING, OUTGOING, Source
from uptake.ingest.parsing.staged_table import StagedTable, stage
from uptake.ingest.parsing.times import Times, seconds_start
from uptake.ingest.parsing.values import ids_in, map_ids
from uptake.ingest.settings import IngestSettings
from uptake.ingest.sql import Connection, column, identifier, literal, one
from uptake.ingest.summary import Kind
from uptake.ingest.tables.labels import label_columns

# How databases write that an entity has not left.
_STILL_THERE = literal(r"(^|\D)(9999|2999)(\D|$)|^000[01]-|^never$")


@dataclass(frozen=True)
class StagedAttribute:
    name: str
    kind: Kind  # number or category in the profiles; total or latest in the activity
    sql: str  # its column in the staged table


def _week_of(staged: StagedTable, times: Times, calendar: Calendar, value: str = "time") -> str:
    """SQL for a row's week, once it is sure that this table counts time as the adoptions do."""
    if times.format == "empty":
        return "NULL::INT"
    if times.numbered != (calendar.start is None):
        here, in_adoptions = ("week numbers", "dates") if times.numbered else ("dates", "week numbers")
        raise UptakeError(
            f"{staged.source.name}: the {staged.source.table} have {here} but the adoptions have {in_adoptions}; "
            "use one kind of time in all tables, or set `time_format`."
        )
    if times.format == "seconds" and calendar.start != seconds_start(staged.source.spec):
        raise UptakeError(
            f"{staged.source.name}: the {staged.source.table} count seconds but the adoptions have dates; "
            "set `start` to the time at which the count is 0."
        )
    return calendar.week(value)


def _add_time(staged: StagedTable, blank: str = "false") -> Times:
    refuse_what_is_no_time(staged)
    times = times_for(staged, "time", blank)
    staged.add_time("time", times, blank)
    staged.source.warnings += partial_time_warnings(staged, times)
    return times


def _attribute_columns(staged: StagedTable, taken: Collection[int] = ()) -> list[int]:
    """The columns with a name and no role, less those that the config ignores."""
    source, names = staged.source, staged.source.layout.names
    ignored = source.ignored
    chosen: list[int] = []
    for i in source.layout.others:
        if re.fullmatch(r"|Unnamed: \d+|__index_level_\d+__", names[i]):
            if any(staged.ask(f"SELECT 1 FROM cells WHERE c{i} <> '' LIMIT 1")):
                source.warnings.append(f"{source.name}: column {i + 1} has no name and was left out.")
        elif i not in ignored and i not in taken:
            if any(names[i].casefold() == names[j].casefold() for j in chosen):
                raise UptakeError(f"{source.name}: two columns are called {shown(names[i])}; rename or remove one.")
            chosen.append(i)
    return chosen


def _code(text: str) -> str:
    """SQL for a code without the zeros that saving adds: 99.0 is 99, and a date's midnight is that date."""
    return rf"regexp_replace(lower(trim({text})), '[ t]00:00(:00)?(\.0+)?(z|\+00(:00)?)?$|[.,]0+$', '')"


def _describe_adoptions(staged: StagedTable) -> tuple[Times, dict[int, Unused]]:
    source = staged.source
    cell = source.cell("time")
    codes = ", ".join(_code(literal(code)) for code in ["never", *source.spec["never"]])
    never = f"{missing(cell)} OR {_code(cell)} IN ({codes})"
    leave_out_rows(staged)
    staged.add_id("entity")
    times = _add_time(staged, never)
    if "item" in source.layout.roles:
        staged.values["item"] = source.cell("item")
        staged.check("time IS NOT NULL AND coalesce(clean_id(item), '') = ''", source.cell("item"), "is empty")
    else:
        staged.values["item"] = literal("the item")
    staged.keep_columns(", ".join(["entity", "item", "time", *label_columns(staged)]))
    return times, unused_columns(staged, never)


def read_adoptions(db: Connection, segments: Segments, study: IngestSettings) -> tuple[StagedTable, Times]:
    """Stage entity, item, time and any label. Also returns how times were read."""
    staged, (times, unused) = stage(db, segments, _describe_adoptions)
    staged.drop("never adopted", "time IS NULL")
    map_ids(db, "adoptions_item", ids_in("adoptions", "item"))
    db.execute("UPDATE adoptions SET item = id FROM adoptions_item WHERE raw = item AND id <> item")
    staged.refuse_if_empty("no row has an adoption time; the adoptions need at least one.")
    staged.source.warnings += adoption_warnings(staged, unused, times, study)
    return staged, times


def read_interactions(db: Connection, segments: Segments, calendar: Calendar) -> StagedTable:
    """Stream source, target, week and any weight. A fixed network is all in week 0."""
    staged, _ = stage(db, segments, lambda table: _describe_interactions(table, calendar))
    staged.refuse_if_empty()
    drop_overlaps(staged)
    return staged


def _describe_interactions(staged: StagedTable, calendar: Calendar) -> None:
    source, roles = staged.source, staged.source.layout.roles
    leave_out_rows(staged)
    staged.add_id("source")
    staged.add_id("target")
    week = _week_of(staged, _add_time(staged), calendar) if "time" in roles else "0"
    if "direction" in roles:
        cell = source.cell("direction")
        unknown = f"regexp_full_match(lower({cell}), '{INCOMING}|{OUTGOING}') IS NOT TRUE"
        staged.check(unknown, cell, "is no direction such as in, out, incoming or outgoing")
    weighted = "weight" in roles and _add_weight(staged)
    source.warnings += interaction_warnings(staged)
    staged.keep_as_log(week, ["weight"] if weighted else [])


def _add_weight(staged: StagedTable) -> bool:
    """Returns whether the rows have weights."""
    source = staged.source
    at, cell, empty_weight = source.layout.roles["weight"], source.cell("weight"), source.spec.empty_weight
    empty, remedy = missing(cell), "correct it, leave weights out with `weight: null`"
    if empty_weight is None:
        known = any(value.lower() not in MISSING for value in source.layout.values(at))
        if not known and not any(staged.ask(f"SELECT 1 FROM cells WHERE NOT {empty} LIMIT 1")):
            source.warnings.append(
                f"{source.name}: the column {shown(source.layout.names[at])} is empty, so each row weighs 1; "
                "set `weight: null` under `interactions` to say so."
            )
            return False
        staged.check(
            f"CASE WHEN weight IS NULL OR isnan(weight) THEN {empty} END",
            cell, "is no weight", "give such rows one with `empty_weight`, leave weights out with `weight: null`",
        )  # fmt: skip
    staged.add_number("weight", cell, number_parser(staged, [at]), False, remedy)
    if empty_weight is not None:
        staged.values["weight"] = f"CASE WHEN {empty} THEN {empty_weight}::DOUBLE ELSE {staged.values['weight']} END"
    staged.check("weight < 0", cell, "is negative, which a weight cannot be", remedy)
    return True


def read_activity(db: Connection, segments: Segments, calendar: Calendar) -> tuple[StagedTable, list[StagedAttribute]]:
    """Stream entity, week and each column's values."""
    staged, attributes = stage(db, segments, lambda table: _describe_activity(table, calendar))
    staged.refuse_if_empty()
    drop_overlaps(staged)
    return staged, attributes


def _describe_activity(staged: StagedTable, calendar: Calendar) -> list[StagedAttribute]:
    source = staged.source
    leave_out_rows(staged)
    staged.add_id("entity")
    week = _week_of(staged, _add_time(staged), calendar)
    columns, latest = _attribute_columns(staged), source.positions("latest")
    if not columns:
        raise UptakeError(f"{source.name}: the activity has no column beside entity and time; add a numeric one.")
    parser = number_parser(staged, columns)
    for i in columns:
        staged.add_number(f"a{i}", f"c{i}", parser, True, "correct it, list the column under `ignore`")
    staged.keep_as_log(week, [f"a{i}" for i in columns], keep_time=bool(latest))
    return [StagedAttribute(source.layout.names[i], "latest" if i in latest else "total", f"a{i}") for i in columns]


def read_profiles(
    db: Connection, segments: Segments, calendar: Calendar, adoptions: Source
) -> tuple[StagedTable, list[StagedAttribute]]:
    """Stage entity, week (of joining), any left_in (the week of leaving) and the attributes."""
    staged, attributes = stage(db, segments, lambda table: _describe_profiles(table, calendar, adoptions))
    leaving = [StagedAttribute("left", "number", "left_in")] * ("left" in staged.source.layout.roles)
    _settle_attributes(staged, "entity", attributes, leaving)
    return staged, attributes


def _describe_profiles(staged: StagedTable, calendar: Calendar, adoptions: Source) -> list[StagedAttribute]:
    source = staged.source
    leave_out_rows(staged)
    staged.add_id("entity")

    def week_of(role: str, blank: str) -> str:
        times = times_for(staged, role, blank)
        staged.add_time(role, times, blank)
        return f"CASE WHEN fault IS NULL THEN {_week_of(staged, times, calendar, identifier(role))} END"

    roles = source.layout.roles
    weeks = [f"{week_of('joined', missing(source.cell('joined'))) if 'joined' in roles else 'NULL::INT'} AS week"]
    if "left" in roles:
        cell = source.cell("left")
        weeks.append(f"{week_of('left', f'({missing(cell)} OR regexp_matches({cell}, {_STILL_THERE}))')} AS left_in")
    return _describe_attributes(staged, "entity", weeks, adoptions)


def read_item_profiles(
    db: Connection, segments: Segments, adoptions: Source
) -> tuple[StagedTable, list[StagedAttribute]]:
    """Stage item and the attributes."""
    staged, attributes = stage(db, segments, lambda table: _describe_item_profiles(table, adoptions))
    _settle_attributes(staged, "item", attributes)
    db.execute("UPDATE item_profiles SET item = id FROM item_profiles_item WHERE raw = item AND id <> item")
    return staged, [attribute for attribute in attributes if _describes_an_adopted_item(staged, attribute)]


def _describe_item_profiles(staged: StagedTable, adoptions: Source) -> list[StagedAttribute]:
    leave_out_rows(staged)
    cell = staged.values["item"] = staged.source.cell("item")
    staged.check("coalesce(clean_id(item), '') = ''", cell, "is empty", "fill it in")
    return _describe_attributes(staged, "item", ["NULL::INT AS week"], adoptions)


def _describes_an_adopted_item(staged: StagedTable, attribute: StagedAttribute) -> bool:
    adopted = "item_profiles SEMI JOIN adoptions USING (item)"
    if not (found := one(staged.db, f"SELECT count({attribute.sql}) FROM {adopted}")[0]):
        staged.source.warnings.append(
            f"{staged.source.name}: the column {shown(attribute.name)} has no value for any item with an adopter, "
            "so nothing can be learnt from it yet, and it is left out."
        )
    return bool(found)


def _describe_attributes(staged: StagedTable, role: str, weeks: list[str], adoptions: Source) -> list[StagedAttribute]:
    """`role` is what the rows describe, entity or item. `weeks` is SQL for the columns of weeks."""
    source, names = staged.source, staged.source.layout.names
    # In a survey one file holds both tables, and its adoption time must not become an attribute.
    survey = (source.parts[0].path.resolve(), source.parts[0].member) == (
        adoptions.parts[0].path.resolve(),
        adoptions.parts[0].member,
    )
    taken = adoptions.layout.taken if survey else ()
    columns, nominal = _attribute_columns(staged, taken), source.positions("nominal")
    numeric = [i for i in columns if i not in nominal and _mostly_numbers(staged, role, f"c{i}")]
    parser = number_parser(staged, numeric)
    select = [role, *weeks, *label_columns(staged)]
    for i in columns:
        if i in numeric:
            staged.add_number(f"v{i}", f"c{i}", parser, True, "correct it, list the column under `nominal`")
            select.append(f"CASE WHEN isfinite(v{i}) THEN v{i} END AS a{i}")
        else:
            staged.used.add(i)
            select.append(f"CASE WHEN NOT {missing(f'c{i}')} THEN nfc_normalize(c{i}) END AS a{i}")
    staged.keep_columns(", ".join(select))
    return [StagedAttribute(names[i], "number" if i in numeric else "category", f"a{i}") for i in columns]


def _settle_attributes(
    staged: StagedTable, role: str, attributes: list[StagedAttribute], times: Sequence[StagedAttribute] = ()
) -> None:
    staged.refuse_if_empty()
    labels = [StagedAttribute("label", "category", "label")] * ("label" in staged.source.layout.roles)
    _merge_repeats(staged, role, [*attributes, *times, StagedAttribute("joined", "number", "week"), *labels])
    for attribute in attributes:
        _warn_if_odd(staged, role, attribute)


def _mostly_numbers(staged: StagedTable, role: str, cell: str) -> bool:
    """Among items, only those with an adopter have a say, so that listing a future launch changes no column's kind."""
    number, rows = f"coalesce(number_point({cell}), number_comma({cell}))", f"FROM cells WHERE NOT {missing(cell)}"
    numbers, filled = map(sum, zip(*staged.ask(f"SELECT count({number}), count(*) {rows}"), strict=True))
    if role == "item" and 0 < numbers < filled:
        adopted = set(column(staged.db, "SELECT DISTINCT item FROM adoptions"))
        cells = staged.ask(f"SELECT clean_id({staged.source.cell('item')}), {number} IS NOT NULL {rows}")
        votes = [is_number for item, is_number in cells if item and adopted & {item, item.removesuffix(".0")}]
        numbers, filled = sum(votes), len(votes)
    return bool(numbers > filled / 2)


def _merge_repeats(staged: StagedTable, role: str, attributes: list[StagedAttribute]) -> None:
    """Keep one of the identical rows of an entity or item, and refuse rows that differ."""
    db, parts, table = staged.db, staged.source.parts, staged.source.table
    map_ids(db, f"{table}_{role}", staged.raw_ids(role))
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
    staged.drop("repeated profile", "rowid IN (SELECT later FROM repeats)")


def _warn_if_odd(staged: StagedTable, role: str, attribute: StagedAttribute) -> None:
    value = attribute.sql
    serial = f"max({value}) - min({value}) = count({value}) - 1" if attribute.kind == "number" else "true"
    filled, distinct, like_a_name = one(
        staged.db, f"SELECT count({value}), count(DISTINCT {value}), {serial} FROM {staged.source.table}"
    )
    place = f"{staged.source.name}: the column {shown(attribute.name)}"
    warn = staged.source.warnings.append
    if filled >= 10 and distinct >= 0.95 * filled and like_a_name:
        warn(
            f"{place} is unique per {role}, like a name, and says nothing of similarity; list it under `ignore`, or "
            "show it with `label`."
        )
    elif attribute.kind == "number" and re.search(r"(\b|_)(id|zip|code)$|postcode|zipcode", attribute.name, re.I):
        warn(f"{place} was read as a number; if it is a code, list it under `nominal`.")
    if role == "item" and attribute.kind == "category" and (pair := two_spellings(staged.db, "item_profiles", value)):
        warn(f"{place} has both {listed(pair)}, which count as two categories; if they are one, spell it one way.")
    if re.search(r"adopt|^toa$", attribute.name, re.I):
        warn(f"{place} may give away who adopts; if so, list it under `ignore`.")
