"""The two checks that need no login."""

import os
from typing import Literal

from fastapi import APIRouter
from sqlalchemy import select

from kinseq_service.api.dependencies import TheStore
from kinseq_service.api.schemas.common import View
from kinseq_service.errors import UnavailableError
from kinseq_service.store.broker import BROKER_ERRORS
from kinseq_service.store.models.jobs import Queue

router = APIRouter(tags=["health"])


class Health(View):
    status: Literal["ok"] = "ok"


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def alive() -> Health:
    return Health()


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz")
def ready(store: TheStore) -> Health:
    """Whether a job of any kind could run now."""
    with store.reading() as session:
        session.execute(select(1))
    if not os.access(store.files.results, os.W_OK):
        raise UnavailableError("The data folder cannot be written to.")
    try:
        served = {worker["queue"] for worker in store.broker.workers()}
    except BROKER_ERRORS:
        raise UnavailableError("The broker does not answer.") from None
    if unserved := [queue for queue in Queue if queue not in served]:
        raise UnavailableError(f"No worker serves these queues: {', '.join(unserved)}.")
    return Health()
