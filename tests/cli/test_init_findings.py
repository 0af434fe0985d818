"""`uptake init` writes the findings as lines, so that a run reads the files as it did and finds nothing more."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.cli.test_init_exports import FIRST_DAY, LINES, open_choices, order_lines, read, save
from uptake._errors import UptakeError
from uptake.config.loading import validated
from uptake.config.settings import ingest_settings
from uptake.ingest.ingest import ingest


def findings_of(study):
    settings = ingest_settings(validated({"studies": [study]}).studies[0], Path(), [Path()])
    return ingest(settings, Path("results/data"), Path("results/cache")).findings


def comments():
    return " ".join(line.partition("# ")[2] for line in Path("config.yaml").read_text().splitlines())


def test_a_run_finds_no_line_to_add_to_the_written_config(guess, capsys):
    row = LINES.index
    items = LINES["product"].mask(row % 50 == 1, "Postage").mask(row % 90 == 2, "X")
    lines = LINES.assign(customer=LINES["customer"].mask(row % 40 == 0), product=items, qty=np.where(row % 70, 1, -1))
    people = pd.DataFrame({"customer": range(5000, 5300), "street": [f"Lane {i}" for i in range(300)]})
    save(orders=lines, customers=people.assign(kids=np.resize(["0", "1", "2", "3+"], 300)))
    study = guess()
    assert study["adoptions"]["where"] == {
        "customer": {"empty": False},
        "qty": {"above": 0},
        "product": {"not": ["Postage", "X"]},
    }
    assert (study["profiles"]["ignore"], study["profiles"]["nominal"]) == (["street"], ["kids"])
    assert "is empty in 62 rows" in comments()
    assert comments().count("OPEN") == 1
    assert "has 'Postage', 'X' in" in open_choices(capsys)
    assert [finding.sentence for finding in findings_of(study) if finding.line] == []


def test_a_note_is_printed_and_not_written(guess, capsys):
    save(orders=LINES, friends=pd.DataFrame({"from": range(5000, 5299), "to": range(5001, 5300)}))
    guess()
    assert "The ties have no dates" in capsys.readouterr().out
    assert "no dates" not in comments()


def test_an_open_finding_without_a_line_is_listed(guess, capsys):
    save(orders=LINES.drop(columns="time").assign(day=LINES.index // 40 % 30 + 1, year=2023 + LINES.index // 1200))
    guess()
    assert "would be read as one count from 1" in open_choices(capsys)
    assert "OPEN: orders.csv: the column 'day'" in comments()


@pytest.mark.parametrize("days", [70, 73])
def test_the_start_leaves_earlier_holders_in_the_history(guess, capsys, days):
    later = order_lines(days=days, per_day=1, seed=1).assign(product=7)
    holders = pd.DataFrame({"customer": range(5000, 5100), "product": 7, "time": FIRST_DAY})
    save(orders=pd.concat([order_lines(days=days), holders, later]))
    study = guess()
    assert study["item"] == "7"
    history = (pd.Timestamp(study["start"]) - FIRST_DAY).days
    assert 0 < history <= 7 and (days - history) % 7 == 0
    assert not open_choices(capsys)
    assert "earlier_holders" not in [finding.name for finding in findings_of(study)]


@pytest.mark.parametrize("first_total", ["2024-01-01", "2023-12-31", "2024-01-03"])
def test_the_start_does_not_cut_across_weekly_totals(guess, first_total):
    weeks = pd.date_range(first_total, periods=10, freq="7D")
    usage = pd.MultiIndex.from_product([range(5000, 5300), weeks], names=["customer", "date"]).to_frame(index=False)
    save(orders=LINES, usage=usage.assign(minutes=usage.index % 13 + 0.5))
    study = guess()
    assert study["start"].weekday() == weeks[0].weekday()
    assert study["activity"] == "usage.csv"


def test_a_bad_row_is_named_and_the_guesses_are_written(guess, capsys):
    save(orders=LINES.assign(time=LINES["time"].astype(str).mask(LINES.index == 98, "soon")))
    study = guess()
    assert "orders.csv, row 100: 'soon'" in open_choices(capsys)
    assert (study["adoptions"], study["item"], study["start"].weekday()) == ("orders.csv", "10000", 3)
    with pytest.raises(UptakeError, match="row 100"):
        read(study)


def test_a_database_in_the_folder_is_named_and_nothing_is_left_behind(guess, capsys):
    save(orders=LINES)
    with closing(sqlite3.connect("shop.db")) as database:
        database.execute("CREATE TABLE orders (customer)")
    assert guess()["adoptions"] == "orders.csv"
    assert "Left out: shop.db: this is a SQLite database" in capsys.readouterr().out
    assert sorted(path.name for path in Path().iterdir()) == ["config.yaml", "orders.csv", "shop.db"]
