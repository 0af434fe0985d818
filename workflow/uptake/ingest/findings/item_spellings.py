"""One item, or one category of items, under names that differ only by case, width or spacing."""

import re
import unicodedata
from collections.abc import Iterator

from uptake._errors import how_many, listed, shown
from uptake.ingest.columns import the_column
from uptake.ingest.finding import Finding, Harm, Line, note, settled, undecided
from uptake.ingest.sql import column, literal, one
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.values import as_it_looks

_FIRST_SOLD = "(SELECT item, min(time) AS time FROM adoptions GROUP BY item)"


def _is_a_code(item: str) -> bool:
    """Words are the same in any case, but 85123A and xQzT may not be."""
    mixes_cases = item[1:] not in (item[1:].lower(), item[1:].upper())
    return " " not in item and (mixes_cases or bool(re.search(r"\d", item)))


def _undecided(draft: Draft, names: dict[str, str]) -> dict[str, str]:
    """The pairs of an old and a new name of which the config's `rename` says nothing."""
    rename = draft.given.tables["adoptions"].rename or {}
    return {old: new for old, new in names.items() if old not in rename and rename.get(new) != new}


def _lines(names: dict[str, str]) -> tuple[Line, Line]:
    return (
        Line(["adoptions"], "rename", names, "take each pair for one item"),
        Line(["adoptions"], "rename", {old: old for old in names}, "keep them apart"),
    )


def _with_other_separators(draft: Draft) -> list[str]:
    """The items that are the study's own but for separators, as gold-plan is Gold Plan. Gold+ is another."""
    if draft.item is None or re.search(r"\d", draft.item):
        return []
    theirs, ours = (f"regexp_replace(lower({name}), '[ _.-]', '', 'g')" for name in ("item", literal(draft.item)))
    alike = column(draft.db, f"SELECT item FROM {_FIRST_SOLD} WHERE {theirs} = {ours} ORDER BY item")
    return [item for item in alike if item != draft.item]


def _of_adoptions(draft: Draft) -> Iterator[Finding]:
    """The name that stays is the study's, or else the one that was sold first."""
    groups = column(
        draft.db,
        f"""SELECT list(item ORDER BY time, item) AS items FROM {_FIRST_SOLD}
        GROUP BY {as_it_looks("item")} HAVING count(*) > 1 ORDER BY items""",
    )
    words: dict[str, str] = {}
    codes: dict[str, str] = {}
    for items in groups:
        kept = draft.item if draft.item in items else items[0]
        differ_only_by_width = len({unicodedata.normalize("NFKC", item) for item in items}) == 1
        names = codes if all(map(_is_a_code, items)) and not differ_only_by_width else words
        names.update({item: kept for item in items if item != kept})
    codes |= {item: str(draft.item) for item in _with_other_separators(draft) if item not in words}
    for names, finding, verdict in ((words, settled, "count as"), (codes, undecided, "may be")):
        if found := _undecided(draft, names):
            old, new = next(iter(found.items()))
            seen = f"The adoptions have both {shown(old)} and {shown(new)} ({how_many(len(found), 'such pair')})"
            yield finding(Harm.WRONG_ADOPTERS, f"{seen}, which {verdict} one item.", *_lines(found))


def _of_profiled_items(draft: Draft) -> Iterator[Finding]:
    """An adopted item has no profile, and a profile under nearly its name has no adopter. Saving drops zeros too."""
    form = f"ltrim({as_it_looks('item')}, '0')"
    pairs = draft.db.execute(
        f"""SELECT min(item) FILTER (is_profile), min(item) FILTER (NOT is_profile) FROM (
            SELECT item, false AS is_profile FROM {_FIRST_SOLD} ANTI JOIN item_profiles_rows USING (item)
            UNION ALL SELECT item, true FROM item_profiles_rows ANTI JOIN adoptions USING (item))
        GROUP BY {form} HAVING count(*) = 2 AND count(*) FILTER (is_profile) = 1 ORDER BY 1"""
    ).fetchall()
    if found := _undecided(draft, dict(pairs)):
        old, new = next(iter(found.items()))
        seen = (
            f"The adoptions have {shown(new)} where the item_profiles have {shown(old)} "
            f"({how_many(len(found), 'such pair')}), which count as one item."
        )
        yield settled(Harm.WRONG_FEATURES, seen, *_lines(found))


def _of_categories(draft: Draft) -> Iterator[Finding]:
    for attribute in draft.parsed["item_profiles"].attributes:
        if attribute.kind != "category":
            continue
        pair = one(
            draft.db,
            f"""SELECT min(x), max(x) FROM (SELECT DISTINCT {attribute.sql} AS x FROM item_profiles_rows)
            GROUP BY {as_it_looks("x")} HAVING count(x) > 1 ORDER BY 1 LIMIT 1""",
        )
        if pair:
            about = the_column(draft.tables["item_profiles"], attribute.column)
            seen = f"{about} has both {listed(pair)}, which count as two categories; if they are one, spell it one way."
            yield note(Harm.WRONG_FEATURES, seen)


def in_ids(draft: Draft) -> Iterator[Finding]:
    may_rename = draft.given.tables["adoptions"].rename != {} and "item" in draft.tables["adoptions"].layout.roles
    if may_rename:
        yield from _of_adoptions(draft)
    if may_rename and "item_profiles" in draft.parsed:
        yield from _of_profiled_items(draft)
    if "item_profiles" in draft.parsed:
        yield from _of_categories(draft)
