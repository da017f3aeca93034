"""The client behind a proxy that misbehaves, in front of a real service."""

import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from kinseq.client import Client, ServiceError
from tests.support.service import unique_name


class Relay(BaseHTTPRequestHandler):
    """Each request meets the next fault: a status, a "lost" answer or one "cut" in half."""

    def relay(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.seen.append((time.monotonic(), self.headers))
        fault = self.server.faults.pop(0) if self.server.faults else None
        if isinstance(fault, int):
            return self.answer(fault, {"Retry-After": "1"} if fault == 429 else {}, b"<html>")
        kept = {k: v for k, v in self.headers.items() if k in ("Content-Type", "Idempotency-Key")}
        path = self.path.removeprefix("/lab")
        answer = self.server.service.http.request(self.command, path, content=body, headers=kept)
        if fault != "lost":
            headers = {"Content-Type": answer.headers.get("Content-Type", "")}
            self.answer(answer.status_code, headers, answer.content, cut=fault == "cut")

    do_GET = do_POST = relay

    def answer(self, status, headers, content, cut=False):
        self.send_response(status)
        for header in (headers | {"Content-Length": len(content)}).items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if cut else content)

    def log_message(self, *_):
        pass


@pytest.fixture
def proxy(service):
    with ThreadingHTTPServer(("127.0.0.1", 0), Relay) as server:
        server.service, server.faults, server.seen = service, [], []
        server.url = f"http://127.0.0.1:{server.server_port}/lab/"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_an_upload_whose_answer_is_lost_happens_once(proxy, service, tmp_path):
    name = service.create_database()
    (tmp_path / "in.fa").write_text(">a\nMKVLE\n")
    proxy.faults += ["lost", 503, "cut"]
    with Client(proxy.url) as client:
        client.upload(name, tmp_path / "in.fa")
        assert not proxy.faults
        assert len(list(client.jobs(database=name))) == client.database(name).sequences == 1


def test_a_download_that_breaks_starts_again(proxy, tmp_path):
    with Client(proxy.url) as client:
        result = client.search("GTGCCAGCAGCCGCGGTAA", "demo-rrna", max_target_seqs=5)
        proxy.faults += ["cut", 502]
        result.save(tmp_path / "hits")
        assert not proxy.faults
        assert (tmp_path / "hits").read_text() == result.text() != ""


def test_what_may_have_happened_is_not_repeated(proxy):
    proxy.faults += [503, "lost"]
    with Client(proxy.url) as client, pytest.raises(ServiceError, match="No answer"):
        client.create_database(unique_name())
    assert len(proxy.seen) == 2


def test_retry_after_and_the_key(proxy, monkeypatch):
    monkeypatch.setenv("KINSEQ_URL", proxy.url)
    monkeypatch.setenv("KINSEQ_API_KEY", "made-up\n")
    proxy.faults.append(429)
    with Client() as client:
        assert client.databases()
    (first, _), (second, headers) = proxy.seen
    assert second - first >= 1
    assert headers["Authorization"] == "Bearer made-up"


@pytest.mark.parametrize(
    ("status", "message"), [(503, "503"), (500, "500"), (302, "302"), (200, "not answer as Kinseq")]
)
def test_giving_up(proxy, status, message):
    proxy.faults += [status] * 100
    with Client(proxy.url, retry_seconds=0.3) as client, pytest.raises(ServiceError, match=message):
        client.databases()
    assert (len(proxy.seen) > 1) == (status == 503)


def test_a_port_where_nothing_listens():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with (
            Client(f"http://127.0.0.1:{held.getsockname()[1]}") as client,
            pytest.raises(ServiceError, match="No answer from") as failure,
        ):
            client.databases()
    assert failure.value.status is None
