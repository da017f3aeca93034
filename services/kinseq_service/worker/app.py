"""A Celery worker for one queue."""

import logging
import multiprocessing
import os
import sys
import tempfile
import warnings
from contextlib import suppress
from functools import cache
from typing import Any

from celery import bootsteps, signals
from celery.exceptions import CPendingDeprecationWarning

from kinseq_service.settings import Settings
from kinseq_service.store.broker import (
    BROKER_ERRORS,
    CLAIM_TASK,
    PRESENCE_SECONDS,
    Broker,
    queue_key,
)
from kinseq_service.store.models.jobs import Address, Queue
from kinseq_service.store.store import Store
from kinseq_service.worker.lease import pool_size
from kinseq_service.worker.runner import run_next, worker_name

# Long work gives way to small searches, and to the API, when cores are short.
_NICENESS = {Queue.INTERACTIVE: 0, Queue.INDEXING: 10, Queue.BATCH: 10}


def run_worker(settings: Settings, queue: Queue) -> None:
    """Serves the queue until the process is told to stop."""
    name, processes = worker_name(queue, os.getpid()), pool_size(settings, queue)
    address, broker = Address(queue, settings.machine), Broker(settings)
    app = broker.celery
    app.conf.update(
        # With both, a busy process holds back no prompt that an idle one could take.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # Acknowledgements stay in this process, as leases already bring lost work back. One that
        # failed to reach Redis would keep its slot for ever, leaving a live worker idle.
        broker_transport_options={
            **app.conf.broker_transport_options,
            "ack_emulation": False,
            "max_retries": None,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_proc_alive_timeout=60,
        worker_redirect_stdouts=False,
    )
    signals.setup_logging.connect(_keep_logging, weak=False)
    # Said once for each queue, and common in containers. Prompts are JSON, never pickles.
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
    warnings.filterwarnings("ignore", category=CPendingDeprecationWarning)

    @cache
    def pool_store() -> Store:
        os.nice(_NICENESS[queue])
        return Store(settings)

    @app.task(name=CLAIM_TASK, shared=False)
    def claim(queue: str) -> None:
        run_next(pool_store(), queue, name)

    # The pool would make a folder for files that it unlinks at once, and leave its removal to an
    # exit hook that a forked process never runs.
    process: Any = multiprocessing.current_process()
    process._config["tempdir"] = tempfile.gettempdir()
    # Celery prints its farewell there, outside the log.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    app.steps["consumer"].add(_presence_step(broker, name, address, processes))
    app.Worker(
        hostname=name,
        queues=[queue_key(Address(queue)), queue_key(address)],
        concurrency=processes,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


def _keep_logging(**_: Any) -> None:
    """Celery leaves logging alone once anything listens for this signal."""
    logging.captureWarnings(True)


def _presence_step(broker: Broker, name: str, address: Address, processes: int) -> type:
    class Presence(bootsteps.StartStopStep):
        """Announces the worker from the consumer's own loop, so a stuck one falls silent."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        entry: Any = None

        def start(self, parent: Any) -> None:
            self.announce()
            self.entry = parent.timer.call_repeatedly(PRESENCE_SECONDS, self.announce)

        def announce(self) -> None:
            with suppress(*BROKER_ERRORS):
                broker.announce_worker(name, address, processes)

        def stop(self, parent: Any) -> None:
            if self.entry:
                self.entry.cancel()

    return Presence
