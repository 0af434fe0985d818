"""Items that are no products but charges, such as postage, and would be recommended."""

import re
from collections import Counter
from collections.abc import Iterator
from statistics import median

from uptake._errors import how_many, listed
from uptake.ingest.columns import are_values_chosen, counting_all, has_word, tests_line, the_column
from uptake.ingest.finding import Finding, Harm, settled, undecided
from uptake.ingest.sql import literal, one
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.draft import Draft

# These are matched in lower case, without spaces.
_FEES = "(fees?|charges?|costs?)"
_PLAIN_CHARGES = (
    rf"(dotcom|standard|express|nextday)?(postage|shipping)((and|&)(packing|handling))?{_FEES}?"
    rf"|(delivery|carriage|freight|handling|bank|service|card|payment|transaction|amazon|pack(ag)?ing){_FEES}"
    r"|(standard|express|nextday)(delivery|carriage|freight)|salestax|surcharge|versandkosten"
)
# A film or a wine may have one of these names.
_POSSIBLE_CHARGES = r"delivery|carriage|freight|handling|discounts?|vat|rounding|adjustment|versand|porto"
_MOST_WORDS, _MOST_SHARE_OF_WORDS = 20, 0.02  # among items that are otherwise numbered codes


def _called(table: Table, i: int) -> dict[str, bool]:
    """The items that a column usually calls a charge, each with whether the name is plainly one.

    A column that names each row's way of shipping calls most items so, or none in all of its rows.
    """
    db, item = table.db, table.cell("item")
    key = f"lower(regexp_replace(c{i}, '[ _-]', '', 'g'))"
    # Apart, or else the patterns would be tried on every row and not on each name once.
    db.execute(f"CREATE OR REPLACE TABLE names AS SELECT DISTINCT c{i} FROM {table.cells}")
    db.execute(
        f"""CREATE OR REPLACE TABLE charge_names AS
        SELECT c{i}, regexp_full_match({key}, {literal(_PLAIN_CHARGES)}) AS is_plain FROM names
        WHERE regexp_full_match({key}, {literal(f"{_PLAIN_CHARGES}|{_POSSIBLE_CHARGES}")})"""
    )
    if not one(db, "FROM charge_names LIMIT 1"):
        return {}
    items = db.execute(
        f"""SELECT clean_id({item}), count(is_plain), count(*), bool_or(is_plain)
        FROM {table.cells} LEFT JOIN charge_names USING (c{i}) GROUP BY {item}"""
    ).fetchall()
    named_rows = {name: named for name, named, _, _ in items}
    called = {name: is_plain for name, named, rows, is_plain in items if named > rows / 2}
    is_of_items = sum(named_rows[name] for name in called) >= 0.9 * sum(named_rows.values())
    return called if is_of_items and len(called) <= len(items) / 2 else {}


def _comes_with_others(draft: Draft, item: str) -> bool:
    """Whether most of an item's rows have another item of the same entity and time, as in one order."""
    (share,) = one(
        draft.db,
        f"""SELECT avg(has_others::INT) FROM (
            SELECT bool_or(item <> {literal(item)}) AS has_others FROM adoptions
            GROUP BY id, time HAVING bool_or(item = {literal(item)}))""",
    )
    return bool(share > 0.5)


def _named_charges(draft: Draft, items: Counter[str]) -> list[str]:
    """The items that are called charges, in their own column or in one of names."""
    found = set()
    for table in (table for table in draft.tables.values() if "item" in table.layout.roles):
        names = table.layout.names
        namings = [i for i in range(len(names)) if has_word(names[i], "name|title|description|desc")]
        for i in {table.layout.roles["item"], *namings}:
            for item, is_plain in _called(table, i).items():
                if item in items and (is_plain or _comes_with_others(draft, item)):
                    found.add(item)
    return sorted(found - {draft.item})


def _words_among_codes(items: Counter[str]) -> list[str]:
    """The few items that are words or letters where all others are numbered, if any is common enough to be listed."""
    others = sorted(item for item in items if not item[0].isdigit())
    if len(others) > min(_MOST_SHARE_OF_WORDS * len(items), _MOST_WORDS):
        return []
    words = [item for item in others if not re.search(r"\d\d", item)]
    usual = median(items.values())
    return words if any(items[word] > usual for word in words) else []


def in_ids(draft: Draft) -> Iterator[Finding]:
    table = draft.tables["adoptions"]
    at = table.layout.roles.get("item")
    if at is None or table.given.where == {} or are_values_chosen(table, at):
        return
    items = Counter[str](dict(draft.db.execute("SELECT item, count(*) FROM adoptions GROUP BY item").fetchall()))
    named = _named_charges(draft, items)
    unsure = [item for item in _words_among_codes(items) if item not in (*named, draft.item)]
    charges = sorted([*named, *unsure])
    if not 0 < len(charges) < len(items):
        return
    rows = sum(items[item] for item in charges)
    seen = f"{the_column(table, at)} has {listed(charges, _MOST_WORDS)} in {how_many(rows, 'row')}"
    lines = tests_line(table, at, {"not": charges}, "leave them out"), counting_all(table, at)
    if unsure:
        seen += ", among codes that are numbers. Such rows may be fees or corrections, which would be recommended."
        yield undecided(Harm.WRONG_ADOPTERS, seen, *lines, rows=rows)
    else:
        yield settled(
            Harm.WRONG_ADOPTERS, f"{seen}. Such charges are no products, and are left out.", *lines, rows=rows
        )
