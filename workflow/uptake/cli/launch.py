"""`uptake run`, `forecast`, `catalogue` and `demo`: start Snakemake on the workflow, and show what came of it."""

import subprocess
import sys
from argparse import Namespace
from importlib import import_module
from pathlib import Path
from threading import Thread

from uptake._config import validated
from uptake.cli.progress import follow
from uptake.pipeline.code import ROOT
from uptake.pipeline.configfiles import config_files, merged_config
from uptake.pipeline.lock import refuse_if_locked
from uptake.store.folder import Folder

_TARGETS = ("all", "forecast", "catalogue", "published")
# With these Snakemake runs no job, and its own output is the answer.
_INFORMING = [
    "-n",
    "--dry",
    "--dag",
    "--rulegraph",
    "--filegraph",
    "--d3dag",
    "--lint",
    "--list",
    "-l",
    "--summary",
]
_INFORMING += ["-S", "-D", "--detailed-summary", "--report", "--unlock", "--delete", "--cleanup", "--touch"]


def _run(command: list[str], results: Path) -> int:
    # What shows the results loads pandas. That is done while Snakemake starts, when a core is free.
    Thread(target=import_module, args=["uptake.cli.headlines"]).start()
    status, explanation = follow(command)
    if status and any("Directory cannot be locked" in line for line in explanation):
        refuse_if_locked(results)  # if no run is alive, Snakemake's lock is a killed run's
        subprocess.run([*command, "--unlock"], capture_output=True, check=False)
        status, explanation = follow(command)
    if status:
        print(*explanation, sep="\n", file=sys.stderr)
        print(
            "The run stopped; finished jobs are kept. --verbose shows all of Snakemake's output.",
            file=sys.stderr,
        )
    return status


def launch(options: Namespace, rest: list[str]) -> int:
    # Snakemake would read a target that follows --configfile as another config file.
    first, others = options.configfile[:1], options.configfile[1:]
    targets = [name for name in others if not name.endswith((".yaml", ".yml", ".json"))]
    given = ["demo"] if options.command == "demo" else first + [name for name in others if name not in targets]
    files = config_files(given, optional=bool({"published", "--config", "-C"} & {*rest, *targets}))
    config = validated(merged_config(files, rest))
    results = Path(config.results).expanduser()
    folders = [Folder(results / study.name) for study in config.studies]
    targets += {"forecast": ["forecast"], "catalogue": ["catalogue"], "demo": ["all", "forecast"]}.get(
        options.command, []
    )
    if options.week is not None:
        folders[0].check_week(options.week, max(options.week, 3), 3)
        targets += [str(folder.week(options.week, "auc.csv")) for folder in folders]

    named = [name for name in rest if name in _TARGETS or name.startswith(f"{results}/")]
    # Snakemake wants its targets in one place, and they would be swallowed after an option that takes a list.
    movable = [
        name
        for name in named
        if not rest[max(rest.index(name) - 1, 0)].startswith(("-R", "--forcerun", "--rep", "-U", "--until"))
    ]
    targets += movable
    command = [sys.executable, "-m", "snakemake", *targets, *(name for name in rest if name not in movable)]
    command += [
        "--snakefile",
        str(ROOT / "Snakefile"),
        *(["--configfile", *map(str, files)] if files else []),
    ]
    if options.profile:
        shipped = ROOT / "workflow/profiles" / options.profile
        command += [
            "--profile",
            str(shipped if shipped.is_dir() and not Path(options.profile).is_dir() else options.profile),
        ]
    if options.cores or not options.profile:
        command += ["--cores", options.cores or "all"]

    informing = any(argument.startswith(tuple(_INFORMING)) for argument in rest)
    status = subprocess.run(command, check=False).returncode if options.verbose or informing else _run(command, results)
    if not status and not informing:
        from uptake.cli.headlines import show

        show(results, folders, targets or ["all"])
    return 1 if status < 0 else status
