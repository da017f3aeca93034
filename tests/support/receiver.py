"""A web server on loopback that keeps the webhook messages it gets."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from standardwebhooks import Webhook

from tests.support.service import eventually


class Message(NamedTuple):
    headers: dict
    body: bytes

    def verified(self, secret):
        return Webhook(secret).verify(self.body, self.headers)


class Receiver(ThreadingHTTPServer):
    """`answer()` gives each status; with a redirect goes `location`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.host}/hook"
        self.messages, self.answer, self.location = [], lambda: 204, None

    def wait_for(self, count):
        eventually(lambda: len(self.messages) >= count)
        return list(self.messages)

    def handle_error(self, request, client_address):
        """A sender that has stopped waiting is no fault."""


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        self.server.messages.append(Message(dict(self.headers), body))
        self.send_response(self.server.answer())
        if self.server.location:
            self.send_header("Location", self.server.location)
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *arguments):
        pass


@contextmanager
def receiving(admin=None):
    """With `admin`, its host is allowed for as long as it listens."""
    with Receiver() as receiver:
        threading.Thread(target=receiver.serve_forever, args=[0.01], daemon=True).start()
        if admin:
            admin.post("/webhook-hosts", {"host": receiver.host})
        try:
            yield receiver
        finally:
            if admin:
                admin.http.delete(f"/api/v1/webhook-hosts/{receiver.host}")
            receiver.shutdown()
