"""`kinseq backup` and `kinseq restore`."""

import sys
from contextlib import suppress
from pathlib import Path

from sqlalchemy import select

from kinseq.errors import DatabaseError, KinseqError
from kinseq.index.dictionaries import prepare
from kinseq_service.cli.service_flags import open_store, service_parser, settings_from
from kinseq_service.settings import Settings
from kinseq_service.store import backups
from kinseq_service.store.databases import pin_version
from kinseq_service.store.inventory import in_place_versions
from kinseq_service.store.models.databases import DatabaseRow
from kinseq_service.store.snapshots import open_version
from kinseq_service.store.store import Store

_PURPOSES = {
    "backup": "Copy the service's data to a new folder. The service may be running.",
    "restore": "Fill an empty service from a backup, on SQLite or PostgreSQL.",
}


def run(command: str, arguments: list[str]) -> int:
    parser = service_parser(command, _PURPOSES[command])
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="the backup")
    flags = parser.parse_args(arguments)
    act = _back_up if command == "backup" else _restore
    manifest = act(settings_from(flags), flags.folder.resolve())
    for damage in manifest.damage:
        print(f"kinseq {command}: the backup holds damage. {damage}", file=sys.stderr)
    return 1 if manifest.damage else 0


def _back_up(settings: Settings, folder: Path) -> backups.Manifest:
    with open_store(settings) as store:
        manifest = backups.make_backup(store, folder)
        _tell_of_blast_files(store)
    size = sum((folder / name).stat().st_size for name in manifest.checksums)
    print(f"Backed up {settings.data_dir} to {folder} ({size / 1e6:,.1f} MB).")
    return manifest


def _restore(settings: Settings, folder: Path) -> backups.Manifest:
    manifest = backups.read_manifest(folder)
    with open_store(settings, migrating=True) as store:
        backups.restore_backup(store, folder, manifest)
        print(f"Restored the backup of {manifest.created_at} to {settings.data_dir}.")
        _tell_of_blast_files(store)
        print("Building dictionaries, so that the first searches need not.", flush=True)
        _build_dictionaries(store)
    return manifest


def _build_dictionaries(store: Store) -> None:
    with store.reading() as session:
        indexed = session.scalars(select(DatabaseRow).filter_by(indexed=True)).all()
        pins = [pin_version(session, database) for database in indexed if database.version]
    for pin in pins:
        # The manifest names what is damaged, and a search tells of BLAST+'s files that are missing.
        with suppress(KinseqError):
            for segment in open_version(store, pin).segments:
                with suppress(DatabaseError):
                    prepare(segment, store.settings.threads, database_letters=pin.version.letters)


def _tell_of_blast_files(store: Store) -> None:
    with store.reading() as session:
        for database, version in in_place_versions(session):
            print(
                f"The BLAST+ files of {database.name} are not in the backup: {version.blast_path}"
            )
