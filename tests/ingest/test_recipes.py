"""The recipes of docs/data.md, run as they are printed."""

import re

import pytest
import yaml

from tests.studies import ROOT, clean_tables, ingested

# Per recipe: the tables that it leaves to the reader, and a clean table that results, with entities by number.
RECIPES = {
    "A call log": (
        {"adoptions": "entity,time\n+12025550101,2024-01-02\n"},
        "interactions",
        ["1,0,1,1,340.0", "1,2,0,1,30.0"],
    ),
    "A shop's orders": (
        {"interactions": "from,to\nann@example.org,bob@example.org\n"},
        "adoptions",
        ["1,0,bag", "1,0,premium"],
    ),
    "A survey": ({}, "entities", ["1,0,1.0", "2,0,3.0", "3,0,"]),
}


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe(tmp_path, title):
    others, table, rows = RECIPES[title]
    section = (ROOT / "docs/data.md").read_text(encoding="utf-8").split(f"### {title}\n")[1]
    data, settings = re.findall(r"(?s)```\w+\n(.*?)```", section)[:2]
    (tmp_path / re.search(r"\w+\.csv", settings)[0]).write_text(data)
    for name, text in others.items():
        (tmp_path / name).write_text(text)
    study = {"name": "s", "periods": 3} | {name: name for name in others} | yaml.safe_load(settings)
    folder, summary = ingested(tmp_path, study)
    assert clean_tables(folder)[table].splitlines()[1:] == rows
    assert not [warning for warning in summary["warnings"] if "under `" in warning]
