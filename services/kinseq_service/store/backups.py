"""Backups: a folder like a service's own, with a manifest that is written last.

The rows are kept in SQLite whatever the service uses. So a backup can be restored to either
engine, and a later release brings it up to date with its ordinary migrations.
"""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

import orjson
import xxhash
from sqlalchemy import LargeBinary, delete, insert, select, update
from sqlalchemy.orm import Session

from kinseq import __version__
from kinseq.errors import DamagedError, DatabaseError
from kinseq_service.errors import ConflictError
from kinseq_service.store.files import remove, writing_aside
from kinseq_service.store.inventory import ResultFile, StoredFile, stored_files
from kinseq_service.store.jobs import end_job
from kinseq_service.store.models import Base
from kinseq_service.store.models.base import now
from kinseq_service.store.models.jobs import ACTIVE, Job, Status
from kinseq_service.store.models.standing import StandingRun
from kinseq_service.store.schema import migrate
from kinseq_service.store.store import Store

FORMAT = 1
MANIFEST = "backup.json"
_ROWS = "kinseq.sqlite"
_UNFINISHED = "The job had not ended when the restored backup was made. Submit it again."


class Manifest(NamedTuple):
    created_at: str
    checksums: dict[str, str]
    """XXH3-128 of each file, by its path in the backup."""
    damage: list[str]
    """What was already wrong in the service when the backup was made."""


def make_backup(store: Store, folder: Path) -> Manifest:
    """The service as it was at one moment. It may go on working meanwhile."""
    with _new_folder(folder):
        with _sqlite_store(store, folder) as copy:
            checksums: dict[StoredFile, str] = {}
            # A segment that is removed before its turn makes the rows stale; they are taken anew.
            while True:
                created_at = now().isoformat(timespec="seconds")
                _take_rows(store, copy)
                if _take_files(store, copy, checksums):
                    break
            damage = _settle_files(copy, checksums)
        named = {
            str(file.path(copy.files).relative_to(folder)): checksums[file] for file in checksums
        }
        manifest = Manifest(created_at, {_ROWS: _checksum(folder / _ROWS)} | named, damage)
        with writing_aside(folder / MANIFEST) as file:
            content = {"format": FORMAT, "kinseq": __version__, **manifest._asdict()}
            file.write(orjson.dumps(content, option=orjson.OPT_INDENT_2))
    return manifest


@contextmanager
def _new_folder(folder: Path) -> Iterator[None]:
    """Only its owner may enter, as it holds private sequences and webhooks' secrets."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise ConflictError(f"{folder} exists and is not an empty folder. Choose a new one.")
    folder.mkdir(parents=True, exist_ok=True)
    folder.chmod(0o700)
    try:
        yield
    except BaseException:
        for entry in folder.iterdir():
            remove(entry)
        raise


@contextmanager
def _sqlite_store(like: Store, folder: Path) -> Iterator[Store]:
    apart = {"data_dir": folder, "database_url": None, "broker_url": None}
    with closing(Store(like.settings.model_copy(update=apart))) as store:
        migrate(store)
        yield store


def _take_rows(store: Store, copy: Store) -> None:
    with store.reading() as source, copy.writing() as target:
        if store.engine.dialect.name == "postgresql":  # SQLite's transactions are snapshots anyway.
            source.connection(execution_options={"isolation_level": "REPEATABLE READ"})
        for table in reversed(Base.metadata.sorted_tables):
            target.execute(delete(table))
        _copy_rows(source, target)


def _copy_rows(source: Session, target: Session) -> None:
    for table in Base.metadata.sorted_tables:
        bulky = any(isinstance(column.type, LargeBinary) for column in table.columns)
        rows = source.execute(select(table).execution_options(yield_per=50 if bulky else 5000))
        for batch in rows.mappings().partitions():
            target.execute(insert(table), list(map(dict, batch)))


def _take_files(store: Store, copy: Store, checksums: dict[StoredFile, str]) -> bool:
    """Files never change, so those of an earlier round stay good. False calls for another."""
    with copy.reading() as session:
        wanted = [file for file in stored_files(session) if file not in checksums]
    for file in wanted:
        try:
            checksums[file] = _copy_file(file.path(store.files), file.path(copy.files))
        except FileNotFoundError:
            if file.is_wanted(store):
                continue  # It is lost, which is reported with other damage.
            if not isinstance(file, ResultFile):
                return False
            with copy.writing() as transaction:
                transaction.execute(delete(Job).filter_by(id=file.row_id))
    return True


def _settle_files(copy: Store, checksums: dict[StoredFile, str]) -> list[str]:
    """Drops the files that only earlier rounds wanted, and returns the damage to the others."""
    with copy.reading() as session:
        wanted = stored_files(session)
    for file in checksums.keys() - wanted:
        file.path(copy.files).unlink()
        del checksums[file]
    return [damage for file in wanted if (damage := file.find_damage(copy.files))]


def _checksum(path: Path, copy: BinaryIO | None = None) -> str:
    checksum = xxhash.xxh3_128()
    with path.open("rb") as file:
        while chunk := file.read(1 << 22):
            checksum.update(chunk)
            if copy:
                copy.write(chunk)
    return checksum.hexdigest()


def _copy_file(source: Path, target: Path) -> str:
    with writing_aside(target) as copy:
        return _checksum(source, copy)


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        raise DatabaseError(f"{folder} has no {MANIFEST}: it is no backup, or an unfinished one.")
    try:
        content = orjson.loads(path.read_bytes())
        if content["format"] > FORMAT:
            raise DatabaseError(f"{folder} was made by a later Kinseq. Upgrade this one.")
        manifest = Manifest(*(content[name] for name in Manifest._fields))
        inside = all(".." not in name and name[0].isalpha() for name in manifest.checksums)
        if inside and _ROWS in manifest.checksums:
            return manifest
    except (ValueError, LookupError, TypeError):
        pass
    raise DamagedError(f"{path} is damaged. Use another backup.")


def find_backup_damage(folder: Path, manifest: Manifest) -> Iterator[str]:
    for name, checksum in manifest.checksums.items():
        if not (folder / name).is_file():
            yield f"{folder / name} is missing."
        elif _checksum(folder / name) != checksum:
            yield f"{folder / name} does not match its checksum."


def restore_backup(store: Store, folder: Path, manifest: Manifest) -> None:
    """Fills an empty service. The rows come last and at once, so a failure leaves it empty."""
    with store.reading() as session:
        _require_empty(session)
    if damage := next(find_backup_damage(folder, manifest), None):
        raise DamagedError(f"{damage} Nothing was restored; use another backup.")
    with tempfile.TemporaryDirectory(prefix="restore-", dir=store.files.root) as name:
        _copy_file(folder / _ROWS, Path(name, _ROWS))
        with _sqlite_store(store, Path(name)) as saved:
            _end_unfinished(saved)
            for file in manifest.checksums.keys() - {_ROWS}:
                _copy_file(folder / file, store.files.root / file)
            with saved.reading() as source, store.writing() as target:
                _require_empty(target)
                _copy_rows(source, target)


def _require_empty(session: Session) -> None:
    if any(
        session.execute(select(table).limit(1)).first() for table in Base.metadata.sorted_tables
    ):
        raise ConflictError(
            "This service already holds data, and a restore overwrites nothing. "
            "Give a new --data-dir and, with PostgreSQL, an empty database."
        )


def _end_unfinished(saved: Store) -> None:
    """Their uploads and parts are not in a backup. Runs of standing searches begin again."""
    with saved.writing() as session:
        for job in session.scalars(select(Job).where(Job.status.in_(ACTIVE))).all():
            session.execute(update(StandingRun).filter_by(job_id=job.id).values(job_id=None))
            end_job(session, job, Status.FAILED, _UNFINISHED)
