import gzip
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from uptake._errors import UptakeError
from uptake.ingest.public import originals
from uptake.ingest.public.datasets import Original

CONTENT = b"".join(b"%d,%d\n" % (i, i * i) for i in range(2000))
PACKED = gzip.compress(CONTENT, mtime=0)


def reply(body=CONTENT, status=200, length=None):
    return b"HTTP/1.1 %d X\r\nContent-Length: %d\r\n\r\n%b" % (status, length or len(body), body)


CUT = reply(CONTENT[:100], length=len(CONTENT))
CUT_CHUNK = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nffff\r\n" + CONTENT[:100]


@pytest.fixture
def fetch(monkeypatch):
    """Fetches from a server that takes each reply in turn from the list, which keeps those not asked for."""
    monkeypatch.setattr(originals, "_SECONDS_BEFORE_RETRIES", (0, 0, 0))

    def call(replies):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.wfile.write(replies.pop(0))

        with HTTPServer(("127.0.0.1", 0), Handler) as server:
            threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
            try:
                address = f"http://127.0.0.1:{server.server_port}/file"
                return originals.fetch(address, Original(hashlib.sha256(CONTENT).hexdigest()), "its home")
            finally:
                server.shutdown()

    return call


@pytest.mark.parametrize("failure", [reply(b"", 503), reply(b"", 429), CUT, CUT_CHUNK, b""], ids=range(5))
def test_a_passing_failure_is_retried(fetch, failure):
    assert fetch([failure, failure, reply(PACKED)]) == CONTENT


@pytest.mark.parametrize(
    ("failure", "cause", "requests"),
    [
        (reply(b"", 503), "503", 4),
        (reply(b"", 404), "404", 1),
        (CUT, "cut short after 100 of", 4),
        (CUT_CHUNK, "cut short", 4),
        (reply(PACKED[:500]), "is cut short", 1),
        (reply(PACKED[:10] + b"\xff" * 50 + PACKED[60:]), "is damaged", 1),
        (reply(PACKED[:-8] + bytes(8)), "is damaged", 1),
        (reply(b"<html>"), "has the SHA-256", 1),
    ],
    ids=range(8),
)
def test_a_lasting_failure_is_named(fetch, failure, cause, requests):
    replies = [failure] * 10
    with pytest.raises(UptakeError, match=cause):
        fetch(replies)
    assert len(replies) == 10 - requests
