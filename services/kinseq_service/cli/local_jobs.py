"""Changes made from the shell. They take the service's own path, whether or not it is running."""

import sys
import time
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from kinseq.errors import DatabaseError, InputError
from kinseq.taxonomy.dump import MERGED, NAMES, NODES
from kinseq_service.cli.progress import progress
from kinseq_service.store import taxonomies
from kinseq_service.store.changes import Mode, submit_upload
from kinseq_service.store.databases import require_own_sequences
from kinseq_service.store.jobs import Submitter, cancel_job, get_job
from kinseq_service.store.models.base import now
from kinseq_service.store.models.databases import DatabaseRow
from kinseq_service.store.models.jobs import Job, Kind, Queue, Status, Task
from kinseq_service.store.store import Store
from kinseq_service.store.tasks import reclaim_tasks
from kinseq_service.store.uploads import TAXDUMP, Upload
from kinseq_service.worker.runner import run_here


def add_files(
    store: Store,
    database: DatabaseRow,
    paths: Sequence[Path],
    mode: Mode,
    *,
    holds_segments: bool = False,
    trim_quality: bool = False,
) -> Job:
    require_own_sequences(database)
    with Upload(store.files, holds_segments=holds_segments) as upload:
        _copy(paths, upload)
        with store.writing() as session:
            job = submit_upload(session, database, upload, mode, Submitter(), trim_quality)
    return see_through(store, job)


def load_taxonomy(store: Store, dump: Path, *, demo: bool = False) -> Job:
    paths = [dump]
    if dump.is_dir():
        paths = [dump / NODES, dump / NAMES, *filter(Path.exists, [dump / MERGED])]
    for path in paths:
        if str(path) != "-" and not path.exists():
            raise InputError(f"{path} does not exist. Name a taxdump folder or archive.")
    with Upload(store.files, expected=TAXDUMP) as upload:
        _copy(paths, upload)
        with store.writing() as session:
            job = taxonomies.submit_taxonomy(session, upload, Submitter(), demo=demo)
    return see_through(store, job)


def _copy(paths: Sequence[Path], upload: Upload) -> None:
    """The path `-` is standard input."""
    for path in paths:
        piped = str(path) == "-"
        with nullcontext(sys.stdin.buffer) if piped else path.open("rb") as file:
            upload.begin_file("standard input" if piped else path.name)
            while chunk := file.read(1 << 20):
                upload.write(chunk)
    upload.finish()


def see_through(store: Store, job: Job) -> Job:
    """Does the waiting tasks of its lane here, unless a worker does, until the job has ended."""
    lane = str(job.databases[0].database_id) if job.kind != Kind.TAXONOMY else taxonomies.LANE

    def latest() -> Job:
        with store.reading() as session:
            return get_job(session, job.id)

    try:
        with progress("Indexing", lambda: round(100 * latest().progress), 100, "%"):
            while not (job := latest()).ended:
                reclaim_tasks(store, Task.lease_ends_at < now())
                if not run_here(store, Queue.INDEXING, lane):
                    time.sleep(0.1)
    except KeyboardInterrupt:
        with store.writing() as transaction:
            cancel_job(transaction, job.id)
        raise
    if job.status != Status.SUCCEEDED:
        raise DatabaseError(job.error or "The change was cancelled.")
    return job
