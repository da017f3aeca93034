"""`kinseq serve`: the API, the workers and, unless one is configured, a broker."""

import argparse
import fcntl
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

import uvicorn
from fastapi import FastAPI
from sqlalchemy import select

from kinseq.errors import DatabaseError
from kinseq_service import dashboard, demo
from kinseq_service.api.app import create_app
from kinseq_service.api.gate import FIRST_ADMIN
from kinseq_service.api.origins import is_loopback
from kinseq_service.cli.local_jobs import add_files, load_taxonomy
from kinseq_service.cli.private_broker import private_broker
from kinseq_service.cli.service_flags import (
    add_worker_flags,
    open_store,
    service_parser,
    settings_from,
)
from kinseq_service.cli.supervisor import Child, Supervisor
from kinseq_service.cli.worker import worker_children
from kinseq_service.errors import UnavailableError
from kinseq_service.logs import configure_logging
from kinseq_service.settings import Settings
from kinseq_service.store.accounts import has_accounts
from kinseq_service.store.changes import Mode
from kinseq_service.store.databases import create_database
from kinseq_service.store.files import Files
from kinseq_service.store.models.databases import DatabaseRow
from kinseq_service.store.models.jobs import Queue
from kinseq_service.store.store import Store
from kinseq_service.store.taxonomies import current_taxonomy


def build_app(store: Store) -> FastAPI:
    """Everything that is served over HTTP."""
    app = create_app(store)
    dashboard.install(app)
    return app


def _parser(command: str) -> argparse.ArgumentParser:
    parser = service_parser(command, "Run the service. With no settings it needs nothing else.")
    parser.add_argument("--demo", action="store_true", help="add two small real databases")
    parser.add_argument("--host", metavar="H", help="the address to listen on (default: 127.0.0.1)")
    parser.add_argument("--port", type=int, metavar="P", help="default: 8000; 0 takes a free one")
    parser.add_argument("--root-path", metavar="PATH", help="the sub-path that a proxy serves")
    parser.add_argument("--no-workers", action="store_true", help="leave jobs to `kinseq worker`")
    add_worker_flags(parser)
    return parser


def run(command: str, arguments: list[str]) -> int:
    flags = _parser(command).parse_args(arguments)
    settings = settings_from(flags)
    configure_logging(settings)
    with ExitStack() as stack:
        stages = []
        if settings.broker_url is None:
            stack.enter_context(_sole_user(settings))
            stages.append([stack.enter_context(private_broker(settings.data_dir))])
        listener = stack.enter_context(_listen(settings))
        settings = settings.model_copy(update={"port": listener.getsockname()[1]})
        with open_store(settings, migrating=True) as store:
            if flags.demo:
                _add_demo(store)
            locked_out = not is_loopback(settings.host) and not has_accounts(store)
        workers = worker_children(settings, [] if flags.no_workers else list(Queue))
        stages.append([*workers, Child("api", partial(_serve_http, settings, listener))])
        _announce(settings)
        if locked_out:
            print(f"At this address it needs a login. Make the first: {FIRST_ADMIN}.", flush=True)
        Supervisor().run(stages)
    return 0


@contextmanager
def _sole_user(settings: Settings) -> Iterator[None]:
    Files(settings.data_dir).create()
    with (settings.data_dir / "serve.lock").open("a") as lock:
        # The processes of a service that was just killed take a moment to go.
        deadline = time.monotonic() + 2
        while True:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > deadline:
                    raise UnavailableError(
                        f"Another `kinseq serve` is using {settings.data_dir}. "
                        "Stop it, or choose another folder with --data-dir."
                    ) from None
                time.sleep(0.05)
        yield


def _listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        raise UnavailableError(
            f"Cannot listen on port {settings.port} of {settings.host}: {cause}. "
            "Choose another with --port or --host."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _add_demo(store: Store) -> None:
    for entry in demo.DATABASES:
        with store.writing() as session:
            database = session.scalar(select(DatabaseRow).filter_by(name=entry.name))
            database = database or create_database(
                session, DatabaseRow(name=entry.name, title=entry.title, molecule=entry.molecule)
            )
        if database.version == 0:
            # The failure is logged, and the lab's own databases must still be served.
            with suppress(DatabaseError):
                add_files(store, database, [entry.path], Mode.REPLACE_ALL)
    with store.reading() as session:
        has_taxonomy = current_taxonomy(session) is not None
    if not has_taxonomy:
        with suppress(DatabaseError):
            load_taxonomy(store, demo.TAXDUMP, demo=True)


def _announce(settings: Settings) -> None:
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    print(f"Kinseq is at http://{host}:{settings.port}{settings.root_path}/", flush=True)
    print(f"Its data is in {settings.data_dir}. Press Ctrl-C to stop.", flush=True)


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        assert isinstance(self.config.app, FastAPI)
        self.config.app.state.news.release()
        await super().shutdown(sockets)


def _serve_http(settings: Settings, listener: socket.socket) -> None:
    config = uvicorn.Config(
        build_app(Store(settings)),
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=75,
        timeout_graceful_shutdown=1,
    )
    _Server(config).run([listener])
