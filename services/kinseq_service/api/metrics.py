"""Prometheus metrics. Those of jobs and workers are read from the store, so they cover them all."""

import logging
import time
from collections.abc import Iterator
from datetime import timedelta

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import func, select
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from kinseq_service.api import access
from kinseq_service.api.access import Caller
from kinseq_service.api.service import read_status
from kinseq_service.store.models.base import now
from kinseq_service.store.models.databases import DatabaseRow
from kinseq_service.store.models.jobs import Job, Queue, Status
from kinseq_service.store.store import Store

log = logging.getLogger(__name__)
router = APIRouter(tags=["service"])

_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")


def _gauge(name: str, meaning: str, label: str, values: dict[str, int]) -> Metric:
    gauge = GaugeMetricFamily(f"kinseq_{name}", meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge


class StoreCollector(Collector):
    def __init__(self, store: Store) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        status = read_status(self._store)
        with self._store.reading() as session:
            oldest = session.scalar(
                select(func.min(Job.created_at)).filter_by(status=Status.QUEUED)
            )
            databases = session.scalars(select(DatabaseRow)).all()
        waiting = {queue.name: queue.waiting for queue in status.queues}
        running = {queue.name: queue.running for queue in status.queues}
        processes = dict.fromkeys(map(str, Queue), 0)
        for worker in status.workers:
            processes[worker.queue] += worker.processes
        letters = {database.name: database.letters for database in databases}
        yield _gauge("jobs", "Jobs kept.", "status", status.jobs)
        yield _gauge("tasks_waiting", "Tasks waiting for a worker.", "queue", waiting)
        yield _gauge("tasks_running", "Tasks in hand.", "queue", running)
        yield _gauge("worker_processes", "Processes of live workers.", "queue", processes)
        yield _gauge("database_letters", "Letters in the newest version.", "database", letters)
        wait = (now() - oldest if oldest else timedelta()).total_seconds()
        yield GaugeMetricFamily(
            "kinseq_longest_wait_seconds", "Age of the oldest queued job.", wait
        )
        yield GaugeMetricFamily("kinseq_broker_up", "Whether it answers.", status.broker_reachable)
        yield GaugeMetricFamily("kinseq_free_bytes", "Room in the data folder.", status.free_bytes)


def make_registry(store: Store) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(StoreCollector(store))
    return registry


class Timing:
    """Times requests by route. It logs no address, which could hold a secret."""

    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self.app = app
        self.seconds = Histogram(
            "kinseq_http_request_seconds",
            "Time to answer a request, with any wait that it asked for.",
            ["method", "route", "status"],
            registry=registry,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        started, status = time.perf_counter(), 500

        async def noting_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self.app(scope, receive, noting_status)
        finally:
            seconds = time.perf_counter() - started
            method = scope["method"] if scope["method"] in _METHODS else "other"
            route = getattr(scope.get("route"), "path", "other")
            self.seconds.labels(method, route, status).observe(seconds)
            facts = {"method": method, "route": route, "status": status}
            log.debug("request", extra=facts | {"seconds": round(seconds, 4)})


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def get_metrics(request: Request, caller: Caller) -> Response:
    """In Prometheus's text format."""
    access.require_operator(caller)
    return Response(generate_latest(request.app.state.registry), media_type=CONTENT_TYPE_LATEST)
