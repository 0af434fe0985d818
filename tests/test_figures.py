"""A benchmark's table, on its way into the manual."""

import re
import sys

import pandas as pd
import pytest

from benchmarks import figures

PAGES = [figures.ROOT / "README.md", *sorted(figures.ROOT.glob("docs/*.md"))]
TABLE = pd.DataFrame(
    {"AUC": [0.7514, None], "weeks": [12, 3], "note": ["a, b", "c | d"]}, pd.Index(["Hazard", "IP"], name="method")
)


@pytest.fixture
def run_with(tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "FIGURES", tmp_path)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    return lambda *arguments: monkeypatch.setattr(sys, "argv", ["benchmarks/accuracy.py", *arguments])


def test_a_recorded_table_replaces_what_stood_between_its_marks(run_with):
    run_with()
    figures.record("auc", TABLE)
    page = figures.filled(
        "<!-- table: auc -->\nold\n<!-- end -->\nIt has <!-- cell: auc; Hazard; AUC -->0<!-- end -->."
    )
    assert re.sub(r"commit [0-9a-f]{7}.*", "commit N.", page).splitlines() == [
        "<!-- table: auc -->",
        "| method | AUC | weeks | note |",
        "|---|---|---|---|",
        "| Hazard | 0.751 | 12 | a, b |",
        r"| IP |  | 3 | c \| d |",
        "",
        "From `python -m benchmarks.accuracy`, at commit N.",
        "<!-- end -->",
        "It has <!-- cell: auc; Hazard; AUC -->0.751<!-- end -->.",
    ]


def test_a_run_with_other_arguments_leaves_the_recorded_table(run_with, capsys):
    run_with("backtests")
    figures.record("auc", TABLE, arguments="backtests")
    run_with("backtests", "--studies", "bitcoin")
    figures.record("auc", TABLE.head(1), arguments="backtests")
    recorded = figures.Recorded.read("auc")
    assert recorded.command == "python -m benchmarks.accuracy backtests"
    assert [row[0] for row in recorded.rows] == ["method", "Hazard", "IP"]
    assert "stays as it is" in capsys.readouterr().out


def test_a_mark_without_its_end_swallows_no_text(run_with):
    run_with()
    figures.record("auc", TABLE)
    with pytest.raises(ValueError, match="has no <!-- end -->"):
        figures.filled("<!-- table: auc -->\nProse.\n<!-- table: auc -->\n<!-- end -->")


def test_a_cell_may_not_begin_a_line(run_with):
    run_with()
    figures.record("auc", TABLE)
    with pytest.raises(ValueError, match="begins a line"):
        figures.filled("- It has\n  <!-- cell: auc; Hazard; AUC -->0.7<!-- end -->.")


def test_a_cell_that_the_table_has_lost_is_named(run_with):
    run_with()
    figures.record("auc", TABLE)
    with pytest.raises(LookupError, match="row 'Pooled'"):
        figures.filled("It has <!-- cell: auc; Pooled; AUC -->0.7<!-- end -->.")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_shows_the_figures_as_they_are_recorded(page):
    text = page.read_text(encoding="utf-8")
    assert text == figures.filled(text), "run `make docs`"


def test_every_recorded_table_stands_in_one_place():
    shown = [name for page in PAGES for name in re.findall(r"<!-- table: (.*) -->", page.read_text(encoding="utf-8"))]
    assert sorted(shown) == sorted(file.stem for file in figures.FIGURES.glob("*.csv"))
