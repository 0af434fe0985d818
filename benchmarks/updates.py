"""What one more week of data costs, as a share of a run from nothing on the same files."""

import shutil
import sys
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from benchmarks.figures import record
from benchmarks.mobile import NINE, STUDY
from benchmarks.runs import HOME, run_workflow
from benchmarks.studies import real_study
from uptake.simulation.presets import PRESETS, SIMULATED_TABLES, START


def export(study: dict[str, Any], folder: Path, last: int, append: bool) -> dict[str, Any]:
    """The study with its logs cut after a week. Either that week's rows are appended, or all are exported anew."""
    folder.mkdir(parents=True, exist_ok=True)
    begins, ends = (str(pd.Timestamp(study["start"]) + pd.Timedelta(weeks=week)) for week in (last - 1, last))
    tables = {}
    for name in SIMULATED_TABLES:
        table = study[name] if isinstance(study[name], dict) else {"path": study[name]}
        rows, file = duckdb.read_csv(table["path"], all_varchar=True), folder / f"{name}.csv"
        tables[name] = table | {"path": file.name}
        if "time" not in rows.columns:
            rows.write_csv(str(file))
        elif append:
            rows.filter(f"time >= '{begins}' AND time < '{ends}'").write_csv(str(folder / "new"), header=False)
            with file.open("ab") as log:
                log.write((folder / "new").read_bytes())
        else:
            rows.filter(f"time < '{ends}'").write_csv(str(file))
    return {key: value for key, value in study.items() if key != "periods"} | tables


def _tables(study: Path) -> dict[Path, bytes]:
    """The track record is left out, since a run from nothing has no earlier forecast to score."""
    files = (file for file in study.rglob("*.csv") if file.name != "track_record.csv")
    return {file.relative_to(study): file.read_bytes() for file in files}


def _measure(study: dict[str, Any], methods: list[str], week: int, ways: dict[str, bool]) -> None:
    """`ways` says for each row of the table whether the week is appended."""
    name, rows = study["name"], {}
    home, targets = HOME / f"update-{name}", [f"results/{name}/tables/auc.csv", "forecast"]

    def run(folder: Path, last: int, append: bool = False) -> float:
        return run_workflow(folder, {"methods": methods, "studies": [export(study, folder, last, append)]}, *targets)[0]

    shutil.rmtree(home, ignore_errors=True)
    run(home / "before", week - 1)
    whole = run(home / "fresh", week)
    for way, append in ways.items():
        folder = shutil.copytree(home / "before", home / ("appended" if append else "exported"))
        update = run(folder, week, append)
        if _tables(folder / "results") != _tables(home / "fresh/results"):
            sys.exit(f"{way}: the CSV files differ from those of a run from nothing")
        rows[way] = {"update": f"{update:.0f} s", "from nothing": f"{whole:.0f} s", "share": f"{update / whole:.2f}"}
    record(f"speed-update-{name}", pd.DataFrame(rows).T, arguments=name)


def mobile_files(entities: int | None = None, weeks: int = 52) -> dict[str, Any]:
    """A study whose own files are the raw logs of a simulated mobile network."""
    home = HOME / (f"mobile-{entities}" if entities else "mobile")
    simulated = STUDY | {"simulate": {"like": "mobile", "entities": entities, "periods": weeks}}
    run_workflow(home, {"studies": [simulated]}, "results/mobile/raw/interactions.csv")
    raw, preset = home.absolute() / "results/mobile/raw", PRESETS["mobile"]
    study: dict[str, Any] = {name: str(raw / f"{name}.csv") for name in SIMULATED_TABLES}
    study |= {"activity": {"path": study["activity"], "latest": list(preset.levels)}}
    return study | {"name": "mobile", "item": preset.item, "start": START}


def mobile() -> None:
    _measure(mobile_files(), NINE, 52, {"mobile with nine methods, week 52 appended": True})


def bitcoin() -> None:
    ways = {
        "bitcoin with Hazard, LEMNB and Degree, week 53 appended": True,
        "the same, with the files exported again whole": False,
    }
    _measure(real_study("public", "bitcoin"), ["hazard", "lemnb", "degree"], 53, ways)


if __name__ == "__main__":
    for measure in (bitcoin, mobile):
        if measure.__name__ in (sys.argv[1:] or [measure.__name__]):
            measure()
