"""Small random studies, and ways to run them."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from uptake.config.loading import validated
from uptake.config.settings import choice_of, ingest_settings, settings_of
from uptake.engine.results import Results, StoredResults
from uptake.ingest.ingest import ingest
from uptake.methods.predicting import predict
from uptake.network.distances import SUMS
from uptake.network.study import STUDY, CleanTables
from uptake.network.training import SETS
from uptake.study.summary import CLEAN_TABLES

ROOT = Path(__file__).parents[1]
START = pd.Timestamp("2024-01-01")


def random_tables(seed, n=30, weeks=6, history=2, ties=4):
    """Times are week numbers. Some entities have no profile, some attributes are missing, some ties weigh 0."""
    rng = np.random.default_rng(seed)
    ids = np.array([f"e{i}" for i in range(n)])

    def when(size):
        return rng.integers(1 - history, weeks + 1, size)

    size = ties * n
    known = n - n // 5
    return {
        "interactions": pd.DataFrame(
            {
                "source": ids[(rng.random(size) ** 2 * n).astype(int)],
                "target": rng.choice(ids, size),
                "time": when(size),
                "weight": rng.choice([0, 0.1, 1, 2.5, 1246.75], size),
            }
        ),
        "adoptions": pd.DataFrame(
            {
                "entity": rng.choice(ids, 3 * n),
                "item": rng.choice(["a", "b", "c", "d"], 3 * n),
                "time": when(3 * n),
            }
        ),
        "profiles": pd.DataFrame(
            {
                "entity": ids[:known],
                "town": rng.choice(np.array(["Köln", "Orléans", "Bern", None]), known),
                "age": np.where(rng.random(known) < 0.1, np.nan, rng.integers(18, 40, known)),
            }
        ),
        "activity": pd.DataFrame(
            {
                "entity": rng.choice(ids, 2 * n),
                "time": when(2 * n),
                "visits": rng.integers(0, 5, 2 * n),
                "spent": rng.integers(0, 99, 2 * n) / 4,
            }
        ),
    }


def dated(tables):
    """The same study with week 1 beginning on START."""

    def stamps(table):
        hours = np.arange(len(table)) * 37 % 168
        return START + pd.to_timedelta((table["time"] - 1) * 168 + hours, unit="h")

    return {name: table.assign(time=stamps(table)) if "time" in table else table for name, table in tables.items()}


def up_to(tables, last):
    """Of tables whose times are week numbers."""
    return {name: table[table["time"] <= last] if "time" in table else table for name, table in tables.items()}


def write_tables(folder, tables, **study):
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return {"name": "shop", "item": "a"} | {name: f"{name}.csv" for name in tables} | study


def ingested(root, study, base=None, threads=1):
    """The results folder and the summary."""
    config = validated({"studies": [study]})
    folder = root / "results" / study["name"]
    settings = ingest_settings(config.studies[0], folder, [base or root])
    return folder, ingest(settings, folder / "data", folder / "cache/loaded", threads).summary.to_json()


def clean_tables(folder):
    """To the week, so that a file of dates can be compared with one of times or of week numbers."""
    tables = {name: pd.read_parquet(folder / f"data/{name}.parquet") for name in CLEAN_TABLES}
    tables["adoptions"] = tables["adoptions"].drop(columns="elapsed")
    return {name: table.to_csv(index=False) for name, table in tables.items()}


def in_memory(folder, **keys):
    """The results of the study whose clean tables are in `folder`, under a config with these keys."""
    config = config_of(**keys)
    results = Results(settings_of(config, config.studies[0]) | {"exclusions": None})
    results.put(STUDY, CleanTables(folder / "data"))
    results.root = folder  # where its records are kept
    return results


def on_disk(folder, *outputs, **settings):
    """The results in a study's folder, for a job that may read all of its files."""
    files = [file.relative_to(folder).as_posix() for file in folder.rglob("*")]
    return StoredResults(folder, {"contacted": None} | settings, files, outputs)


def prepare(root, study, base=None, **keys):
    return in_memory(ingested(root, study, base)[0], **keys)


def config_of(**keys):
    return validated({"studies": [{"name": "any", "simulate": {}}]} | keys)


def predicted(results, week, methods, **keys):
    """Per method, the columns of its file of predictions."""
    config, entities = config_of(**keys), results.get(STUDY).names(results.get(SUMS, week - 1).at_risk)
    predictions = {method: predict(results, week, choice_of(config, method)) for method in methods}
    return {
        method: pd.DataFrame({"entity": entities[: len(own.score)], "score": own.score, "probability": own.probability})
        for method, own in predictions.items()
    }


def powers_of(results, week):
    """The training set's powers and outcomes, and the test set's powers."""
    training, test = results.get(SETS, week)
    return training.powers.matrix(), training.adopted, test.powers.matrix()


def write_project(folder, tables=None, methods=("cm1", "nb"), **study):
    """A directory as a user has it: four tables and config.yaml."""
    study = write_tables(folder, tables or random_tables(0, n=60, weeks=4), **({"periods": 4} | study))
    config = {"methods": list(methods), "studies": [study]}
    write_config(folder, config)
    return config


def write_config(folder, config):
    (folder / "config.yaml").write_text(yaml.safe_dump(config))


def command(folder, *words, check=True, env=None):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        list(map(str, words)),
        cwd=folder,
        env=os.environ | {"PATH": path} | (env or {}),
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=900,
    )
    assert (done.returncode == 0) == check, done.stdout[-5000:]
    return done.stdout


def snakemake(folder, *words, root=ROOT, cores=2, **options):
    return command(folder, "snakemake", *words, "--snakefile", root / "Snakefile", "--cores", cores, **options)


def start(folder, *targets):
    """A run in the background, in a process group of its own."""
    words = [sys.executable, "-m", "uptake", "run", *targets, "--cores", "2"]
    return subprocess.Popen(
        words, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
    )


def wait_for(folder, pattern, run):
    while not any((folder / "results/shop").glob(pattern)):
        assert run.poll() is None
        time.sleep(0.01)


def tables_of(folder):
    tables = {file.name: file.read_bytes() for file in (folder / "results/shop/tables").iterdir()}
    assert "auc.csv" in tables
    return tables


def without_past_mailings(file):
    """The file's bytes, but for whether a list was issued before, which a run from nothing cannot know."""
    return re.sub(rb'"follows_lists_without_holdout": \w+', b"", file.read_bytes())
