"""The catalogue: databases, their versions and the segments of each."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, and_, bindparam, delete, insert, or_, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from kinseq.errors import OptionError
from kinseq.index.segment import remove_segment
from kinseq_service.errors import ConflictError, NotFoundError
from kinseq_service.store import hooks
from kinseq_service.store.jobs import cancel_job
from kinseq_service.store.models.base import now
from kinseq_service.store.models.databases import DatabaseRow, Retirement, SegmentRow, Version
from kinseq_service.store.models.jobs import ACTIVE, Job, JobDatabase
from kinseq_service.store.store import Transaction

NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}"

_NAMED = select(DatabaseRow).filter_by(name=bindparam("name"))
_VERSION = select(Version).filter_by(database_id=bindparam("database"), number=bindparam("number"))
_IN_VERSION = and_(
    SegmentRow.database_id == bindparam("database"),
    SegmentRow.added_in <= bindparam("number"),
    or_(SegmentRow.dropped_in.is_(None), SegmentRow.dropped_in > bindparam("number")),
)
_SEGMENTS = select(SegmentRow).where(_IN_VERSION).order_by(SegmentRow.added_in, SegmentRow.position)
_RETIRED = (
    select(Retirement.segment_id, Retirement.position)
    .join(SegmentRow)
    .where(_IN_VERSION, Retirement.version <= bindparam("number"))
)
_SEARCHED = (
    select(JobDatabase.name, DatabaseRow, Version)
    .select_from(JobDatabase)
    .outerjoin(DatabaseRow)
    .outerjoin(
        Version, (Version.database_id == DatabaseRow.id) & (Version.number == JobDatabase.version)
    )
    .where(JobDatabase.job_id == bindparam("job"))
    .order_by(JobDatabase.position)
)


class Pin(NamedTuple):
    """A database at one version."""

    database: DatabaseRow
    version: Version


def missing_database(name: str) -> NotFoundError:
    return NotFoundError(
        f"There is no database {name!r}. `kinseq db list` and GET /api/v1/databases name them all."
    )


def get_database(session: Session, name: str) -> DatabaseRow:
    well_formed = re.fullmatch(NAME_PATTERN, name)
    database = well_formed and session.scalar(_NAMED, {"name": name})
    if not database:
        raise missing_database(name)
    return database


def lock_database(session: Transaction, database_id: str | None) -> DatabaseRow:
    database = session.scalar(
        select(DatabaseRow).where(DatabaseRow.id == database_id).with_for_update(key_share=True)
    )
    if database is None:
        raise NotFoundError("The database has been deleted.")
    return database


def split_reference(reference: str) -> tuple[str, int | None]:
    """`name@3` is version 3 of a database; a bare name is its newest."""
    found = re.fullmatch(r"(.*)@([0-9]{1,9})", reference)
    return (found[1], int(found[2])) if found else (reference, None)


def pin_version(session: Session, database: DatabaseRow, number: int | None = None) -> Pin:
    if database.version == 0:
        raise ConflictError(
            f"The database {database.name!r} has no sequences yet. "
            "Upload some, and wait for the indexing job to succeed."
        )
    wanted = {"database": database.id, "number": database.version if number is None else number}
    version = session.scalar(_VERSION, wanted)
    if version is None:
        raise NotFoundError(
            f"The database {database.name!r} has no version {number}. "
            f"Its newest is {database.version}."
        )
    return _available(database, version)


def _available(database: DatabaseRow, version: Version) -> Pin:
    if not version.available:
        raise ConflictError(
            f"Version {version.number} of {database.name!r} has been removed, as no result "
            f"named it. Use the newest, {database.version}."
        )
    return Pin(database, version)


def searched_versions(session: Session, job_id: str) -> list[Pin]:
    """What a search was, or is to be, run on."""
    pins = []
    for name, database, version in session.execute(_SEARCHED, {"job": job_id}):
        if database is None:
            raise NotFoundError(f"The database {name!r} has been deleted.")
        pins.append(_available(database, version))
    return pins


def segment_rows(session: Session, database_id: str, number: int) -> Sequence[SegmentRow]:
    return session.scalars(_SEGMENTS, {"database": database_id, "number": number}).all()


def retired_positions(session: Session, database_id: str, number: int) -> dict[str, list[int]]:
    """The sequences that a version leaves out of its segments, by segment id."""
    positions: dict[str, list[int]] = defaultdict(list)
    for segment_id, at in session.execute(_RETIRED, {"database": database_id, "number": number}):
        positions[segment_id].append(at)
    return positions


def create_database(session: Transaction, database: DatabaseRow) -> DatabaseRow:
    if not re.fullmatch(NAME_PATTERN, database.name):
        raise OptionError(
            f"{database.name!r} cannot name a database. Use up to 100 letters, digits, dots, "
            "hyphens and underscores, beginning with a letter or digit."
        )
    database.title = database.title or database.name
    session.add(database)
    try:
        session.flush()
    except IntegrityError:
        raise ConflictError(
            f"A database named {database.name!r} exists. Add to it, or choose another name."
        ) from None
    return database


def require_own_sequences(database: DatabaseRow) -> None:
    if database.in_place:
        raise ConflictError(
            f"{database.name!r} is a BLAST+ database that is read in place, so its sequences "
            "cannot be changed here. Update its files and run `kinseq db import` again, or put "
            "other sequences in a second database and search the two together."
        )


def require_no_own_sequences(database: DatabaseRow) -> None:
    if database.version and not database.in_place:
        raise ConflictError(
            f"{database.name!r} has sequences of its own, and BLAST+'s files cannot join them. "
            "Import those under another name, or delete it first."
        )


def delete_database(session: Transaction, database: DatabaseRow) -> None:
    """Cancels the jobs that use it. Finished results hold all they need, and stay."""
    using = select(Job.id).join(JobDatabase).where(JobDatabase.database_id == database.id)
    for job_id in session.scalars(using.where(Job.status.in_(ACTIVE)).order_by(Job.id)).all():
        cancel_job(session, job_id, f"The database {database.name!r} was deleted.")
    lock_database(session, database.id)
    delete_segments(session, SegmentRow.database_id == database.id)
    session.execute(delete(DatabaseRow).where(DatabaseRow.id == database.id))


def delete_segments(session: Transaction, which: ColumnElement[bool]) -> None:
    deleted = session.scalars(delete(SegmentRow).where(which).returning(SegmentRow.id)).all()

    def remove_files() -> None:
        for segment_id in deleted:
            remove_segment(session.store.files.segment(segment_id))

    session.after_commit.append(remove_files)


class Change(NamedTuple):
    """What makes a version out of the one before."""

    version: Version
    molecule: str
    added: Sequence[SegmentRow]
    dropped: Sequence[str]
    retired: Mapping[str, Sequence[int]]
    """Positions of sequences, by segment id."""
    indexed: bool


def commit_version(session: Transaction, change: Change) -> None:
    version = change.version
    database = lock_database(session, version.database_id)
    if database.version != version.number - 1:
        raise RuntimeError("another change was committed first")
    database.version, database.molecule = version.number, change.molecule
    database.sequences, database.letters = version.sequences, version.letters
    database.indexed, database.updated_at = change.indexed, now()
    database.in_place = version.blast_path is not None
    for position, row in enumerate(change.added):
        row.database_id, row.added_in, row.position = database.id, version.number, position
    for segment_id in change.dropped:
        session.get_one(SegmentRow, segment_id).dropped_in = version.number
    session.add_all([version, *change.added])
    retirements = [
        {"segment_id": segment_id, "position": position, "version": version.number}
        for segment_id, positions in change.retired.items()
        for position in positions
    ]
    if retirements:
        session.execute(insert(Retirement), retirements)
    session.flush()
    hooks.version_committed(session, database, version)
