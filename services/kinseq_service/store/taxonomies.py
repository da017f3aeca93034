"""The service's taxonomy: queueing a new one, and opening the one that a search names."""

from functools import lru_cache
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from kinseq.errors import DamagedError, DatabaseError, InputError
from kinseq.index.container import identity
from kinseq.taxonomy.taxonomy import Taxonomy
from kinseq_service.store.files import Files
from kinseq_service.store.jobs import REQUEST, Submitter, add_job, find_repeat, require_room
from kinseq_service.store.models.jobs import Job, Kind, Queue, Task
from kinseq_service.store.models.taxonomies import TaxonomyRow
from kinseq_service.store.packing import digest, pack
from kinseq_service.store.store import Transaction
from kinseq_service.store.uploads import Upload

LANE = "taxonomy"
HOW_TO_LOAD = "on the admin page, or with `kinseq db taxonomy taxdump.tar.gz`"

_CURRENT = select(TaxonomyRow).where(TaxonomyRow.replaced_at.is_(None))


def current_taxonomy(session: Session) -> TaxonomyRow | None:
    return session.scalar(_CURRENT)


def submit_taxonomy(
    session: Transaction, upload: Upload, submitter: Submitter, *, demo: bool = False
) -> Job:
    """The upload is a dump's archive, or its files. The demo's tree replaces no other."""
    if len(upload.names) > 1 and not all(name.endswith(".dmp") for name in upload.names):
        raise InputError("Send one taxdump archive, or the .dmp files from inside one.")
    request = {"files": upload.names, "checksum": upload.checksum, "demo": demo}
    job = Job(id=upload.job_id, kind=Kind.TAXONOMY, request_digest=digest(Kind.TAXONOMY, request))
    job.databases = []
    job.title = f"Taxonomy from {', '.join(upload.names)[:200]}"
    job.details = {"files": upload.names, "bytes": upload.size}
    if repeat := find_repeat(session, submitter, str(job.request_digest)):
        return repeat
    require_room(session, session.store.settings, submitter)
    task = Task(queue=Queue.INDEXING, action="taxonomy", lane=LANE)
    add_job(session, job, submitter, {REQUEST: pack(request)}, [task])
    session.after_commit.append(upload.keep)
    return job


def open_taxonomy(files: Files, taxonomy_id: str) -> Taxonomy:
    """It stays mapped from one job to the next, for as long as its file stands."""
    path = files.taxonomy(taxonomy_id)
    try:
        return _recent(path, identity(path.stat()))
    except (FileNotFoundError, DatabaseError):
        raise damaged_taxonomy(path) from None


@lru_cache(maxsize=2)
def _recent(path: Path, state: tuple[int, ...]) -> Taxonomy:
    taxonomy = Taxonomy.open(path)
    taxonomy.rank(1)  # The first use checks a file that has been written to.
    return taxonomy


def damaged_taxonomy(path: Path) -> DamagedError:
    return DamagedError(
        f"The taxonomy {path} is damaged or missing. Restore it, or load it again {HOW_TO_LOAD}."
    )
