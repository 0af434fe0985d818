"""`uptake download`, from a server on this machine."""

import gzip
import hashlib
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from tests.studies import command
from uptake.cli.main import main
from uptake.datasets import originals
from uptake.datasets.registry import DATASETS, Dataset

FILES = {"monday.csv": b"a,b\n1,2\n", "tuesday.csv": b"a,b\n3,4\n"}


@pytest.fixture
def published(tmp_path, monkeypatch):
    """The folder that the server offers as the data set retail."""
    folder = tmp_path / "published"
    folder.mkdir()
    for name, content in FILES.items():
        (folder / name).write_bytes(content)
    hashes = [f"retail/{name} {hashlib.sha256(content).hexdigest()}" for name, content in FILES.items()]
    (tmp_path / "hashes.txt").write_text("\n".join(hashes))
    monkeypatch.setattr(originals, "HASHES", tmp_path / "hashes.txt")
    monkeypatch.chdir(tmp_path)
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setitem(DATASETS, "retail", Dataset(f"http://127.0.0.1:{server.server_port}", ()))
        yield folder
        server.shutdown()


def download(*words):
    """The exit code, or the message of an error."""
    with pytest.raises(SystemExit) as stop:
        main(["download", "retail", *words])
    return stop.value.code


def files_in(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_the_files_are_saved_as_they_were_published(published, tmp_path):
    assert download() == 0
    assert files_in(tmp_path / "retail") == FILES


def test_a_gzipped_copy_is_unpacked(published, tmp_path):
    for name, content in FILES.items():
        (published / name).rename(published / f"{name}.gz").write_bytes(gzip.compress(content))
    assert download("sales", "--source", str(published)) == 0
    assert files_in(tmp_path / "sales") == FILES


def test_a_damaged_file_is_not_saved_and_the_next_try_goes_on_from_it(published, tmp_path):
    (published / "tuesday.csv").write_bytes(b"<html>")
    assert "tuesday.csv has the SHA-256" in download()
    assert list(files_in(tmp_path / "retail")) == ["monday.csv"]
    (published / "tuesday.csv").write_bytes(FILES["tuesday.csv"])
    (published / "monday.csv").unlink()
    assert download() == 0
    assert files_in(tmp_path / "retail") == FILES


def test_a_users_file_of_the_same_name_is_left_alone(published, tmp_path):
    (tmp_path / "retail").mkdir()
    (tmp_path / "retail/monday.csv").write_bytes(b"mine")
    assert "monday.csv is there already" in download()
    assert files_in(tmp_path / "retail") == {"monday.csv": b"mine"}


def test_a_users_link_of_the_same_name_is_left_alone(published, tmp_path):
    (tmp_path / "retail").mkdir()
    (tmp_path / "retail/monday.csv").symlink_to("an unmounted disk")
    assert "monday.csv is there already" in download()
    assert (tmp_path / "retail/monday.csv").is_symlink()


def test_the_help_does_not_import_the_libraries_of_downloads(tmp_path):
    lines = command(tmp_path, sys.executable, "-X", "importtime", "-m", "uptake", "--help").splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "uptake.datasets.registry" in imported
    assert not imported & {"pooch", "requests", "pandas"}
