"""Downloads from a server on this machine that fails in every way."""

import gzip
import hashlib
import threading
import time
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from zipfile import ZipFile

import pytest

from tests.studies import snakemake, write_config
from uptake._errors import UptakeError
from uptake.datasets import originals

CONTENT = b"".join(b"%d,%d\n" % (i, i * i) for i in range(2000))
PACKED = gzip.compress(CONTENT, mtime=0)


def reply(body=CONTENT, status=200, length=None):
    return b"HTTP/1.1 %d X\r\nConnection: close\r\nContent-Length: %d\r\n\r\n%b" % (status, length or len(body), body)


CUT = reply(CONTENT[:100], length=len(CONTENT))
CUT_CHUNK = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nffff\r\n" + CONTENT[:100]


@contextmanager
def serving(answer):
    """The address of a server that sends `answer(path)`."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(answer(self.path))

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@pytest.fixture
def pauses(monkeypatch):
    """The seconds that a download would have slept."""
    seconds = []
    monkeypatch.setattr(time, "sleep", seconds.append)
    return seconds


@pytest.fixture
def fetch(tmp_path, monkeypatch, pauses):
    """Fetches from a server that takes each reply in turn from the list, which keeps those not asked for."""
    (tmp_path / "hashes.txt").write_text(f"bitcoin/file {hashlib.sha256(CONTENT).hexdigest()}")
    monkeypatch.setattr(originals, "HASHES", tmp_path / "hashes.txt")

    def call(replies):
        with serving(lambda path: replies.pop(0)) as address:
            (file,) = originals.save_originals(tmp_path / "saved", "bitcoin", f"{address}/file")
        return file.read_bytes()

    return call


@pytest.mark.parametrize("status", [429, 503])
def test_a_pause_that_the_server_asks_for_is_kept_and_announced(fetch, pauses, capsys, status):
    busy = b"HTTP/1.1 %d X\r\nConnection: close\r\nRetry-After: 120\r\nContent-Length: 0\r\n\r\n" % status
    assert fetch([busy, busy, reply()]) == CONTENT
    assert pauses == [120, 120]
    assert "pauses for 120 s" in capsys.readouterr().err


@pytest.mark.parametrize("failure", [reply(b"", 503), reply(b"", 429), CUT, CUT_CHUNK, b""], ids=range(5))
def test_a_passing_failure_is_retried(fetch, failure):
    assert fetch([failure, failure, reply(PACKED)]) == CONTENT


@pytest.mark.parametrize(
    ("failure", "cause", "requests"),
    [
        (reply(b"", 503), "503", 5),
        (reply(b"", 404), "404", 1),
        (CUT, "cut short", 5),
        (CUT_CHUNK, "cut short", 5),
        (reply(PACKED[:500]), "is cut short", 1),
        (reply(PACKED[:10] + b"\xff" * 50 + PACKED[60:]), "is damaged", 1),
        (reply(PACKED[:-8] + bytes(8)), "is damaged", 1),
        (reply(b"<html>"), "has the SHA-256", 1),
    ],
    ids=range(8),
)
def test_a_lasting_failure_is_named(fetch, tmp_path, failure, cause, requests):
    replies = [failure] * 10
    with pytest.raises(UptakeError, match=cause):
        fetch(replies)
    assert len(replies) == 10 - requests
    assert not (tmp_path / "saved").exists()


def test_a_failed_run_of_the_workflow_asks_only_for_the_files_that_it_lacks(shared, tmp_path):
    asked, missing = [], {"/2011-06-01.csv"}

    def answer(path):
        asked.append(path)
        (file,) = (shared / "data/retail/as-published").glob(f"{path[1:]}*")
        return reply(b"", 404) if path in missing else reply(file.read_bytes())

    with serving(answer) as address:
        write_config(tmp_path, {"studies": [{"name": "s", "download": {"dataset": "retail", "source": address}}]})
        assert "2011-06-01.csv could not be fetched" in snakemake(tmp_path, "results/s/raw/original", check=False)
        missing.clear()
        snakemake(tmp_path, "results/s/raw/original")
    assert Counter(asked).most_common(2) == [("/2011-06-01.csv", 2), ("/2010-12-01.csv", 1)]
    with ZipFile(tmp_path / "results/s/raw/original") as archive:
        assert len(archive.namelist()) == 305
