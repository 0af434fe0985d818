"""What uptake finds in every weekly cut of the simulated and public studies, and how often it stops.

    python -m benchmarks.findings [STUDY ...] [--every N]

A cut has the dated logs up to the end of one week, and all of the other tables. Its last run is the cut before it. Each
distinct finding is printed, so that it can be judged. The three shops are read as they were published.
"""

import argparse
import copy
import re
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.figures import record
from benchmarks.studies import COPIES, real_study
from uptake.config.loading import validated
from uptake.config.settings import ingest_settings
from uptake.files.plain import write_json
from uptake.ingest.finding import Finding, Kind
from uptake.ingest.findings.vanished import LOST, lost_from_the_start
from uptake.ingest.ingest import load_tables, open_loader
from uptake.ingest.reader import Reader
from uptake.ingest.tables.cells import Cells
from uptake.ingest.tables.clean import write_clean_tables
from uptake.ingest.tables.draft import Draft
from uptake.simulation.catalogue import simulate_catalogue
from uptake.simulation.logs import simulate
from uptake.study.paths import input_files
from uptake.study.settings import IngestSettings

SIMULATED = {
    "mobile": {"like": "mobile", "entities": 1000, "periods": 26, "rate": 0.01},
    "avatar": {"like": "avatar", "entities": 1000, "periods": 26, "rate": 0.01},
    "catalogue": {"like": "catalogue", "entities": 1000, "periods": 52},
    "small catalogue": {"like": "catalogue", "entities": 2000, "periods": 26, "items": 15},
}
SHIPPED = {
    "doctors": "public",
    "farmers": "public",
    "bitcoin": "public",
    "travel": "public",
    "lastfm": "catalogues",
    "twitter": "catalogues",
    "epinions": "catalogues",
    "beauty": "shops",
}
_RETAIL_FEES = ["POST", "DOT", "C2", "M", "m", "D", "S", "B", "CRUK", "PADS", "BANK CHARGES"]
# Beside the columns' roles, these have only the lines that settle a true open finding.
AS_PUBLISHED: dict[str, dict[str, Any]] = {
    "retail": {
        "adoptions": {
            "path": "retail",
            "entity": "CustomerID",
            "item": "StockCode",
            "time": "InvoiceDate",
            "where": {"StockCode": {"not": _RETAIL_FEES}},
        },
    },
    "tafeng": {
        "adoptions": {"path": "tafeng/ta_feng.csv.zip", "time": "TRANSACTION_DT"},
        "time_format": "month-first",
    },
    "journey": {
        "adoptions": {
            "path": "journey/transactions.parquet",
            "entity": "household_id",
            "time": "transaction_timestamp",
        },
        "profiles": {"path": "journey/demographics.parquet", "entity": "household_id"},
        "item_profiles": "journey/products.parquet",
    },
}


def settings_of(name: str, folder: Path) -> IngestSettings:
    """The study's settings. A simulated one is written into the folder, and then counts as any export does."""
    if name in SIMULATED:
        keys: Mapping[str, Any] = {"simulate": SIMULATED[name]}
    else:
        keys = AS_PUBLISHED.get(name) or real_study(SHIPPED[name], name)
    (study,) = validated({"studies": [{**keys, "name": "study"}]}).studies
    if study.simulate:
        (folder / "raw").mkdir()
        write = simulate_catalogue if study.simulate.is_catalogue else simulate
        write(folder / "raw", study.simulate.model_dump(), 1)
    return replace(ingest_settings(study, folder, [COPIES.absolute()]), simulated=False)


def cut_after(week: int, whole: Mapping[str, Cells], logs: list[str]) -> dict[str, Cells]:
    """The cells without the rows of later weeks. Each log must have been stored with its rows' weeks."""
    cut = dict(whole)
    for name in logs:
        cut[name] = copy.copy(whole[name])
        cut[name].sql = f"{name}_cut"
        cut[name].db.execute(
            f"CREATE OR REPLACE TABLE {name}_cut AS SELECT * EXCLUDE (week) FROM {name}_whole "
            f"WHERE week IS NULL OR week <= {week}"
        )
    return cut


def keep_as_last_run(draft: Draft, folder: Path) -> None:
    lost = lost_from_the_start(draft)
    for each in ("data", "cache/clean"):
        (folder / each).mkdir(parents=True, exist_ok=True)
    write_clean_tables(draft, [], {}, folder / "data")
    write_json(folder / "cache/clean" / LOST, lost)


def findings_of_cuts(name: str, every: int) -> Iterator[tuple[int, list[Finding]]]:
    """The cuts begin once the study has two weeks, and its item an adopter."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        study = settings_of(name, folder)
        with open_loader(folder / "cache/loaded", input_files(study)) as loader:
            whole = load_tables(loader, study)
            draft = Reader(whole).read(study)
            logs = list(draft.span.logs)
            for log in logs:
                week_of_row = draft.calendar.week(draft.parsed[log].values["time"])
                loader.db.execute(f"CREATE TABLE {log}_whole AS SELECT *, {week_of_row} AS week FROM {whole[log].sql}")
            adopters = draft.numbered.adopters
            first = next(week for week, count in enumerate([adopters.before_week_1, *adopters.per_week]) if count)
            for week in range(max(first, 2), draft.span.periods + 1, every):
                reader = Reader(cut_after(week, whole, logs), folder)
                keep_as_last_run(reader.read(replace(study, periods=None)), folder)
                yield week, reader.findings


def row_of(name: str, every: int) -> dict[str, Any]:
    cuts = stops = 0
    settled, printed = Counter[str](), set[str]()
    for week, findings in findings_of_cuts(name, every):
        cuts += 1
        stops += any(finding.kind is Kind.OPEN for finding in findings)
        settled.update({finding.name for finding in findings if finding.kind is Kind.SETTLED})
        for finding in findings:
            wording = finding.seen if finding.kind is Kind.OPEN else re.sub(r"[\d,]+", "", finding.seen)
            if finding.kind is not Kind.NOTE and wording not in printed:
                printed.add(wording)
                print(f"{name}, week {week}, {finding.kind}, {finding.name}: {finding.sentence}", flush=True)
    by_name = ", ".join(f"`{finding}` {count}" for finding, count in sorted(settled.items()))
    return {"study": name, "cuts": cuts, "stops": stops, "cuts with a settled finding": by_name}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=[*SIMULATED, *SHIPPED, *AS_PUBLISHED])
    parser.add_argument("--every", type=int, default=1, help="cut only after every so many weeks")
    arguments = parser.parse_args()
    rows = [row_of(name, arguments.every) for name in arguments.studies]
    totals = {key: sum(row[key] for row in rows) for key in ("cuts", "stops")}
    record("findings", pd.DataFrame([*rows, {"study": "all"} | totals]).set_index("study"))


if __name__ == "__main__":
    main()
