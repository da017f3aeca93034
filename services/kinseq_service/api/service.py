"""What the service offers, and how it is doing."""

import shutil
from functools import cache
from typing import Any

from fastapi import APIRouter
from sqlalchemy import func, select

from kinseq import __version__
from kinseq.align.request import MultipleOptions, PairwiseOptions
from kinseq.report import FORMATS
from kinseq.search.options import OPTIONS, PROGRAMS, SearchOptions
from kinseq.search.settings import resolve
from kinseq_service import demo
from kinseq_service.api import access
from kinseq_service.api.access import Caller
from kinseq_service.api.dependencies import TheStore
from kinseq_service.api.schemas.service import ExampleView, ServiceView, StatusView
from kinseq_service.store.broker import BROKER_ERRORS
from kinseq_service.store.models.databases import DatabaseRow
from kinseq_service.store.models.jobs import Job, Queue, Status, Task
from kinseq_service.store.store import Store
from kinseq_service.store.tasks import count_tasks

router = APIRouter(prefix="/api/v1", tags=["service"])


@router.get("/service")
def describe_service(store: TheStore, caller: Caller) -> ServiceView:
    """The programs, search options, result formats and limits: all that a form needs."""
    return ServiceView.model_validate(
        {
            "version": __version__,
            "programs": PROGRAMS.values(),
            "options": OPTIONS.values(),
            "task_defaults": {
                task: _defaults(name, task) for name in PROGRAMS for task in PROGRAMS[name].tasks
            },
            "alignment_options": [
                option._asdict()
                | {"name": name, "pairwise_only": name not in MultipleOptions.described()}
                for name, option in PairwiseOptions.described().items()
            ],
            "formats": FORMATS.values(),
            "limits": store.settings,
        }
    )


@cache
def _defaults(program: str, task: str) -> dict[str, Any]:
    settings = resolve(SearchOptions(program=program, task=task))
    values = {
        name: getattr(settings, name, None)
        for name, option in OPTIONS.items()
        if program in option.programs
    }
    values |= {name: "yes" if values[name] else "no" for name in ("dust", "seg") if name in values}
    return {name: value for name, value in values.items() if value is not None}


@router.get("/examples")
def list_examples(store: TheStore, caller: Caller) -> list[ExampleView]:
    """Queries to try on those demo databases that are here."""
    filled = select(DatabaseRow.name).where(DatabaseRow.sequences > 0)
    with store.reading() as session:
        names = set(session.scalars(filled.where(access.visible_databases(caller))))
    return [ExampleView.model_validate(each) for each in demo.EXAMPLES if each.database in names]


@router.get("/status")
def get_status(store: TheStore, caller: Caller) -> StatusView:
    """The queues and workers."""
    access.require_operator(caller)
    return read_status(store)


def read_status(store: Store) -> StatusView:
    with store.reading() as session:
        waiting = count_tasks(session, Task.lease.is_(None))
        in_hand = select(Task.queue, Task.worker, Task.job_id).where(Task.lease.is_not(None))
        running = session.execute(in_hand).all()
        counts = session.execute(select(Job.status, func.count()).group_by(Job.status)).all()
    try:
        workers, reachable = store.broker.workers(), True
    except BROKER_ERRORS:
        workers, reachable = [], False
    for worker in workers:
        worker["running"] = [task.job_id for task in running if task.worker == worker["name"]]
    queues = [
        {
            "name": queue,
            "waiting": sum(count for to, count in waiting.items() if to.queue == queue),
            "running": sum(task.queue == queue for task in running),
        }
        for queue in Queue
    ]
    return StatusView.model_validate(
        {
            "broker_reachable": reachable,
            "queues": queues,
            "workers": workers,
            "jobs": dict.fromkeys(Status, 0) | dict(counts),
            "free_bytes": shutil.disk_usage(store.files.root).free,
        }
    )
