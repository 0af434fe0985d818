"""Numbers as people write them: decimal commas, thousands separators, currency signs and durations."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from uptake._errors import UptakeError, shown
from uptake.ingest.sql import Connection, literal

if TYPE_CHECKING:
    from uptake.ingest.parsing.staged_table import Staging

MISSING = ["", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "<na>", "null", "none", "nil", "missing", "unknown"]
MISSING += ["-", "--", "\u2013", "\u2014", "?", ".", "\\n", "(null)", "(blank)", "#null!"]
_SPACES = " '\u00a0\u202f\u2009\u2019"
_DURATION = r"(?:(\d+) days?,? )?(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)"


def _shape(decimal: str) -> str:
    other = "," if decimal == "." else "."
    whole = rf"\d*|[1-9]\d{{0,2}}([{other}{_SPACES}]\d{{2,3}})*[{other}{_SPACES}]\d{{3}}"
    return literal(rf"[+-]?({whole})([{decimal}]\d*)?([eE][+-]?\d+)?")


def missing(cell: str) -> str:
    return f"({cell} IS NULL OR lower(trim({cell})) IN ({', '.join(map(literal, MISSING))}))"


def define(db: Connection) -> None:
    """The macros number_point(text) and number_comma(text): the value, or NULL."""
    db.execute("CREATE MACRO bare(x) AS trim(replace(x, '\u2212', '-'), ' \u00a0\u202f$€£¥%')")
    field = f"coalesce(try_cast(replace(regexp_extract(bare(x), '^{_DURATION}$', {{}}), ',', '.') AS DOUBLE), 0)"
    seconds = " + ".join(f"{scale} * {field.replace('{}', str(i))}" for i, scale in enumerate((86400, 3600, 60, 1), 1))
    for name, decimal, other in (("point", ".", ","), ("comma", ",", ".")):
        digits = f"replace(regexp_replace(bare(x), {literal(f'[{other}{_SPACES}]')}, '', 'g'), ',', '.')"
        spelt = f"""CASE WHEN regexp_full_match(bare(x), {_shape(decimal)}) THEN try_cast({digits} AS DOUBLE)
            WHEN regexp_full_match(bare(x), '{_DURATION}') THEN {seconds} END"""
        # DuckDB's coalesce would work out the slow form for every row.
        quick = "try_cast(x AS DOUBLE) IS NOT NULL" + ("" if decimal == "." else " AND NOT contains(x, '.')")
        db.execute(f"CREATE MACRO number_{name}(x) AS CASE WHEN {quick} THEN try_cast(x AS DOUBLE) ELSE {spelt} END")


def parser_for(staging: "Staging", columns: Sequence[int]) -> str:
    """The macro that reads these columns. A table has one decimal mark, so any of them may settle it."""
    source = staging.source
    given = source.spec["decimal"]
    if given or not columns:
        return "number_comma" if given == "," and not source.parts[0].typed else "number_point"
    # Where commas separate the cells, or numbers are stored as numbers, 1.234 has a decimal point.
    point_is_usual = all(part.typed or part.separator == "," for part in source.parts)
    cells = [f"c{i}" for i in columns]
    if point_is_usual and not staging.seen(" OR ".join(f"contains({cell}, ',')" for cell in cells)):
        return "number_point"
    point, comma, either = 0, 0, None
    for piece, (points, commas, example) in staging.answers(
        f"""SELECT count(*) FILTER (p AND NOT c), count(*) FILTER (c AND NOT p),
            min((part, line, x)) FILTER (p AND c AND ({not point_is_usual} OR contains(x, ',')))
        FROM (SELECT *, regexp_full_match(bare(x), {_shape(".")}) AS p, regexp_full_match(bare(x), {_shape(",")}) AS c
            FROM (SELECT part, line, unnest([{", ".join(cells)}]) AS x FROM cells)
            WHERE (contains(x, '.') OR contains(x, ',')) AND regexp_matches(x, '\\d'))"""
    ):
        point, comma = point + points, comma + commas
        either = either or (example and (piece, *example))
    if either and not point and not comma:
        piece, part, line, value = either
        file, row = piece.place(part, line)
        raise UptakeError(
            f"{file}, row {row}: {shown(value)} can be read with a decimal point or a decimal "
            'comma, and no other value settles it; set `decimal: "."` or `decimal: ","`.'
        )
    if point and comma and source.spec["on_bad_rows"] == "skip" and either:
        piece, part, line, value = either
        piece.place(part, line)  # so that the example is the first, whichever reader found it
        raise UptakeError(
            f"{source.name}: some numbers have a decimal point and some a decimal comma, so {shown(value)} "
            "can be read both ways; set `decimal`."
        )
    return "number_comma" if comma > point else "number_point"
