"""Removes what is no longer needed, and starts compactions."""

from contextlib import suppress
from datetime import timedelta

from sqlalchemy import delete, exists, select, update

from kinseq_service.errors import BusyError, NotFoundError
from kinseq_service.store.changes import submit_compaction
from kinseq_service.store.databases import delete_segments
from kinseq_service.store.files import remove
from kinseq_service.store.jobs import delete_job
from kinseq_service.store.models.base import now
from kinseq_service.store.models.databases import DatabaseRow, SegmentRow, Version
from kinseq_service.store.models.jobs import ACTIVE, Job, JobDatabase, Kind, Status
from kinseq_service.store.models.taxonomies import TaxonomyRow
from kinseq_service.store.store import Store
from kinseq_service.worker.compaction import choose_segments
from kinseq_service.worker.strays import remove_stray_files

_RETRY_COMPACTION_AFTER = timedelta(hours=6)


def keep_house(store: Store) -> None:
    expire_jobs(store)
    remove_unused_segments(store)
    remove_unused_taxonomies(store)
    remove_stray_files(store)
    start_compactions(store)


def expire_jobs(store: Store) -> None:
    if not store.settings.retention_days:
        return
    cutoff = now() - timedelta(days=store.settings.retention_days)
    with store.reading() as session:
        job_ids = session.scalars(select(Job.id).where(Job.finished_at < cutoff)).all()
    for job_id in job_ids:
        with store.writing() as transaction:
            delete_job(transaction, job_id)


def remove_unused_segments(store: Store) -> None:
    """A dropped segment stays for a while, and for as long as a search names a version of it."""
    cutoff = now() - timedelta(days=store.settings.version_retention_days)
    dropped_long_ago = exists().where(
        Version.database_id == SegmentRow.database_id,
        Version.number == SegmentRow.dropped_in,
        Version.created_at < cutoff,
    )
    named = exists().where(
        JobDatabase.database_id == SegmentRow.database_id,
        JobDatabase.version >= SegmentRow.added_in,
        JobDatabase.version < SegmentRow.dropped_in,
        Job.id == JobDatabase.job_id,
        Job.kind == Kind.SEARCH,
    )
    with store.writing() as session:
        for row in session.scalars(select(SegmentRow).where(dropped_long_ago, ~named)).all():
            session.execute(
                update(Version)
                .where(Version.database_id == row.database_id)
                .where(Version.number >= row.added_in, Version.number < row.dropped_in)
                .values(available=False)
            )
            delete_segments(session, SegmentRow.id == row.id)


def remove_unused_taxonomies(store: Store) -> None:
    """The delay is for a search that was being submitted as its taxonomy was replaced."""
    cutoff = now() - timedelta(seconds=store.settings.stray_file_seconds)
    named = exists().where(Job.taxonomy_id == TaxonomyRow.id)
    unused = delete(TaxonomyRow).where(TaxonomyRow.replaced_at < cutoff, ~named)
    with store.writing() as session:
        deleted = session.scalars(unused.returning(TaxonomyRow.id)).all()
    for taxonomy_id in deleted:
        remove(store.files.taxonomy(taxonomy_id))


def start_compactions(store: Store) -> None:
    in_the_way = exists().where(
        JobDatabase.database_id == DatabaseRow.id,
        Job.id == JobDatabase.job_id,
        Job.kind == Kind.COMPACTION,
        Job.status != Status.SUCCEEDED,
        Job.status.in_(ACTIVE) | (Job.finished_at > now() - _RETRY_COMPACTION_AFTER),
    )
    own = select(DatabaseRow).where(~DatabaseRow.in_place)
    with store.reading() as session:
        due = [
            database
            for database in session.scalars(own.where(~in_the_way)).all()
            if choose_segments(session, store.settings, database)
        ]
    for database in due:
        with suppress(BusyError, NotFoundError), store.writing() as transaction:
            submit_compaction(transaction, database)
