"""Random tables in random forms: whatever the direct reader accepts, it reads as the row-by-row reader does."""

import gzip
import random
from collections import Counter
from datetime import date, datetime, timedelta
from decimal import Decimal

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from uptake import UptakeError
from uptake.config.loading import validated
from uptake.config.settings import ingest_settings
from uptake.ingest.parsing import readers
from uptake.ingest.parsing.source import Source
from uptake.ingest.sql import connect

NAMES = ["source", "target", "weight", "note"]
PLAIN = ["a", "b7", "007", "1.5", "total1", "Köln", "x-y"]
ODD = [
    "",
    " ",
    " a",
    "a ",
    "a\u00a0",
    "\u3000a",
    "\ta",
    "a b",
    "a,b",
    "a;b",
    'a"b',
    '"',
    '""',
    "a\nb",
    "a\n\nb",
    "a\rb",
]
ODD += [
    "NULL",
    "\\N",
    "'a'",
    "a\\",
    "\ufeffa",
    "a\x1a",
    "a\0",
    "a\x0c",
    "source",
    "Total",
    "(3 rows)",
    "#",
    "% a",
    "#a",
]
COLUMNS = [
    pa.array([1, None, -7]),
    pa.array([0.4, float("nan"), 2.0]),
    pa.array([1e20, 0.1, None], pa.float32()),
    pa.array([Decimal("1.50"), None, Decimal(2)]),
    pa.array([" a", "", "b\u00a0"]),
    pa.array(["a", "b", "Total"]),
    pa.array(["007", "b", "007"]).dictionary_encode(),
    pa.array([b"u0", b"\xff\0", None]),
    pa.array([True, False, None]),
    pa.array([timedelta(seconds=1.5), None, timedelta(days=1)]),
    pa.array([None, None, None]),
    pa.array([["a"], [], None]),
]
TIMES = [pa.array([date(2024, 1, 2)] * 3), pa.array([datetime(2024, 1, 2, 3)] * 3, pa.timestamp("ns", "Asia/Tokyo"))]


def random_text(rng):
    """Each file has few oddities, so that one which only a single guard notices is not hidden by the others."""
    separator, end = rng.choice(",,;\t| "), rng.choice(["\n", "\n", "\r\n"])
    names, quoting = rng.sample(NAMES, len(NAMES)), rng.choice([0, 0, 0.5, 1])

    def line(cells):
        return separator.join('"' + cell.replace('"', '""') + '"' if rng.random() < quoting else cell for cell in cells)

    rows = [rng.choices(PLAIN, k=len(names)) for _ in range(rng.randint(6, 12))]
    if rng.random() < 0.6:
        rng.choice(rows[-2:])[rng.choice([0, rng.randrange(len(names))])] = rng.choice(ODD)
    lines = [line(names), *map(line, rows)]
    last = lines[-1]
    extras = [
        "",
        "",
        "",
        " ",
        separator * 3,
        lines[0],
        line(["Total", "1", "2", "3"]),
        last + separator,
        "a",
        "# a b c",
    ]
    extras += [
        last + separator + "x",
        last + "\r",
        last + " ",
        "  " + last,
        line(rows[0][:3]),
        line(rows[0][:3]) + separator,
    ]
    if rng.random() < 0.5:
        lines.insert(rng.randint(1, len(lines)), rng.choice(extras))
    text = (
        rng.choice(["", "", "", "\ufeff", "Export" + end + end, end])
        + end.join(lines)
        + rng.choice([end, end, "", end * 2])
    )
    content = text.encode("cp1252", "replace") if rng.random() < 0.03 else text.encode()
    return gzip.compress(content) if rng.random() < 0.2 else content


def write_random_parquet(rng, path):
    columns = dict(zip(NAMES, rng.choices(COLUMNS, k=len(NAMES)), strict=True)) | {"time": rng.choice(TIMES)}
    columns["source"] = rng.choice([pa.array([7, 8, 9]), pa.array([" a", "b", "c"]), columns["source"]])
    pq.write_table(pa.table(dict(rng.sample(list(columns.items()), len(columns)))), path)


def outcome(db, folder, careful):
    """None if the reader gives up. Ingest also gives up on a direct read that has a marked row or an empty id."""
    study = validated({"studies": [{"name": "s", "interactions": "in/*", "adoptions": "in/*"}]}).studies[0]
    spec = ingest_settings(study, folder, [folder]).tables["interactions"]
    try:
        source = Source("interactions", spec, careful, files=sorted(folder.glob("in/*")))
        source.open(folder)
        if not source.sql:
            return None
        rows = db.sql(f"SELECT * EXCLUDE (part, line) FROM {source.sql}").fetchall()
    except (UptakeError, duckdb.InvalidInputException):
        return None
    if not careful and any(row[0] or row[1 + source.layout.roles["source"]] is None for row in rows):
        return None
    return rows, source.dropped, source.warnings, [part.format for part in source.parts]


@pytest.mark.parametrize(("kind", "tables"), [("text", 600), ("parquet", 40)])
def test_the_readers_agree(tmp_path, monkeypatch, kind, tables):
    monkeypatch.setattr(readers, "_BLOCK", 40)
    seen = Counter()
    with connect(tmp_path, 1, 500) as db:
        for seed in range(tables):
            rng, folder = random.Random(seed), tmp_path / str(seed)
            (folder / "in").mkdir(parents=True)
            for name in "ab"[: rng.choice([1, 1, 1, 2])]:
                if kind == "text":
                    (folder / "in" / name).write_bytes(random_text(rng))
                else:
                    write_random_parquet(rng, folder / "in" / name)
            direct = outcome(db, folder, careful=False)
            seen[direct is not None] += 1
            assert direct is None or direct == outcome(db, folder, careful=True), f"seed {seed}"
    assert seen[True] > tables / 4 and seen[False], seen
