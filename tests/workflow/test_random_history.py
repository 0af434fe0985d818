"""After any sequence of ordinary edits, kills and copies, a run gives what a run from nothing gives."""

import os
import random
import shutil
import signal
import time

import pandas as pd
import pytest

from tests.studies import command, random_tables, start, up_to, without_past_mailings, write_config, write_tables

ALL_WEEKS = random_tables(5, n=60, weeks=6)
TARGETS = ["forecast", "results/{name}/tables/auc.md", "results/{name}/tables/measures.csv"]


class Project:
    """A user's directory. Each public method but `run` is something that happens to it."""

    def __init__(self, folder, rng):
        self.folder, self.rng, self.name = folder, rng, "shop"
        self.tables, self.last_week, self.item = dict(ALL_WEEKS), 4, "a"
        self.config = {"methods": ["nb"], "forecast": {"horizon": 2}}
        self.opted_out = ["e0"]

    def write(self, folder):
        study = write_tables(folder, up_to(self.tables, self.last_week), name=self.name, item=self.item)
        (folder / "optouts.csv").write_text("\n".join(["entity", *self.opted_out]))
        forecast = self.config["forecast"] | {"exclude": "optouts.csv"}
        write_config(folder, self.config | {"forecast": forecast, "studies": [study]})

    @property
    def targets(self):
        return [target.format(name=self.name) for target in TARGETS]

    def run(self, folder):
        self.write(folder)
        command(folder, "uptake", "run", *self.targets, "--cores", 2)
        study = folder / "results" / self.name
        files = [*study.glob("tables/*"), *study.glob("forecast/*"), *study.glob("weeks/*/auc.csv")]
        return {file.relative_to(study): without_past_mailings(file) for file in files}

    def add_a_week(self):
        self.last_week = self.last_week + 1

    def add_a_late_row(self):
        row = {"entity": f"e{self.rng.randrange(60)}", "item": self.item, "time": self.rng.randint(1, self.last_week)}
        self.tables["adoptions"] = pd.concat([self.tables["adoptions"], pd.DataFrame([row])])

    def change_the_item(self):
        self.item = self.rng.choice([item for item in "abcd" if item != self.item])

    def change_a_setting(self):
        self.config |= self.rng.choice([{"seed": 2}, {"methods": ["hazard", "nb"]}, {"forecast": {"horizon": 3}}])

    def opt_out(self):
        self.opted_out += [f"e{number}" for number in self.rng.sample(range(60), 5)]

    def rename_the_study(self):
        (self.folder / "results" / self.name).rename(self.folder / "results" / f"{self.name}-2")
        self.name += "-2"

    def copy_through_another_time_zone(self):
        self.folder = shutil.copytree(self.folder, self.folder.with_name(f"{self.folder.name}-copy"))
        for path in self.folder.rglob("*"):
            os.utime(path, (time.time() + self.rng.choice([-3, 3]) * 3600,) * 2)

    def delete_something(self):
        study = self.folder / "results" / self.name
        doomed = self.rng.choice(
            [self.folder / ".snakemake", study / "cache", study / "cache/distances", study / "weeks"]
        )
        shutil.rmtree(doomed, ignore_errors=True)

    def kill_a_run(self):
        """After a random number of jobs have begun."""
        self.add_a_late_row()
        self.write(self.folder)
        logs = self.folder / "results" / self.name / "logs"
        shutil.rmtree(logs, ignore_errors=True)
        run, jobs = start(self.folder, *self.targets), self.rng.randint(1, 8)
        while run.poll() is None and sum(len(files) for _, _, files in os.walk(logs)) < jobs:
            time.sleep(0.02)
        assert run.poll() is None
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()


EVENTS = [name for name in vars(Project) if name[0] != "_" and name not in ("write", "targets", "run")]


@pytest.mark.slow
def test_any_history_ends_as_a_run_from_nothing(tmp_path):
    """Set UPTAKE_HISTORY to another seed for another history."""
    rng = random.Random(int(os.environ.get("UPTAKE_HISTORY", 1)))
    project = Project(tmp_path / "project", rng)
    project.run(project.folder)
    events = [*EVENTS, "add_a_week", "kill_a_run"]
    rng.shuffle(events)
    for round in range(2):
        for event in events[round::2]:
            print(event)
            getattr(project, event)()
        assert project.run(project.folder) == project.run(tmp_path / f"from nothing {round}")
