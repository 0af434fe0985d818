"""Follow Snakemake's output with a progress bar, and pick out what the user must see."""

import re
import signal
import subprocess
import time
from collections import deque
from collections.abc import Sequence
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from uptake._errors import ERROR_PREFIX, NOTE_PREFIX, WARNING_PREFIX

_STEPS = re.compile(r"(\d+) of (\d+) steps")
_SECONDS_BETWEEN_LINES = 10  # where there is no terminal to draw a bar on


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
    bug: list[str] = []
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
                if line.startswith("Traceback") or 0 < len(bug) < 40:
                    bug.append(line)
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
    return run.returncode, [line for line in said if line.startswith(ERROR_PREFIX)] or bug or list(tail)
