"""docker-compose.yml's own commands, settings and health checks, run as plain processes."""

import os
import re
import secrets
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import httpx
import psutil
import pytest
import yaml

from tests.support.accounts import PASSWORD, log_in, seen_by
from tests.support.backends import free_port, postgres_programs
from tests.support.needs import need_program
from tests.support.operations import fasta, protein
from tests.support.service import PATIENCE, Service, environment, eventually, is_alive

ROOT = Path(__file__).parents[3]
COMPOSE = ROOT / "docker-compose.yml"
PROGRAMS = Path(sys.executable).parent


def test_the_file_fits_the_compose_specification():
    schema = ["--builtin-schema", "vendor.compose-spec"]
    done = subprocess.run([PROGRAMS / "check-jsonschema", *schema, COMPOSE], capture_output=True)
    assert done.returncode == 0, done.stdout


def test_there_is_no_default_password_and_no_root():
    uses = re.findall(r"\$\{\w+_PASSWORD(..)", COMPOSE.read_text())
    assert set(uses) == {":?"}
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    assert [name for name in services if "ports" in services[name]] == ["api"]
    assert [name for name in services if "healthcheck" not in services[name]] == ["migrate"]
    final_stage = (ROOT / "Dockerfile").read_text().rpartition("\nFROM ")[2]
    assert int(re.search(r"^USER (\d+)$", final_stage, re.MULTILINE)[1]) > 0


class Deployment:
    """Only the addresses and the folder are changed, to free ports on loopback and a new one."""

    def __init__(self, folder, postgres, stack):
        self.folder, self.stack = folder, stack
        sql_port, api_port = httpx.URL(postgres.new_database()).port, free_port()
        text = re.sub(r"\$\{(\w+_PASSWORD):\?.*?\}", secrets.token_hex(16), COMPOSE.read_text())
        text = re.sub(r"@(postgres|redis):", "@127.0.0.1:", text)
        changes = {
            "5432": sql_port,
            "6379": free_port(),
            "8000": api_port,
            "/data": folder / "data",
        }
        text = re.sub(rf"(?<!\w)({'|'.join(changes)})\b", lambda old: str(changes[old[0]]), text)
        self.services = yaml.safe_load(text)["services"]
        self.url = f"http://127.0.0.1:{api_port}"
        # What the image of PostgreSQL does with its variables.
        sql = SimpleNamespace(**self.services["postgres"]["environment"])
        postgres.execute(
            f"CREATE ROLE {sql.POSTGRES_USER} LOGIN PASSWORD '{sql.POSTGRES_PASSWORD}'"
        )
        postgres.execute(f"CREATE DATABASE {sql.POSTGRES_DB} OWNER {sql.POSTGRES_USER}")

    def _setting(self, name):
        path = os.pathsep.join(map(str, [PROGRAMS, postgres_programs(), os.environ["PATH"]]))
        given = self.services[name]["environment"] | {"PATH": path}
        return {"env": environment({"threads": 1}) | given, "cwd": self.folder}

    def run(self, name, command=None, **options):
        command = command or self.services[name]["command"]
        return subprocess.run(command, **self._setting(name), text=True, **options).returncode

    def start(self, name):
        process = psutil.Popen(self.services[name]["command"], **self._setting(name))
        self.stack.callback(_stop, process)

    def is_healthy(self, name):
        form, *command = self.services[name]["healthcheck"]["test"]
        return self.run(name, command, shell=form == "CMD-SHELL", capture_output=True) == 0


def _stop(process):
    family = process.children(recursive=True)
    process.terminate()
    assert process.wait(PATIENCE) == 0
    eventually(lambda: not any(map(is_alive, family)))


@pytest.fixture
def deployment(tmp_path, postgres):
    need_program("redis-server")
    with ExitStack() as stack:
        yield Deployment(tmp_path, postgres, stack)


def test_the_services_work_together(deployment):
    api = Service(deployment.folder)
    api.url = deployment.url
    assert deployment.is_healthy("postgres") and not deployment.is_healthy("redis")
    deployment.start("redis")
    eventually(lambda: deployment.is_healthy("redis"))
    assert deployment.run("migrate") == 0
    assert not any(map(deployment.is_healthy, ("api", "indexer")))
    for name in ("api", "indexer", "searcher"):
        deployment.start(name)
    eventually(lambda: deployment.is_healthy("api"), pause=1)
    eventually(lambda: seen_by(api).http.get("/readyz").is_success, pause=0.2)
    assert all(map(deployment.is_healthy, ("indexer", "searcher")))

    refusal = seen_by(api).http.get("/api/v1/databases")
    assert refusal.status_code == 401 and "kinseq user add" in refusal.text
    adding = ["kinseq", "user", "add", "admin", "--role", "admin"]
    assert deployment.run("api", adding, input=PASSWORD) == 0
    admin = log_in(api, "admin")
    job = admin.search(protein(1), admin.create_database(fasta(first=1)))
    assert admin.results(job).split("\t")[1] == "first"
