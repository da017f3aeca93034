"""Sharing a job by its link. The id in it is random, and is listed only to its owner."""

from fastapi import APIRouter
from sqlalchemy import update

from kinseq_service.api import access
from kinseq_service.api.access import Caller, Identity
from kinseq_service.api.dependencies import TheStore, readable_job
from kinseq_service.api.schemas.jobs import JobView
from kinseq_service.store.models.jobs import Job
from kinseq_service.store.store import Store

router = APIRouter(prefix="/api/v1/jobs", tags=["jobs"])


def _set_shared(store: Store, caller: Identity, job_id: str, shared: bool) -> JobView:
    access.require_job_write(caller, readable_job(store, caller, job_id))
    with store.writing() as session:
        session.execute(update(Job).filter_by(id=job_id).values(shared=shared))
    return JobView.model_validate(readable_job(store, caller, job_id))


@router.put("/{id}/share")
def share_job(id: str, store: TheStore, caller: Caller) -> JobView:
    """Lets any account that has the job's address read its request and result."""
    return _set_shared(store, caller, id, True)


@router.delete("/{id}/share")
def unshare_job(id: str, store: TheStore, caller: Caller) -> JobView:
    return _set_shared(store, caller, id, False)
