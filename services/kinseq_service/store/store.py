"""One process's handle on the service's state: SQL, files and the broker."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from sqlalchemy.orm import Session

from kinseq_service.settings import Settings
from kinseq_service.store.broker import Broker
from kinseq_service.store.engine import make_engine
from kinseq_service.store.files import Files
from kinseq_service.store.models.jobs import Address


class Transaction(Session):
    """A writing session. What it has to tell others is held back until it has committed."""

    def __init__(self, store: "Store", durable: bool) -> None:
        super().__init__(store.writers[durable], expire_on_commit=False)
        self.store = store
        self.prompts: list[Address] = []
        self.changed_jobs: set[str] = set()
        self.after_commit: list[Callable[[], object]] = []


class Store:
    """Not to be carried across a fork: each process makes its own."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.files = Files(settings.data_dir)
        self.files.create()
        self.broker = Broker(settings)
        self.engine = make_engine(settings)
        self.writers = {
            durable: self.engine.execution_options(writing=True, durable=durable)
            for durable in (False, True)
        }
        # SQLite's waiters poll for its one lock; threads do better to queue here.
        self._turn: AbstractContextManager[Any] = (
            threading.Lock() if self.engine.dialect.name == "sqlite" else nullcontext()
        )

    def reading(self) -> Session:
        """A session to use in a `with` block. The rows it loaded stay readable afterwards."""
        return Session(self.engine)

    @contextmanager
    def writing(self, *, durable: bool = True) -> Iterator[Transaction]:
        """Commits at the end of the block. Keep it short and never nest it.

        What is not `durable`, such as a lease, skips the wait for the disk and may be undone by a
        power cut.
        """
        with self._turn, Transaction(self, durable) as session, session.begin():
            yield session
        self.broker.notify(session.prompts, session.changed_jobs)
        for action in session.after_commit:
            action()

    def close(self) -> None:
        self.engine.dispose()
        self.broker.close()
