"""`kinseq worker`: Celery workers for a service that runs elsewhere."""

import argparse
import logging
from contextlib import closing, suppress
from functools import partial

from sqlalchemy.exc import SQLAlchemyError

from kinseq_service.cli.service_flags import (
    add_worker_flags,
    open_store,
    service_parser,
    settings_from,
)
from kinseq_service.cli.supervisor import Child, Supervisor
from kinseq_service.logs import configure_logging
from kinseq_service.settings import Settings
from kinseq_service.store.broker import BROKER_ERRORS
from kinseq_service.store.models.jobs import Queue, Task
from kinseq_service.store.store import Store
from kinseq_service.store.tasks import reclaim_tasks
from kinseq_service.worker.app import run_worker
from kinseq_service.worker.runner import worker_name

log = logging.getLogger(__name__)


def run(command: str, arguments: list[str]) -> int:
    parser = service_parser(command, "Run workers that share a service's SQL, broker and folder.")
    parser.add_argument(
        "--queues",
        type=queue_list,
        default=list(Queue),
        metavar="NAME,...",
        help=f"the queues to serve (default: {','.join(Queue)})",
    )
    add_worker_flags(parser)
    flags = parser.parse_args(arguments)
    settings = settings_from(flags)
    configure_logging(settings)
    with open_store(settings):
        log.info("starting workers", extra={"queues": ",".join(flags.queues)})
    Supervisor().run([worker_children(settings, flags.queues)])
    return 0


def queue_list(text: str) -> list[Queue]:
    try:
        return list(dict.fromkeys(Queue(name.strip()) for name in text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"choose among {', '.join(Queue)}") from None


def worker_children(settings: Settings, queues: list[Queue]) -> list[Child]:
    return [
        Child(
            f"{queue} worker",
            partial(run_worker, settings, queue),
            partial(_hand_back, settings, queue),
        )
        for queue in queues
    ]


def _hand_back(settings: Settings, queue: Queue, pid: int, orderly: bool) -> None:
    """Frees a dead worker's tasks now. Failing that, their leases run out."""
    name = worker_name(queue, pid)
    with suppress(SQLAlchemyError, *BROKER_ERRORS), closing(Store(settings)) as store:
        reclaim_tasks(store, Task.worker == name, blameless=orderly)
        store.broker.forget_worker(name)
