"""No name of a user's may meet a name of ours in a query."""

import re

import duckdb
import numpy as np
import pandas as pd
import pytest

from tests.studies import clean_tables, dated, ingested, random_tables, write_tables
from uptake.ingest import ingest

ROLES = {
    "interactions": ["source", "target", "time", "weight"],
    "adoptions": ["entity", "item", "time"],
    "profiles": ["entity"],
    "activity": ["entity", "time"],
}


class Listening:
    """A connection that notes every query."""

    def __init__(self, db, queries):
        self.db, self.queries = db, queries

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.db.close()

    def __getattr__(self, name):
        def call(*arguments):
            self.queries += [each for each in arguments if isinstance(each, str)]
            return getattr(self.db, name)(*arguments)

        return call


def ingest_with(root, names, kind, patch):
    """A study in which every table has a further column of each name. Returns the folder and the queries."""
    tables, rng, queries = dated(random_tables(0)), np.random.default_rng(0), []
    study = write_tables(root, tables)
    for table, frame in tables.items():
        further = pd.DataFrame({i: rng.permutation(len(frame)) for i in range(len(names))}).set_axis(names, axis=1)
        wide = pd.concat([frame.add_prefix("the "), further], axis=1)
        wide.to_parquet(root / f"{table}.csv") if kind == "parquet" else wide.to_csv(root / f"{table}.csv", index=False)
        study[table] = {"path": f"{table}.csv"} | {role: f"the {role}" for role in ROLES[table]}
    study["profiles"] |= {"joined": None, "keep": list(range(2, len(names) + 4))}
    study["adoptions"]["where"] = {}
    connect = ingest.connect
    with patch.context() as patched:
        patched.setattr(ingest, "connect", lambda *arguments: Listening(connect(*arguments), queries))
        folder, _ = ingested(root, study)
    return folder, queries


def names_in(queries):
    """The words of the queries, less text in quotes, functions and the words that SQL reserves."""
    words = {
        w.lower() for query in queries for w in re.findall(r"\b[A-Za-z_]\w*\b(?!\()", re.sub("'[^']*'", "", query))
    }
    reserved = duckdb.sql("SELECT keyword_name FROM duckdb_keywords() WHERE keyword_category = 'reserved'").fetchall()
    return sorted(words - {word for (word,) in reserved})


def values_of(folder):
    return {name: text.split("\n", 1)[1] for name, text in clean_tables(folder).items()}


@pytest.mark.parametrize(("kind", "spelt"), [("csv", str.upper), ("parquet", str.lower)])
@pytest.mark.slow
def test_columns_may_have_every_name_that_our_queries_use(tmp_path, monkeypatch, kind, spelt):
    names = names_in(ingest_with(tmp_path / "first", ["x"], kind, monkeypatch)[1])
    assert {"idx", "entity", "week", "fault", "c0"} < set(names)
    neutral, _ = ingest_with(tmp_path / "neutral", [f"x {i}" for i in range(len(names))], kind, monkeypatch)
    ours, _ = ingest_with(tmp_path / "ours", [spelt(name) for name in names], kind, monkeypatch)
    assert values_of(ours) == values_of(neutral)


def test_a_stored_column_keeps_its_name_unless_that_is_taken(tmp_path, monkeypatch):
    folder, _ = ingest_with(tmp_path, ["Entity", "entity_1", "week", "IDX"], "csv", monkeypatch)
    profiles, activity = (list(pd.read_parquet(folder / f"data/{name}.parquet")) for name in ("profiles", "activity"))
    assert profiles == ["entity", "the town", "the age", "Entity_1", "entity_1_1", "week", "IDX"]
    assert activity[:5] == ["week", "entity", "the visits", "the spent", "Entity (activity)"]
