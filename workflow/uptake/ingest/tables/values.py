"""SQL for ids and numbers as people write them.

Ids are text. They lose surrounding space, and the ".0" that a data frame gives every id of a column. Numbers may have
decimal commas, thousands separators and currency signs, or be durations.
"""

from uptake.ingest.formats.text import LIST
from uptake.ingest.sql import Connection, literal
from uptake.study import limits
from uptake.study.settings import SPACE

ROUNDED = r" *\d([.,]\d+)?[eE]\+\d+ *"  # as a spreadsheet shows a long number
NO_ID = "coalesce(clean_id(ID), '') = ''"
# A pattern for a cell. Accounts also write -1 as (1) or 1-.
NEGATIVE = r"^\W?[-\x{2212}(]\W{0,2}[\d.,]*[1-9]|^[\d.,]*[1-9][\d.,]*-$"
# SQL that finds another kind of bad id, what is wrong with it, and the remedy.
ID_FAULTS = (
    (
        f"regexp_full_match(ID, '{ROUNDED}')",
        "is an id that a spreadsheet has rounded",
        "export the ids as text",
    ),
    ("ID IN ('#REF!', '#VALUE!', '#DIV/0!', '#NAME?', '#NUM!')", "is a spreadsheet's error, not an id", "correct it"),
    (f"regexp_full_match(ID, {literal(LIST)})", "is a list, not one id", 'set `split: ","` to read each of its ids'),
    (
        f"length(ID) > {limits.ID_CHARACTERS} OR contains(ID, chr(10))",
        f"spans lines or is over the limit of {limits.ID_CHARACTERS:,} characters for an id",
        "correct it",
    ),
)
INVISIBLE = "\u00ad\u200b\u200e\u200f\u2060\ufeff"
_NARROW = "".join(map(chr, range(0x21, 0x7F)))
_FULL_WIDTH = "".join(chr(ord(letter) + 0xFEE0) for letter in _NARROW)
_SPACES = " '\u00a0\u202f\u2009\u2019"
_DURATION = r"(?:(\d+) days?,? )?(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)"


def as_it_looks(text: str) -> str:
    """SQL for what two spellings of one name have in common: all but case, width, kinds of space and a last period."""
    narrow = f"translate({text}, {literal(_FULL_WIDTH + INVISIBLE)}, {literal(_NARROW)})"
    text = f"CASE WHEN strlen({text}) > length({text}) THEN {narrow} ELSE {text} END"
    return rf"rtrim(regexp_replace(lower({text}), '[\s\pZ]+', ' ', 'g'), '.')"


def number_shape(decimal: str) -> str:
    other = "," if decimal == "." else "."
    whole = rf"\d*|[1-9]\d{{0,2}}([{other}{_SPACES}]\d{{2,3}})*[{other}{_SPACES}]\d{{3}}"
    return literal(rf"[+-]?({whole})([{decimal}]\d*)?([eE][+-]?\d+)?")


def define_values(db: Connection) -> None:
    """The macro clean_id(text), and number_point(text) and number_comma(text), which give the value or NULL."""
    is_clean = "regexp_full_match(x, '[!-~]([ -~]*[!-~])?')"  # as most are, and to clean them takes far longer
    db.execute(f"CREATE MACRO clean_id(x) AS CASE WHEN {is_clean} THEN x ELSE nfc_normalize(trim(x, '{SPACE}')) END")
    db.execute("CREATE MACRO bare(x) AS trim(replace(x, '\u2212', '-'), ' \u00a0\u202f$€£¥%')")
    field = f"coalesce(try_cast(replace(regexp_extract(bare(x), '^{_DURATION}$', {{}}), ',', '.') AS DOUBLE), 0)"
    seconds = " + ".join(f"{scale} * {field.replace('{}', str(i))}" for i, scale in enumerate((86400, 3600, 60, 1), 1))
    for name, decimal, other in (("point", ".", ","), ("comma", ",", ".")):
        digits = f"replace(regexp_replace(bare(x), {literal(f'[{other}{_SPACES}]')}, '', 'g'), ',', '.')"
        spelt = f"""CASE WHEN regexp_full_match(bare(x), {number_shape(decimal)}) THEN try_cast({digits} AS DOUBLE)
            WHEN regexp_full_match(bare(x), '{_DURATION}') THEN {seconds} END"""
        # DuckDB's coalesce would work out the slow form for every row.
        quick = "try_cast(x AS DOUBLE) IS NOT NULL" + ("" if decimal == "." else " AND NOT contains(x, '.')")
        db.execute(f"CREATE MACRO number_{name}(x) AS CASE WHEN {quick} THEN try_cast(x AS DOUBLE) ELSE {spelt} END")
