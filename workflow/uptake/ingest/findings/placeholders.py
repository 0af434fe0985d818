"""An id that stands for nobody, such as Anonymous, or the customer 0 under whom a till books all its guests."""

import re
from collections import Counter
from collections.abc import Iterator

from uptake._errors import how_many, listed, shown
from uptake.ingest.columns import are_values_chosen, tests_line, the_column
from uptake.ingest.finding import Finding, Harm, Line, settled, undecided
from uptake.ingest.formats.text import MISSING
from uptake.ingest.sql import column, literal, one
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.parsing import Parsed

_NO_ITEM = ["nan", "n/a", "#n/a", "null", "<na>", "(not set)", "(null)", "(blank)", "\\n"]
_NOBODY = [
    *MISSING,
    *_NO_ITEM,
    *("anonymous", "anon", "withheld", "restricted", "private", "private number", "blocked", "unavailable"),
    *("no caller id", "undefined", "guest", "walk-in", "deleted", "[deleted]", "[removed]", "(unknown)", "<unknown>"),
    *("(none)", "anonymous@anonymous.invalid", "+266696687", "-1", "00000000-0000-0000-0000-000000000000"),
    *("0" * digits for digits in range(7, 16)),
]
_ALSO_NAMES = r"(?i:na|nat|nil|none|anon)|Nan"  # of people, users or countries
_LIKE_A_STAND_IN = r"\D{0,4}(0+|9{3,})"
_LEAST_ROWS, _LEAST_IDS = 20, 50  # from which one id can stand out among the others


def _among(words: list[str]) -> str:
    return f"IN ({', '.join(map(literal, words))})"


def _as_written(parsed: Parsed) -> str:
    """SQL for an `id` without the prefix that the settings have put before it."""
    prefix = parsed.table.spec.id_prefix or ""
    return f"CASE WHEN lower(id) {_among(_NOBODY)} THEN id ELSE id[{len(prefix) + 1}:] END" if prefix else "id"


def _leaving_out(parsed: Parsed, ids: list[str]) -> Line:
    return Line([parsed.name], "placeholders", ids, "leave those rows out")


def _all_real(parsed: Parsed) -> Line:
    return Line([parsed.name], "placeholders", [], "take every id for real")


def _words(parsed: Parsed, role: str) -> Counter[str]:
    """The rows of each id that is a word for nobody."""
    ids = f"""(SELECT code, {_as_written(parsed)} AS word FROM {parsed.name}_{role}
        WHERE lower({_as_written(parsed)}) {_among(_NOBODY)})"""
    if not one(parsed.db, f"FROM {ids} LIMIT 1"):
        return Counter()
    counting = f"SELECT word, count(*) FROM {parsed.name}_rows JOIN {ids} ON code = {role} GROUP BY word ORDER BY word"
    return Counter(dict(parsed.db.execute(counting).fetchall()))


def _may_be_real(draft: Draft, words: Counter[str]) -> list[str]:
    """The words that have a profile, and those that are names too, unless no other id is a name."""
    profiled = []
    if words and "profiles" in draft.parsed:
        written = _as_written(draft.parsed["profiles"])
        profiled = column(draft.db, f"SELECT {written} FROM profiles_entity WHERE {written} {_among(list(words))}")
    names = [word for word in words if re.fullmatch(_ALSO_NAMES, word)]
    if names:
        others = f"FROM mentions WHERE lower(id) NOT {_among(_NOBODY)}"
        ids, are_codes = one(draft.db, rf"SELECT count(DISTINCT id), bool_and(regexp_matches(id, '[\d@]')) {others}")
        if ids >= _LEAST_IDS and are_codes:
            names = []
    return [word for word in words if word in (*profiled, *names)]


def _is_a_busy_stranger(draft: Draft, name: str) -> bool:
    """Whether an id without a profile has a tenth of the adoptions, on far more occasions than any other.

    A wholesaler has a profile, or buys much on a few occasions.
    """
    is_it = f"id = {literal(name)}"
    if one(draft.db, f"FROM mentions WHERE origin = 'profiles' AND {is_it}"):
        return False
    occasions, most_of_others, share = one(
        draft.db,
        f"""SELECT max(times) FILTER ({is_it}), max(times) FILTER (NOT {is_it}), sum(n) FILTER ({is_it}) / sum(n)
        FROM (SELECT id, count(DISTINCT time) AS times, count(*) AS n FROM adoptions GROUP BY id)""",
    )
    return bool(share >= 0.1 and occasions >= max(_LEAST_ROWS, 5 * most_of_others))


def _busiest(draft: Draft, parsed: Parsed, role: str, words: list[str]) -> tuple[str, int, int] | None:
    """An id that may stand for nobody since it has far more rows than any other, its rows, and those of the next."""
    if not words and parsed.name != "adoptions":  # in a log of ties, a hub is nothing odd
        return None
    top = draft.db.execute(
        f"""SELECT {_as_written(parsed)}, any_value(id), count(*) FROM {parsed.name}_rows
        JOIN {parsed.name}_{role} ON code = {role} GROUP BY 1 ORDER BY 3 DESC, 1 LIMIT {_LEAST_IDS}"""
    ).fetchall()
    if len(top) < _LEAST_IDS:
        return None
    (written, name, rows), (_, _, next_rows) = top[:2]
    if rows < max(_LEAST_ROWS, 3 * next_rows):
        return None
    is_suspect = written in words
    if parsed.name == "adoptions" and not is_suspect:
        is_suspect = bool(re.fullmatch(_LIKE_A_STAND_IN, written)) or _is_a_busy_stranger(draft, name)
    return (written, rows, next_rows) if is_suspect else None


def _of_ids(draft: Draft, parsed: Parsed) -> Iterator[Finding]:
    """Only a word settles that an id is nobody. A source and a target that are the same word make one finding."""
    table = parsed.table
    columns = {role: table.layout.roles[role] for role in parsed.id_roles}
    by_role = {role: _words(parsed, role) for role, i in columns.items() if not are_values_chosen(table, i)}
    rows = sum(by_role.values(), Counter[str]())
    real = _may_be_real(draft, rows)

    def seen_of(words: list[str]) -> tuple[str, int]:
        role = next(role for role, found in by_role.items() if found.keys() & words)
        return f"{the_column(table, columns[role])} has {listed(words)}", sum(rows[word] for word in words)

    if nobody := [word for word in rows if word not in real]:
        seen, count = seen_of(nobody)
        seen += f" for nobody. The {how_many(count, 'row')} with such an id {'is' if count == 1 else 'are'} left out."
        yield settled(Harm.WRONG_ENTITIES, seen, _leaving_out(parsed, nobody), _all_real(parsed), rows=count)
        return  # the other ids are judged by the rows that are left
    for role, i in columns.items():
        if role in by_role and (busiest := _busiest(draft, parsed, role, real)):
            name, count, next_count = busiest
            seen = f"{the_column(table, i)} has {shown(name)} in {count:,} rows, and no other id in more than "
            seen += f"{next_count:,}. It may stand for nobody."
            # An empty list would also bring back the other placeholders.
            keeping = tests_line(table, i, {"not": []}, "take it for real") if table.spec.placeholders else None
            lines = _leaving_out(parsed, [name]), keeping or _all_real(parsed)
            yield undecided(Harm.WRONG_ENTITIES, seen, *lines, rows=count)
            return
    if unsure := [word for word in real if not re.fullmatch(_ALSO_NAMES, word)]:
        seen, count = seen_of(unsure)
        seen += ". Such an id may stand for nobody, but it has a profile, and so counts as an entity."
        yield settled(Harm.WRONG_ENTITIES, seen, None, _leaving_out(parsed, unsure), rows=count)


def _of_items(draft: Draft, parsed: Parsed) -> Iterator[Finding]:
    counting = f"SELECT item, count(*) FROM {parsed.name}_rows GROUP BY item HAVING lower(item) {_among(_NO_ITEM)}"
    rows = dict(draft.db.execute(counting).fetchall())
    if words := sorted(rows.keys() - {draft.item, "Nan"}):
        about = the_column(parsed.table, parsed.table.layout.roles["item"])
        count = sum(rows[word] for word in words)
        seen = f"{about} has {listed(words)} for no item in {how_many(count, 'row')}. Such rows are left out."
        yield settled(Harm.WRONG_ADOPTERS, seen, _leaving_out(parsed, words), _all_real(parsed), rows=count)


def in_ids(draft: Draft) -> Iterator[Finding]:
    for parsed in draft.parsed.values():
        given = parsed.table.given.placeholders
        if given is not None and not given:
            continue
        yield from _of_ids(draft, parsed)
        if "item" in parsed.table.layout.roles:
            yield from _of_items(draft, parsed)
