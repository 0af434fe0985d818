"""Random tables in random forms: where Arrow cuts the lines into cells, it gets those that Python would."""

import gzip
import random
from collections import Counter

import pytest

from uptake import UptakeError
from uptake.config.loading import validated
from uptake.config.settings import ingest_settings
from uptake.ingest import loading
from uptake.ingest.formats import regular
from uptake.ingest.ingest import open_loader
from uptake.ingest.tables.cells import Cells, load_file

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


def outcome(loader, file):
    """Each row with its number, or else the refusal."""
    study = validated({"studies": [{"name": "s", "interactions": file.name, "adoptions": file.name}]}).studies[0]
    spec = ingest_settings(study, None, [file.parent]).tables["interactions"]
    for loaded in loader.folder.glob("[!.]*"):
        loaded.unlink()
    try:
        cells = Cells(loader, "interactions", load_file(loader, file, "interactions", spec))
    except UptakeError as error:
        return str(error)
    rows = loader.db.execute(f"FROM {cells.with_skipped}").fetchall()
    return [(cells.pieces[piece][1].lines_before + line, *row) for piece, line, *row in rows]


@pytest.mark.parametrize("seeds", [range(60), pytest.param(range(60, 500), marks=pytest.mark.slow)])
def test_any_file_gives_the_cells_that_python_cuts(tmp_path, monkeypatch, seeds):
    cut_by_arrow, plain_table = Counter(), regular._plain_table
    monkeypatch.setattr(
        regular, "_plain_table", lambda *given: cut_by_arrow.update([bool(table := plain_table(*given))]) or table
    )
    with open_loader(tmp_path / "cache", []) as loader:
        for seed in seeds:
            (file := tmp_path / f"{seed}.csv").write_bytes(random_text(random.Random(seed)))
            with monkeypatch.context() as patch:
                patch.setattr(loading, "PIECE_CHARACTERS", [10**6, 70][seed % 2])
                found = outcome(loader, file)
            with monkeypatch.context() as patch:
                patch.setattr(regular, "_is_plain", lambda *_: False)
                assert found == outcome(loader, file), f"seed {seed}"
    assert cut_by_arrow[True] > len(seeds) / 3 and cut_by_arrow[False]
