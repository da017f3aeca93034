"""Gives the runs of standing searches their jobs, and tells their owners of new hits."""

import logging
from contextlib import suppress
from itertools import islice

from sqlalchemy import or_, select

from kinseq.errors import KinseqError
from kinseq_service.errors import BusyError, NotFoundError
from kinseq_service.store import webhooks
from kinseq_service.store.databases import pin_version
from kinseq_service.store.jobs import Submitter, require_room
from kinseq_service.store.models.databases import DatabaseRow
from kinseq_service.store.models.jobs import ACTIVE, Job
from kinseq_service.store.models.standing import StandingRun, StandingSearch
from kinseq_service.store.models.users import User
from kinseq_service.store.models.webhooks import Event
from kinseq_service.store.packing import unpack
from kinseq_service.store.searches import check_search, submit_search
from kinseq_service.store.snapshots import require_unchanged
from kinseq_service.store.standing import count_hits, may_run, read_hits
from kinseq_service.store.store import Store, Transaction

log = logging.getLogger(__name__)

HITS_IN_MESSAGE = 100


def advance_runs(store: Store) -> None:
    ended = StandingRun.job.has(Job.status.not_in(ACTIVE))
    ready = (
        select(StandingRun, StandingSearch)
        .join(StandingSearch)
        .filter(StandingRun.settled.is_(False), or_(StandingRun.job_id.is_(None), ended))
    )
    with store.reading() as session:
        found = session.execute(ready.order_by(StandingRun.created_at)).all()
    for run, search in found:
        try:
            with suppress(BusyError):  # It stays owed until its owner has fewer jobs.
                (_report if run.job else _start)(store, run, search)
        except KinseqError as error:
            log.warning("a standing search failed", extra={"run": run.id, "cause": str(error)})
            with store.writing() as transaction:
                if locked := _lock_unchanged(transaction, run, search):
                    locked.error, locked.settled = str(error), True


def _lock_unchanged(
    session: Transaction, run: StandingRun, search: StandingSearch
) -> StandingRun | None:
    """None if it has been deleted or changed, or another process holds it.

    Deleting an account or a database locks that row and then its runs. The same order here, and
    never waiting for the run, keeps PostgreSQL from a deadlock.
    """
    for table, key in ((User, search.owner_id), (DatabaseRow, run.database_id)):
        session.execute(select(table).filter_by(id=key).with_for_update(read=True, key_share=True))
    same = select(StandingRun).filter_by(
        id=run.id, database_id=run.database_id, job_id=run.job_id, settled=False
    )
    return session.scalar(same.with_for_update(key_share=True, skip_locked=True))


def _start(store: Store, run: StandingRun, search: StandingSearch) -> None:
    submitter = Submitter(search.owner_id)
    with store.reading() as session:
        require_room(session, store.settings, submitter)
        database = session.get(DatabaseRow, run.database_id) if run.database_id else None
        packed = session.scalar(select(StandingSearch.request).filter_by(id=search.id))
        if not (packed and database and may_run(session, search, database)):
            raise NotFoundError(f"The database {run.database!r} has been deleted or made private.")
        pin = pin_version(session, database, run.version)
    reference = f"{run.database}@{run.version}"
    request = unpack(packed) | {"databases": [reference], "title": search.title}
    require_unchanged(store, [pin])
    checked = check_search(store.settings, request, [pin])
    with store.writing() as transaction:
        if locked := _lock_unchanged(transaction, run, search):
            job = submit_search(transaction, checked, submitter, new_only=True)
            # Not in the request, because a rerun of that searches the whole database.
            locked.job_id, job.title = job.id, f"{search.title}: new in {reference}"


def _report(store: Store, run: StandingRun, search: StandingSearch) -> None:
    count = count_hits(run)
    news = {
        "standing_search": {"id": search.id, "title": search.title},
        "job_id": run.job_id,
        "database": run.database,
        "version": run.version,
        "hit_count": count,
        "hits": list(islice(read_hits(store.files, run), HITS_IN_MESSAGE)) if count else [],
    }
    with store.writing() as session:
        if locked := _lock_unchanged(session, run, search):
            locked.settled = True
            if count:
                for webhook in webhooks.listeners(session, search.owner_id, Event.STANDING_HITS):
                    webhooks.post(session, webhook, Event.STANDING_HITS, news)
