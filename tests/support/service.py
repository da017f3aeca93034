"""Real services for tests: `kinseq serve` and `kinseq worker` as processes, on free ports.

`service` is shared by a whole session, so give what you make in it a name of its own
(`unique_name`), and do not stop it or add accounts to it.
"""

import json
import os
import re
import secrets
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
import psutil
import pytest

KINSEQ = Path(sys.executable).with_name("kinseq")
PATIENCE = 90
# For services that outlive a test: a compaction in the middle of one would add a version.
NO_HOUSEKEEPING = {"housekeeping_seconds": 86_400}


def eventually(condition, seconds=PATIENCE, pause=0.05):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s: {condition}"
        time.sleep(pause)
    return value


def unique_name():
    return f"db-{secrets.token_hex(4)}"


def environment(settings):
    """Ours, with these KINSEQ_* settings in place of any that a developer has set."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("KINSEQ_")}
    return kept | {f"KINSEQ_{name.upper()}": str(value) for name, value in settings.items()}


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Command:
    """A long-running `kinseq` command whose output goes to a file."""

    def __init__(self, log_path, arguments, settings):
        self.log_path, self.arguments, self.settings = log_path, arguments, settings
        self.process = None

    def start(self):
        with self.log_path.open("ab") as log:
            command = [KINSEQ, *map(str, self.arguments)]
            self.process = psutil.Popen(
                command, env=environment(self.settings), stdout=log, stderr=log
            )
        return self

    @property
    def log(self):
        return self.log_path.read_text()

    def stop(self, number=signal.SIGTERM):
        """Signals the first process only, and waits for it and all that it started to go."""
        if self.process.poll() is None:
            family = self.process.children(recursive=True)
            self.process.send_signal(number)
            self.process.wait(PATIENCE)
            eventually(lambda: not any(map(is_alive, family)))


class Service(Command):
    """`http` is a client for it. Keyword settings become KINSEQ_* variables."""

    def __init__(self, folder, *flags, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        settings = {
            "data_dir": folder / "data",
            "port": 0,
            "threads": 2,
            "log_level": "debug",
        } | settings
        super().__init__(folder / "serve.log", ["serve", *flags], settings)
        self.data_dir = Path(settings["data_dir"])
        self.http = self.url = None

    def start(self):
        """Starts it, or starts it again on the same port, and waits until it is ready."""
        seen = len(self.log) if self.log_path.exists() else 0
        super().start()

        def address():
            assert self.process.poll() is None, self.log
            return re.search(r"Kinseq is at (http://\S+:(\d+)\S*)/\n", self.log[seen:])

        self.url, self.settings["port"] = eventually(address).groups()
        self.http = httpx.Client(base_url=self.url, timeout=2 * PATIENCE, trust_env=False)
        check = "/healthz" if "--no-workers" in self.arguments else "/readyz"
        eventually(lambda: self.http.get(check).is_success)
        return self

    def stop(self, number=signal.SIGTERM):
        if self.http:
            self.http.close()
        super().stop(number)

    def command(self, *arguments, check=True, settings=(), **options):
        """Runs a `kinseq` command with this service's settings."""
        done = subprocess.run(
            [KINSEQ, *map(str, arguments)],
            env=environment(self.settings | dict(settings)),
            capture_output=True,
            text=True,
            **options,
        )
        assert not check or done.returncode == 0, done.stderr
        return done

    def log_entries(self, job):
        """What this service, and the workers whose logs lie beside its own, logged of a job."""
        logs = "".join(path.read_text() for path in self.log_path.parent.glob("*.log"))
        return [json.loads(line) for line in logs.splitlines() if f'"job":"{job["id"]}"' in line]

    def get(self, path, **parameters):
        return succeeded(self.http.get(f"/api/v1{path}", params=parameters)).json()

    def post(self, path, body=None, **parameters):
        return succeeded(self.http.post(f"/api/v1{path}", json=body, params=parameters)).json()

    def create_database(self, fasta=None, name=None, **fields):
        """Makes a database, fills it if given sequences, and returns its name."""
        name = self.post("/databases", {"name": name or unique_name(), **fields})["name"]
        if fasta is not None:
            job = self.upload(name, fasta)
            assert job["status"] == "succeeded", job
        return name

    def upload(self, name, content, wait=PATIENCE, **parameters):
        path, parameters = f"/api/v1/databases/{name}/sequences", {"wait": wait, **parameters}
        return succeeded(self.http.post(path, content=content, params=parameters)).json()

    def load_taxonomy(self, archive):
        answer = self.http.post("/api/v1/taxonomy", content=archive, params={"wait": PATIENCE})
        return succeeded(answer).json()

    def search(self, query, *databases, wait=PATIENCE, **fields):
        """Submits a search and returns its job, by default once it has ended."""
        return self.post("/searches", {"query": query, "databases": databases, **fields}, wait=wait)

    def job(self, job, wait=PATIENCE):
        return self.get(f"/jobs/{job['id']}", wait=wait)

    def results(self, job, format="tsv"):
        path = f"/api/v1/searches/{job['id']}/results"
        return succeeded(self.http.get(path, params={"format": format})).text


def succeeded(response):
    assert response.is_success, f"{response.status_code} {response.text}"
    return response


@contextmanager
def running(command):
    try:
        yield command.start()
    finally:
        if command.process:
            command.stop()


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A service with the demo databases."""
    folder = tmp_path_factory.mktemp("service")
    with running(Service(folder, "--demo", **NO_HOUSEKEEPING)) as started:
        yield started


@pytest.fixture
def start_service(tmp_path):
    """`start_service("--demo", max_queued_jobs=2)` starts a service for this test alone."""
    with ExitStack() as stack:

        def start(*flags, **settings):
            folder = tmp_path / f"service-{secrets.token_hex(2)}"
            return stack.enter_context(running(Service(folder, *flags, **settings)))

        yield start
