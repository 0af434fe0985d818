"""What reading the files had to decide: their encoding, a footer, a column without a name, and bad rows."""

import re
from collections.abc import Iterator

from uptake._errors import how_many, shown
from uptake.ingest.finding import Finding, Harm, Line, note, settled
from uptake.ingest.formats.text import GUESSED_ENCODING
from uptake.ingest.sql import one
from uptake.ingest.tables.attributes import UNNAMED
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.parsing import Parsed


def _and_more(count: int) -> str:
    return f" The same holds for {count - 1:,} more." if count > 1 else ""


def _of_table(parsed: Parsed) -> Iterator[Finding]:
    table = parsed.table
    guessed = [part for part in table.parts if part.encoding == GUESSED_ENCODING]
    if guessed and not table.spec.encoding:
        seen = f"{guessed[0].name} is not UTF-8 and was read as Windows-1252.{_and_more(len(guessed))}"
        another = Line([table.name], "encoding", "cp1250", "name another, for example")
        yield settled(Harm.WRONG_FEATURES, seen, None, another)
    if footers := parsed.dropped["footer"]:
        piece, line, text = one(
            table.db,
            f"""SELECT piece, line, coalesce(c0, '') FROM {table.loaded.with_skipped}
            WHERE skipped = 'footer' ORDER BY ALL LIMIT 1""",
        )
        file, row = table.place(piece, line)
        seen = f"{file}, row {row}: {shown(text)} was taken for a footer and left out.{_and_more(footers)}"
        yield note(Harm.LITTLE, seen, rows=footers)
    if table.name not in ("adoptions", "interactions"):  # which have no attributes
        for i in table.layout.others:
            if re.fullmatch(UNNAMED, table.layout.names[i]) and table.has_row(f"c{i} IS NOT NULL"):
                yield note(Harm.LITTLE, f"{table.origin}: column {i + 1} has no name and was left out.")
    if parsed.bad:
        harm = Harm.WRONG_ADOPTERS if table.name == "adoptions" else Harm.WRONG_FEATURES
        were = "was" if parsed.bad == 1 else "were"
        seen = f"{how_many(parsed.bad, 'bad row')} of the {table.name} {were} skipped; see data/rejected.csv."
        yield note(harm, seen, rows=parsed.bad)


def in_ids(draft: Draft) -> Iterator[Finding]:
    for parsed in draft.parsed.values():
        yield from _of_table(parsed)
