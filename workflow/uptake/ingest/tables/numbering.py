"""Number the entities and the items, and make the clean tables that fit in memory."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import pyarrow as pa

from uptake._errors import UptakeError, listed
from uptake.ingest.sql import Connection, column, literal, one
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.filters import passes
from uptake.ingest.tables.parsing import Parsed, ParsedAttribute
from uptake.ingest.tables.reading import new_names
from uptake.ingest.tables.span import Span
from uptake.study.calendar import Calendar

_EVER = -(2**62)  # a moment before any that a log can have


class AdopterCounts(NamedTuple):
    """Those of the item under study, or of all items if there is none."""

    other_items: int
    before_week_1: int
    on_joining: int
    after_leaving: int
    per_week: tuple[int, ...]


def refuse_unshared_ids(db: Connection, tables: Mapping[str, Table]) -> None:
    def ids(*names: str) -> str:
        return f"(SELECT DISTINCT id FROM mentions WHERE origin IN ({', '.join(map(literal, names))}))"

    # Adopters need no tie if the profiles vouch for them, and the activity may know them through any table.
    main = "interactions" if "interactions" in tables else "adoptions"
    against = {"adoptions": [main], "profiles": [main], "activity": [main, "adoptions"]}
    for name in (name for name in against if name in tables and name != main):
        others = against[name] + ["profiles"] * (name != "profiles")
        if not one(db, f"{ids(name)} INTERSECT {ids(*others)} LIMIT 1"):
            examples, theirs = (listed(column(db, f"FROM {ids(each)} ORDER BY id LIMIT 3")) for each in (name, main))
            raise UptakeError(
                f"the {name} ({tables[name].origin}: {examples}) and the {main} "
                f"({tables[main].origin}: {theirs}) share no ids; write ids the same way in both."
            )
    if "item_profiles" in tables and not one(db, "FROM adoptions SEMI JOIN item_profiles_rows USING (item) LIMIT 1"):
        examples, theirs = (
            listed(column(db, f"SELECT DISTINCT item FROM {rows} ORDER BY item LIMIT 3"))
            for rows in ("item_profiles_rows", "adoptions")
        )
        raise UptakeError(
            f"the item_profiles ({tables['item_profiles'].origin}: {examples}) and the adoptions "
            f"({tables['adoptions'].origin}: {theirs}) share no items; write items the same way in both, or name the "
            "column with `item:` under `item_profiles`."
        )


def distinct_names(names: Sequence[str]) -> list[str]:
    """The names, with a number after each that repeats an earlier one in any letter case."""
    taken: dict[str, str] = {}
    for name in names:
        forms = (f"{name}_{i}" if i else name for i in range(len(names) + 1))
        free = next(form for form in forms if form.lower() not in taken)
        taken[free.lower()] = free
    return list(taken.values())


def moment_sql(calendar: Calendar, time: str) -> str:
    """SQL for a parsed time as a whole number: microseconds since 1970 on the study's clock, or a week's number."""
    return f"epoch_us({time})" if calendar.start else f"({time})::BIGINT"


def _joining(unit: str, beginning: int, waits: bool) -> str:
    """SQL for each `id`, when it has `joined`, and when its profile has `stated` that it did.

    `unit` is the column of `mentions` that counts the time. Whatever has no date is there from the `beginning`.
    """
    # An undated tie says nothing against a `joined` time.
    undated = f"CASE WHEN stated IS NULL AND has_undated THEN {beginning} END"
    return f"""(SELECT id, {"dated" if waits else f"least(dated, stated, {undated})"} AS joined, stated FROM (
        SELECT id, min({unit}) AS dated, bool_or({unit} IS NULL) AS has_undated,
            min(coalesce({unit}, {beginning})) FILTER (origin = 'profiles') AS stated
        FROM mentions GROUP BY id))"""


class Numbered:
    """Makes two SQL tables. With `waits`, only a dated record makes an entity join.

    `entities` has each one's `idx`, its `id`, the week in which it has `joined` and in which it `leaves`, and the week
    of joining that its profile has `stated`. They are in order of joining and then of id, so those present at any week
    are a prefix, and no later record changes an index. `firsts` has the first adoptions up to the last week.
    """

    def __init__(self, parsed: Mapping[str, Parsed], item: str | None, calendar: Calendar, span: Span, waits: bool):
        self._parsed, self._item, self._calendar, self._span = parsed, item, calendar, span
        self._db = parsed["adoptions"].db
        self.has_left = "profiles" in parsed and "left" in parsed["profiles"].table.layout.roles
        self._waits = waits
        leaves = f"(SELECT greatest(left_in, joined) FROM profiles p WHERE p.id = e.id AND left_in <= {span.periods})"
        self._db.execute(
            f"""CREATE OR REPLACE TABLE entities AS
            SELECT (row_number() OVER (ORDER BY joined, id) - 1)::INT AS idx, *,
                {leaves if self.has_left else "NULL::INT"} AS leaves
            FROM (SELECT id, greatest(joined, 0)::INT AS joined, stated
                FROM (FROM {_joining("week", 0, waits)} WHERE joined <= {span.periods})) e;
            CREATE OR REPLACE TABLE firsts AS
            SELECT min(week) AS week, min(time) AS time, idx AS entity, item, count(*) - 1 AS repeats
            FROM adoptions JOIN entities USING (id) WHERE week <= {span.periods} GROUP BY ALL"""
        )

    def _table(self, names: Sequence[str], query: str) -> pa.Table:
        """The columns get their names outside the query, where a user's name cannot be taken for one of ours."""
        return self._db.sql(query).to_arrow_table().combine_chunks().rename_columns(distinct_names(names))

    @cached_property
    def adoptions(self) -> pa.Table:
        elapsed = self._calendar.elapsed("time", "week")
        query = f"SELECT week, entity, item, {elapsed} FROM firsts ORDER BY week, entity, item"
        return self._table(["week", "entity", "item", "elapsed"], query)

    @cached_property
    def entities(self) -> pa.Table:
        of_item = "false" if self._item is None else f"item = {literal(self._item)}"
        query = f"""SELECT id, joined, week{", leaves" * self.has_left} FROM entities
            LEFT JOIN (FROM firsts WHERE {of_item}) ON entity = idx ORDER BY idx"""
        return self._table(["entity", "joined", "adopted", *["left"] * self.has_left], query)

    @cached_property
    def profiles(self) -> pa.Table:
        attributes = self._parsed["profiles"].attributes if "profiles" in self._parsed else []
        rows = "entities LEFT JOIN profiles USING (id)" if attributes else "entities"
        query = f"SELECT {', '.join(['idx', *(each.sql for each in attributes)])} FROM {rows} ORDER BY idx"
        return self._table(["entity", *(each.name for each in attributes)], query)

    @cached_property
    def item_attributes(self) -> list[ParsedAttribute]:
        """Nothing can be learnt yet from one that no adopted item has."""
        if not (attributes := self._parsed["item_profiles"].attributes if "item_profiles" in self._parsed else []):
            return []
        counts = ", ".join(f"count({attribute.sql})" for attribute in attributes)
        filled = one(self._db, f"SELECT {counts} FROM item_profiles_rows SEMI JOIN adoptions USING (item)")
        return [attribute for attribute, count in zip(attributes, filled, strict=True) if count]

    @cached_property
    def items(self) -> pa.Table:
        """In the order in which the clean adoptions first name them. Those that they lack come last."""
        profiles = (
            "item_profiles_rows"
            if "item_profiles" in self._parsed
            else "(SELECT item, 1 AS line FROM adoptions LIMIT 0)"
        )
        columns = ["item", "launch.week", "(line IS NOT NULL)::TINYINT", *(each.sql for each in self.item_attributes)]
        query = f"""SELECT {", ".join(columns)}
            FROM (SELECT item FROM adoptions UNION SELECT item FROM {profiles}) LEFT JOIN {profiles} USING (item)
            LEFT JOIN (SELECT item, min({{week: week, entity: entity}}) AS launch FROM firsts GROUP BY item)
                USING (item)
            ORDER BY launch.week NULLS LAST, launch.entity, item"""
        return self._table(["item", "launch", "listed", *(each.name for each in self.item_attributes)], query)

    @property
    def latest_news(self) -> pa.Table:
        """Who has adopted which item after the last week, and without an item, who leaves in the next.

        It is empty if the user has set the end.
        """
        news = f"SELECT idx, item FROM adoptions JOIN entities USING (id) WHERE week > {self._span.periods}"
        if self.has_left:
            news += f""" UNION SELECT idx, NULL FROM profiles JOIN entities USING (id)
                WHERE left_in = {self._span.periods + 1}"""
        return self._table(
            ["entity", "item"], f"SELECT DISTINCT * FROM ({news}) WHERE {not self._span.is_given} ORDER BY ALL"
        )

    @property
    def moments(self) -> pa.Table:
        """The `moment_sql` at which each entity joins, leaves and first adopts each item, also after the last week.

        By these a forecast is scored, whatever the weeks have become since it was issued.
        """
        joining = f"(FROM {_joining('moment', _EVER, self._waits)} WHERE joined IS NOT NULL)"
        events = [
            f"SELECT 'adopts', item, id, {moment_sql(self._calendar, 'min(time)')} FROM adoptions GROUP BY item, id",
            f"SELECT 'joins', NULL, id, joined FROM {joining}",
        ]
        if self.has_left and self._parsed["profiles"].formats.get("left", "empty") != "empty":
            left = f"greatest({moment_sql(self._calendar, 'leaving')}, j.joined)"
            events.append(
                f"SELECT 'leaves', NULL, id, {left} FROM profiles JOIN {joining} j USING (id) WHERE leaving IS NOT NULL"
            )
        return self._table(["event", "item", "entity", "moment"], f"FROM ({' UNION ALL '.join(events)}) ORDER BY ALL")

    @property
    def labels(self) -> pa.Table:
        """An item goes by its profile's label. Without one it goes by its latest in the adoptions."""
        given = ["SELECT 'item', item, label, 0, time FROM adoptions"]
        given += ["SELECT 'entity', id, label, 1, NULL FROM profiles"] * ("profiles" in self._parsed)
        given += ["SELECT 'item', item, label, 1, NULL FROM item_profiles_rows"] * ("item_profiles" in self._parsed)
        query = f"""SELECT kind, id, arg_max(label, (is_profile, time, label))
            FROM ({" UNION ALL ".join(given)}) AS given(kind, id, label, is_profile, time)
            WHERE label IS NOT NULL GROUP BY kind, id ORDER BY ALL"""
        return self._table(["kind", "id", "label"], query)

    @property
    def unlisted(self) -> pa.Table:
        """The entities and the items that stay out of every list, also if `where` has left their profiles out."""
        given = ["SELECT '' AS kind, '' AS id WHERE false"]
        for name, kind in (("profiles", "entity"), ("item_profiles", "item")):
            if name in self._parsed and (table := self._parsed[name].table).spec.unlisted:
                cell, marked = (
                    f"clean_id({table.cell(kind)})",
                    passes(table, table.tests_by_column("unlisted", table.spec.unlisted)),
                )
                forms = rf"[{cell}, regexp_replace({cell}, '[.,]0$', '')]"  # a column of floats loses that ending
                given.append(f"SELECT '{kind}', unnest({forms}) FROM {table.cells} WHERE {marked}")
                if kind == "item" and (names := new_names(self._parsed["adoptions"].table)):
                    pairs = ", ".join(f"({literal(old)}, {literal(new)})" for old, new in names.items())
                    # The profile under an old name counts unless the new name has one.
                    given.append(
                        f"""SELECT 'item', new FROM {table.cells} JOIN (VALUES {pairs}) AS names(old, new)
                        ON {cell} = old WHERE ({marked}) AND NOT EXISTS (FROM {table.cells} WHERE {cell} = new)"""
                    )
        return self._table(["kind", "id"], f"FROM ({' UNION '.join(given)}) WHERE id IS NOT NULL ORDER BY ALL")

    @cached_property
    def adopters(self) -> AdopterCounts:
        of_item = "true" if self._item is None else f"item = {literal(self._item)}"
        db, adopters = self._db, f"firsts JOIN entities ON idx = entity WHERE {of_item}"
        weekly = dict(db.execute(f"SELECT greatest(week, 0), count(*) FROM {adopters} GROUP BY ALL").fetchall())
        on_joining, after_leaving = one(
            db, f"SELECT count(*) FILTER (week = joined), count(*) FILTER (week > leaves) FROM {adopters} AND week > 0"
        )
        (others,) = one(db, f"SELECT count(DISTINCT item) FROM firsts WHERE item <> {literal(self._item or '')}")
        per_week = tuple(weekly.get(week, 0) for week in range(1, self._span.periods + 1))
        return AdopterCounts(others, weekly.get(0, 0), on_joining, after_leaving, per_week)

    def dropped(self) -> dict[str, Counter[str]]:
        """The rows of the adoptions and the profiles that the clean tables lack, by reason."""
        late, repeats = one(
            self._db,
            f"""SELECT count(*), (SELECT coalesce(sum(repeats), 0) FROM firsts)
            FROM adoptions WHERE week > {self._span.periods}""",
        )
        dropped = {"adoptions": Counter({"after the last week": late, "repeat adoption": repeats})}
        if "profiles" in self._parsed:
            undated, dated = one(
                self._db, "SELECT count(*) - count(week), count(week) FROM profiles ANTI JOIN entities USING (id)"
            )
            dropped["profiles"] = Counter({"has no dated record yet": undated, "joins after the last week": dated})
        return dropped
