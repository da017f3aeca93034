"""Queues changes to a database. They share a lane, so they apply one by one, in order."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Any

from kinseq.sequences.alphabet import Molecule
from kinseq_service.store.databases import (
    lock_database,
    require_no_own_sequences,
    require_own_sequences,
)
from kinseq_service.store.jobs import (
    REQUEST,
    Submitter,
    add_job,
    find_repeat,
    require_room,
)
from kinseq_service.store.models.databases import DatabaseRow, Dictionaries
from kinseq_service.store.models.jobs import Job, JobDatabase, Kind, Queue, Task
from kinseq_service.store.packing import digest, pack
from kinseq_service.store.store import Transaction
from kinseq_service.store.uploads import Upload


class Mode(StrEnum):
    APPEND = "append"
    REPLACE = "replace"
    """Also retires the sequences that have the identifier of a new one."""
    REPLACE_ALL = "replace-all"


def submit_upload(
    session: Transaction,
    database: DatabaseRow,
    upload: Upload,
    mode: Mode,
    submitter: Submitter,
    trim_quality: bool = False,
) -> Job:
    """The upload's files must be whole and synced. They become the job's."""
    require_own_sequences(database)
    request: dict[str, Any] = {"mode": mode, "files": upload.names, "checksum": upload.checksum}
    # Left out unless chosen, so that the digests of stored requests still match their repeats.
    if trim_quality:
        request["trim_quality"] = True
    names = ", ".join(upload.names)[:200]
    job = Job(id=upload.job_id, kind=Kind.INDEXING, title=f"{names} into {database.name}")
    job.details = {"change": mode, "files": upload.names, "bytes": upload.size}
    action = "import" if upload.holds_segments else "index"
    accepted = _submit(session, database, job, action, request, submitter)
    if accepted is job:
        session.after_commit.append(upload.keep)
    return accepted


def submit_retirement(
    session: Transaction, database: DatabaseRow, ids: Sequence[str], submitter: Submitter
) -> Job:
    require_own_sequences(database)
    title = f"Retire {ids[0][:100] if len(ids) == 1 else f'{len(ids):,} sequences'}"
    job = Job(kind=Kind.INDEXING, title=f"{title} from {database.name}")
    job.details = {"change": "retire"}
    return _submit(session, database, job, "retire", {"ids": list(ids)}, submitter)


def submit_compaction(session: Transaction, database: DatabaseRow, *, whole: bool = False) -> Job:
    require_own_sequences(database)
    job = Job(kind=Kind.COMPACTION, title=f"Compact {database.name}")
    job.details = {"change": "compaction"}
    submitter = Submitter(database.owner_id)
    return _submit(session, database, job, "compact", {"whole": whole}, submitter)


def submit_registration(
    session: Transaction, database: DatabaseRow, path: Path, molecule: Molecule
) -> Job:
    """Makes BLAST+'s files the next version. Only the shell may call this, as it names a path."""
    require_no_own_sequences(database)
    job = Job(kind=Kind.INDEXING, title=f"{path.name} into {database.name}, in place")
    job.details = {"change": Mode.REPLACE_ALL}
    request = {"path": str(path), "molecule": molecule}
    return _submit(session, database, job, "register", request, Submitter())


def submit_dictionaries(
    session: Transaction, database: DatabaseRow, choice: Dictionaries, submitter: Submitter
) -> Job:
    """Records the choice now, and queues the building or dropping that follows from it."""
    lock_database(session, database.id).dictionaries = choice
    job = Job(kind=Kind.INDEXING, title=f"Dictionaries of {database.name}")
    job.details = {"change": "dictionaries"}
    return _submit(session, database, job, "dictionaries", {"dictionaries": choice}, submitter)


def _submit(
    session: Transaction,
    database: DatabaseRow,
    job: Job,
    action: str,
    request: dict[str, Any],
    submitter: Submitter,
) -> Job:
    request = {"database": database.name, **request}
    job.request_digest = digest(action, request)
    # The lock also makes tasks commit in the order of their ids, which is their lane's order.
    lock_database(session, database.id)
    if repeat := find_repeat(session, submitter, job.request_digest):
        return repeat
    require_room(session, session.store.settings, submitter)
    job.databases = [JobDatabase(position=0, database_id=database.id, name=database.name)]
    task = Task(queue=Queue.INDEXING, action=action, lane=database.id)
    add_job(session, job, submitter, {REQUEST: pack(request)}, [task])
    return job
