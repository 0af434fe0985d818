"""Ingest parses only what is new, and a warm cache changes no byte of what it writes."""

import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from tests.studies import dated, random_tables, write_tables
from uptake import UptakeError
from uptake.config.loading import validated
from uptake.config.settings import ingest_settings
from uptake.ingest import loading
from uptake.ingest.ingest import ingest, load_share

pytestmark = pytest.mark.slow

LOGS = ("interactions", "adoptions", "activity")
CALL = "e1,e2,2024-01-09 10:00:00,1\n"


class Project:
    """A study whose calls are in the files of a folder."""

    def __init__(self, root, patch, seed=0):
        self.root, self.tables = root, dated(random_tables(seed, n=40))
        self.study = write_tables(root, self.tables, start="2024-01-01", periods=6, interactions="calls/*")
        (root / "calls").mkdir()
        (root / "interactions.csv").rename(root / "calls/1.csv")
        self.target, self.cache, self.parsed = root / "target", root / "cache", []
        self.stored, anew, store = [], loading.Loader._loaded_anew, loading.Loader._store
        patch.setattr(
            loading.Loader, "_loaded_anew", lambda *given: self.parsed.append(given[1].path.name) or anew(*given)
        )
        patch.setattr(loading.Loader, "_store", lambda *given: self.stored.append(given[1]) or store(*given))
        patch.setattr(loading, "PIECE_CHARACTERS", 2000)

    @property
    def settings(self):
        return ingest_settings(validated({"studies": [self.study]}).studies[0], None, [self.root])

    def append(self, name, text):
        with (self.root / name).open("ab") as file:
            file.write(text if isinstance(text, bytes) else text.encode())

    def run(self, code=""):
        """The names of the files that were parsed."""
        self.parsed.clear()
        self.stored.clear()
        self.result = ingest(self.settings, self.target, self.cache, code=code)
        return list(self.parsed)

    def outcome(self, target, cache):
        try:
            ingest(self.settings, target, cache)
        except UptakeError as error:
            return str(error)
        return {file.name: file.read_bytes() for file in target.iterdir()}

    def assert_as_from_nothing(self):
        shutil.rmtree(self.root / "cold", ignore_errors=True)
        warm = self.outcome(self.target, self.cache)
        assert warm == self.outcome(self.root / "cold/target", self.root / "cold/cache")
        return warm


@pytest.fixture
def project(tmp_path, monkeypatch):
    return Project(tmp_path, monkeypatch)


def calls(*rows):
    return "source,target,time,weight\n" + "".join(rows)


def test_only_new_and_changed_files_are_parsed(project):
    project.append("calls/2.csv", calls(CALL))
    assert project.run() == ["adoptions.csv", "profiles.csv", "1.csv", "2.csv", "activity.csv"]
    project.append("calls/3.csv", calls(CALL.replace("e1", "new")))
    (project.root / "calls/2.csv").write_text(calls(CALL.replace("e2", "e3")))
    assert project.run() == ["2.csv", "3.csv"]
    assert project.result.parsed == "Parsed 2 files; kept 4 files as parsed before."
    project.assert_as_from_nothing()
    (project.root / "calls/3.csv").rename(project.root / "calls/4.csv")
    assert project.run() == []


@pytest.mark.parametrize("form", ["plain", "windows", "no header"])
def test_of_a_file_that_has_grown_only_the_last_piece_is_stored_again(project, form):
    file, call = project.root / "calls/1.csv", CALL
    if form == "windows":
        file.write_bytes(b"\xef\xbb\xbf" + file.read_bytes().replace(b"\n", b"\r\n"))
        call = CALL.replace("\n", "\r\n")
    elif form == "no header":
        file.write_text(file.read_text().split("\n", 1)[1])
        project.study["interactions"] = {"path": "calls/*", "source": 1, "target": 2, "time": 3, "weight": 4}
    project.run()
    for added in (call.replace("e1", "new"), call * 3):
        project.append("calls/1.csv", added)
        project.run()
        assert project.parsed == ["1.csv"] and len(project.stored) == 1
    assert len(list(project.cache.glob("*.parquet"))) > 6
    project.assert_as_from_nothing()


@pytest.mark.parametrize(
    ("first", "then"),
    [
        (CALL[:-1], "5\n"),  # the last line itself grows
        ("Total,,,9\n", CALL),
        (CALL, "Total,,,9\n"),
        (CALL, 'e1,"e2\n'),
        (CALL, CALL.replace("e1", "é").encode("cp1252")),
        (CALL, CALL.replace(",", ";") * 3),
        (CALL, "\n\n"),
        (CALL, calls(CALL)),
        ("\r\r" + CALL, "e1,e2,soon,1\n"),
    ],
)
def test_odd_ends_of_a_growing_file(project, first, then):
    project.append("calls/1.csv", first)
    project.run()
    project.append("calls/1.csv", then)
    project.assert_as_from_nothing()


def test_the_same_bytes_in_another_dated_folder_are_other_rows(project):
    project.study["interactions"] = "lake"
    for day in ("02", "16"):
        (project.root / f"lake/date=2024-01-{day}").mkdir(parents=True)
        project.append(f"lake/date=2024-01-{day}/calls.csv", "source,target\ne1,e2\n")
        project.run()
    assert pd.read_parquet(project.target / "interactions.parquet")["week"].tolist() == [1, 3]


def test_bad_rows_keep_their_row_numbers(project):
    project.study["on_bad_rows"] = "skip"
    project.append("calls/1.csv", "e1,e2,soon,1\n\n")
    project.run()
    project.append("calls/1.csv", CALL + "e1,e2\n")
    project.append("calls/2.csv", calls(CALL, CALL.replace(",1\n", ",-1\n")))
    project.run()
    assert project.run() == []
    rejected = pd.read_csv(project.target / "rejected.csv")
    assert list(zip(rejected["file"].str[-5:], rejected["row"], strict=True)) == [
        ("1.csv", 162),
        ("1.csv", 165),
        ("2.csv", 3),
    ]
    before = project.assert_as_from_nothing()
    project.study["on_bad_rows"] = "stop"
    with pytest.raises(UptakeError, match=r"1.csv, row 162: 'soon'.*3 rows are bad"):
        project.run()
    assert project.parsed == []
    assert {file.name: file.read_bytes() for file in project.target.iterdir()} == before


@pytest.mark.parametrize(
    ("old", "new", "formats"),
    [
        ("e1,e2,01/01/2024,1\n", "e1,e2,01/19/2024,1\n", {"time": "month-first dates"}),
        (CALL, CALL.replace(",1\n", ',"1,5"\n'), {"numbers": "decimal comma"}),
        ("e1,e2,45300,1\n", "e1,e2,20240109,1\n" * 3, {"time": "compact"}),
    ],
)
def test_a_new_file_may_change_how_the_kept_ones_are_read(project, old, new, formats):
    project.study["on_bad_rows"] = "skip"
    (project.root / "calls/1.csv").write_text(calls(old))
    project.run()
    assert not formats.items() <= project.result.summary.tables["interactions"].formats.items()
    project.append("calls/2.csv", calls(new))
    assert project.run() == ["2.csv"]
    assert formats.items() <= project.result.summary.tables["interactions"].formats.items()
    project.assert_as_from_nothing()


def test_a_late_number_that_can_be_read_in_two_ways_is_refused(project):
    (project.root / "calls/1.csv").write_text(calls(CALL * 21_000, CALL.replace(",1\n", ',"1,234"\n')))
    with pytest.raises(UptakeError, match="row 21002: '1,234' can be read with a decimal point or"):
        project.run()


def test_ids_as_floats_are_settled_for_the_whole_table(project):
    (project.root / "calls/1.csv").write_text(calls(CALL.replace("e1", "1.0")))
    project.run()
    project.append("calls/2.csv", calls(CALL))
    assert project.run() == ["2.csv"]
    assert "1.0" in set(pd.read_parquet(project.target / "entities.parquet")["entity"])


def test_only_other_code_or_another_way_to_cut_a_file_has_it_parsed_again(project):
    project.run()
    project.study |= {"start": "2024-01-02", "activity": {"path": "activity.csv", "ignore": "spent"}}
    assert project.run() == []
    project.study["activity"]["encoding"] = "utf-8"
    assert project.run() == ["activity.csv"]
    assert len(project.run(code="new")) == 4


def test_another_item_parses_nothing_and_leaves_the_logs_in_place(project):
    def files():
        return {file.name: (file.stat().st_ino, file.stat().st_mtime_ns) for file in project.target.iterdir()}

    project.run()
    before = files()
    project.study["item"] = "b"
    assert project.run() == []
    assert {name for name, state in files().items() if state != before[name]} == {"entities.parquet", "summary.json"}
    project.assert_as_from_nothing()


def test_what_no_file_needs_is_dropped_and_nothing_else(project):
    project.run()
    strangers = [project.cache / name for name in ("notes.txt", "mine.parquet", "1.json", ".ingest-mine")]
    for path in strangers:
        path.mkdir()
    alone = set(project.cache.iterdir())
    project.append("calls/2.csv", calls(CALL))
    project.run()
    assert set(project.cache.iterdir()) > alone
    (project.root / "calls/2.csv").unlink()
    project.run()
    assert set(project.cache.iterdir()) == alone


def test_links_in_the_cache_are_removed_and_what_they_point_to_stays(project):
    project.run()
    (mine := project.root / "mine.parquet").write_bytes(content := next(project.cache.glob("*.parquet")).read_bytes())
    for entry in [*project.cache.iterdir(), project.cache / f"{'0' * 32}.parquet"]:
        entry.unlink(missing_ok=True)
        entry.symlink_to(mine)
    assert isinstance(project.assert_as_from_nothing(), dict)
    assert mine.read_bytes() == content
    assert not [entry for entry in project.cache.iterdir() if entry.is_symlink()]


@pytest.mark.parametrize("pattern", ["*.parquet", "*.json"])
def test_entries_that_were_cut_short_are_made_again(project, pattern):
    project.append("calls/1.csv", "\n")
    project.run()
    assert [os.truncate(path, 10) for path in project.cache.glob(pattern)]
    project.assert_as_from_nothing()


def test_a_file_that_changes_while_it_is_read_is_not_cached(project, monkeypatch):
    anew = loading.Loader._loaded_anew

    def while_written(loader, part, *others):
        if part.table == "interactions":
            project.append("calls/1.csv", CALL)
        return anew(loader, part, *others)

    with monkeypatch.context() as patch, pytest.raises(UptakeError, match=r"1\.csv: the file changed while"):
        patch.setattr(loading.Loader, "_loaded_anew", while_written)
        project.run()
    project.assert_as_from_nothing()


def test_shares_leave_nothing_for_ingest_to_parse(project):
    for i in range(2, 6):
        project.append(f"calls/{i}.csv", calls(CALL * i))
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda share: load_share(project.settings, project.cache, share, 3), range(3)))
    assert sorted(project.parsed) == [
        *(f"{i}.csv" for i in range(1, 6)),
        "activity.csv",
        "adoptions.csv",
        "profiles.csv",
    ]
    assert project.run() == []
    project.assert_as_from_nothing()


def test_a_share_leaves_bad_input_to_ingest(project):
    project.append("calls/2.csv", calls("e1,e2,soon,1\n"))
    load_share(project.settings, project.cache, 0, 1)
    with pytest.raises(UptakeError, match=r"2\.csv, row 2: 'soon'"):
        project.run()


KILLED = """
import json, os, signal, sys
from pathlib import Path
import uptake.ingest.loading
from uptake.ingest.ingest import ingest
from uptake.study.settings import IngestSettings

uptake.ingest.loading.PIECE_CHARACTERS, left = 2000, int(sys.argv[4])

def count_down(event, arguments):
    global left
    if event == "os.rename" or (event == "os.remove" and str(arguments[0]).endswith(".json")):
        if (left := left - 1) < 0:
            os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(count_down)
ingest(IngestSettings.from_json(json.loads(sys.argv[1])), Path(sys.argv[2]), Path(sys.argv[3]))
"""


def test_a_kill_leaves_a_cache_that_can_be_used(project):
    project.append("calls/2.csv", calls(CALL))
    project.run()
    project.append("calls/1.csv", CALL.replace("e1", "new"))
    (project.root / "calls/2.csv").write_text(calls(CALL.replace("e2", "e3")))
    expected = project.outcome(project.root / "cold/target", project.root / "cold/cache")
    for renames in itertools.count(1, 3):
        target, cache = (shutil.copytree(f, f"{f}-{renames}") for f in (project.target, project.cache))
        words = [sys.executable, "-c", KILLED, json.dumps(project.settings.to_json()), target, cache, str(renames)]
        if (status := subprocess.run(words).returncode) == 0:
            break
        assert status == -signal.SIGKILL
        assert project.outcome(project.root / target, project.root / cache) == expected
        assert not list((project.root / cache).glob(".*"))
    assert renames > 6


@pytest.mark.parametrize("seed", range(3))
def test_any_history_of_changes_gives_what_a_run_from_nothing_does(tmp_path, monkeypatch, seed):
    project, rng = Project(tmp_path, monkeypatch, seed), np.random.default_rng(seed)
    project.study |= {"on_bad_rows": "skip", "periods": None, "activity": {"path": "activity.csv", "latest": "spent"}}
    project.run()
    for step in range(6):
        more = dated(random_tables(100 * seed + step, n=41 + step, weeks=6 + step, ties=1))
        for table in LOGS:
            files = sorted(tmp_path.glob("calls/*" if table == "interactions" else f"{table}.csv"))
            file, rows = rng.choice(files), more[table].to_csv(index=False).splitlines(keepends=True)
            rows.insert(rng.integers(1, 9), rng.choice(["", "", "\n", "e1\n", rows[0], rows[1].replace("20", "?")]))
            change = rng.choice(["append", "append", "new file", "export again", "cut", "none"])
            if change == "append":
                project.append(file, "".join(rows[1:]))
            elif change == "new file" and table == "interactions":
                project.append(f"calls/{rng.integers(9)}-{step}.csv", "".join(rows))
            elif change in ("export again", "cut"):
                header, *old = file.read_text().splitlines(keepends=True)
                file.write_text("".join([header, *(old[:-5] if change == "cut" else rng.permutation(old + rows[1:]))]))
        assert isinstance(project.assert_as_from_nothing(), dict)


def test_how_rows_are_split_and_ordered_changes_no_byte_of_the_tables(project):
    frame = project.tables["interactions"].sample(2000, replace=True, random_state=0)
    frame["weight"] = np.random.default_rng(0).lognormal(0, 5, len(frame))
    frame.to_csv(project.root / "calls/1.csv", index=False)
    whole = project.outcome(project.target, project.cache)
    for i in range(3):
        frame[::-1][i::3].to_csv(project.root / f"calls/{i}.csv", index=False)
    split = project.outcome(project.target, project.cache)
    assert {name for name in whole if whole[name] != split[name]} == {"summary.json"}
