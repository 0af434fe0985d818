"""`uptake run`, `forecast`, `catalogue` and `demo`: start Snakemake on the workflow, and show what came of it."""

import os
import re
import signal
import subprocess
import sys
import time
from argparse import Namespace
from collections import deque
from collections.abc import Sequence
from datetime import timedelta
from importlib import import_module
from pathlib import Path
from threading import Thread

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from uptake._errors import ERROR_PREFIX, NOTE_PREFIX, WARNING_PREFIX
from uptake.config.loading import config_entries, config_files, merged_config, pointer_to, validated
from uptake.engine.code import ROOT
from uptake.engine.lock import refuse_if_locked
from uptake.network.weeks import FIRST_EVALUATION_WEEK, check_week
from uptake.planning.environment import refuse_full_disk

_STEPS = re.compile(r"(\d+) of (\d+) steps")
_SECONDS_BETWEEN_LINES = 10  # where there is no terminal to draw a bar on
_LINES_AFTER_FRAMES = 10  # of a traceback, for its message


def follow(command: Sequence[str]) -> tuple[int, list[str]]:
    """Run it. Returns the exit status and the lines that explain a failure: its causes, or else the output's end."""
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TextColumn("jobs,"),
        TimeElapsedColumn(),
    )
    bar = Progress(
        *columns,
        TextColumn("{task.fields[left]}"),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )
    said: dict[str, None] = {}
    tail: deque[str] = deque(maxlen=30)
    recent: deque[float] = deque(maxlen=40)
    bug: deque[str] = deque(maxlen=200)
    lines_to_keep = 0
    printed = time.monotonic()
    with (
        bar,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace") as run,
    ):
        previous = signal.signal(signal.SIGTERM, lambda *_: run.terminate())
        task = bar.add_task("Running", total=None, left="")
        try:
            for line in map(str.rstrip, run.stdout or ()):
                tail.append(line)
                if line.startswith(("Traceback", "InputFunctionException")):
                    lines_to_keep = _LINES_AFTER_FRAMES
                if lines_to_keep:
                    bug.append(line)
                    lines_to_keep -= not line.startswith(" ")  # frames are indented, and there may be any number
                if line.startswith((ERROR_PREFIX, WARNING_PREFIX, NOTE_PREFIX)) and line not in said:
                    said[line] = None
                    if not line.startswith(ERROR_PREFIX):
                        console.print(line)
                elif steps := _STEPS.match(line):
                    done, total, now = int(steps[1]), int(steps[2]), time.monotonic()
                    recent.append(now)
                    # Stages differ widely in cost, so only the recent pace says anything of what is left.
                    pace = (now - recent[0]) / max(len(recent) - 1, 1)
                    left = f"about {timedelta(seconds=round(pace * (total - done)))} remaining"
                    bar.update(task, completed=done, total=total, left=left if done > 4 else "")
                    if not console.is_terminal and done > 4 and now - printed > _SECONDS_BETWEEN_LINES:
                        console.print(f"{done} of {total} jobs done, {left}")
                        printed = now
        except KeyboardInterrupt:  # Snakemake got it too, and must be read to its end so that it can tidy up
            run.communicate()
            raise
        finally:
            signal.signal(signal.SIGTERM, previous)
    return run.returncode, [line for line in said if line.startswith(ERROR_PREFIX)] or list(bug or tail)


_TARGETS = ("all", "forecast", "catalogue", "model", "published")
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


def _provide_cache_folder() -> None:
    """Snakemake and Matplotlib each keep a cache under the user's home, which a service account may not have."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    nearest = next(path for path in (cache, *cache.absolute().parents) if os.path.exists(path))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").absolute())
        os.environ.setdefault("MPLCONFIGDIR", str(Path(".snakemake/cache/matplotlib").absolute()))
    else:
        refuse_full_disk(cache)


def snakemake_command(arguments: Sequence[str], configfiles: Sequence[Path]) -> list[str]:
    """The working directory holds the user's data, so Python takes no module from it, and Snakemake no profile."""
    refuse_full_disk(Path(".snakemake"))
    _provide_cache_folder()
    command = [sys.executable, "-P", "-m", "snakemake", *arguments, "--snakefile", str(ROOT / "Snakefile")]
    if not any(argument.startswith("--workflow-profile") for argument in arguments):
        command += ["--workflow-profile", str(ROOT / "profiles/default/config.yaml")]
    return command + (["--configfile", str(pointer_to(configfiles).absolute())] if configfiles else [])


def launch(options: Namespace, rest: list[str]) -> int:
    # Snakemake would read a target that follows --configfile as another config file.
    first, others = options.configfile[:1], options.configfile[1:]
    targets = [name for name in others if not name.endswith((".yaml", ".yml", ".json"))]
    given = ["demo"] if options.command == "demo" else first + [name for name in others if name not in targets]
    files = config_files(given, optional=bool({"published", "--config", "-C"} & {*rest, *targets}))
    config = validated(merged_config(files, config_entries(rest)))
    results = Path(config.results).expanduser()
    folders = [results / study.name for study in config.studies]
    targets += {"forecast": ["forecast"], "catalogue": ["catalogue"], "demo": ["all", "forecast"]}.get(
        options.command, []
    )
    if options.week is not None:
        check_week(folders[0].name, options.week, range(FIRST_EVALUATION_WEEK, sys.maxsize))
        targets += [str(folder / f"weeks/{options.week}/auc.csv") for folder in folders]

    named = [name for name in rest if name in _TARGETS or name.startswith(f"{results}/")]
    # Snakemake wants its targets in one place, and they would be swallowed after an option that takes a list.
    movable = [
        name
        for name in named
        if not rest[max(rest.index(name) - 1, 0)].startswith(("-R", "--forcerun", "--rep", "-U", "--until"))
    ]
    targets += movable
    command = snakemake_command([*targets, *(name for name in rest if name not in movable)], files)
    if options.profile:
        shipped, is_own = ROOT / "workflow/profiles" / options.profile, any(Path(options.profile).glob("*.yaml"))
        command += ["--profile", str(shipped if shipped.is_dir() and not is_own else options.profile)]
    if options.cores or not options.profile:
        command += ["--cores", options.cores or "all"]

    informing = any(argument.startswith(tuple(_INFORMING)) for argument in rest)
    status = subprocess.run(command, check=False).returncode if options.verbose or informing else _run(command, results)
    if not status and not informing:
        from uptake.cli.headlines import show

        show(results, folders, targets or ["all"])
    return 1 if status < 0 else status
