"""Puts the API together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI

from kinseq import __version__
from kinseq_service.api import (
    alignments,
    conversions,
    databases,
    docs,
    gate,
    health,
    jobs,
    metrics,
    problems,
    results,
    searches,
    sequences,
    service,
    sessions,
    sharing,
    standing,
    taxonomy,
    users,
    webhooks,
)
from kinseq_service.api.middleware import BodyLimit, SubPath
from kinseq_service.api.ncbi import routes as ncbi
from kinseq_service.api.news import JobNews
from kinseq_service.store.store import Store
from kinseq_service.worker.deliveries import delivering, forget_deliveries
from kinseq_service.worker.standing import advance_runs
from kinseq_service.worker.sweeper import repeating, sweeping

ROUTERS = (
    searches.router,
    results.router,
    conversions.router,
    alignments.router,
    jobs.router,
    sharing.router,
    databases.router,
    sequences.router,
    taxonomy.router,
    standing.router,
    webhooks.router,
    ncbi.router,
    sessions.router,
    users.router,
    service.router,
    metrics.router,
    health.router,
    docs.router,
)


@asynccontextmanager
async def _background_work(app: FastAPI) -> AsyncIterator[None]:
    store: Store = app.state.store
    with (
        sweeping(store),
        repeating(lambda: advance_runs(store), store.settings.sweep_seconds),
        repeating(lambda: forget_deliveries(store), store.settings.housekeeping_seconds),
    ):
        async with app.state.news.listening(), delivering(store):
            yield


def create_app(store: Store) -> FastAPI:
    app = FastAPI(
        title="Kinseq",
        version=__version__,
        summary="Sequence search with BLAST's answers and formats.",
        openapi_url=None,
        responses=problems.RESPONSES,
        generate_unique_id_function=lambda route: route.name,
        lifespan=_background_work,
    )
    app.state.store = store
    app.state.news = JobNews(store)
    app.state.registry = metrics.make_registry(store)
    problems.install(app)
    for router in ROUTERS:
        app.include_router(router)
    # The last added sees a request first.
    gate.install(app, store)
    app.add_middleware(BodyLimit, settings=store.settings)
    app.add_middleware(metrics.Timing, registry=app.state.registry)
    app.add_middleware(SubPath, root_path=store.settings.root_path)
    return app
