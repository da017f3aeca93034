"""`kinseq backup` and `kinseq restore`."""

import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path

from sqlalchemy import select

from kinseq.errors import DatabaseError
from kinseq.index.dictionaries import prepare
from kinseq.index.segment import Segment
from kinseq_service.cli.service_flags import open_store, service_parser, settings_from
from kinseq_service.settings import Settings
from kinseq_service.store import backups
from kinseq_service.store.models.databases import SegmentRow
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
    size = sum((folder / name).stat().st_size for name in manifest.checksums)
    print(f"Backed up {settings.data_dir} to {folder} ({size / 1e6:,.1f} MB).")
    return manifest


def _restore(settings: Settings, folder: Path) -> backups.Manifest:
    manifest = backups.read_manifest(folder)
    with open_store(settings, migrating=True) as store:
        backups.restore_backup(store, folder, manifest)
        print(f"Restored the backup of {manifest.created_at} to {settings.data_dir}.")
        print("Building dictionaries, so that the first searches need not.", flush=True)
        _build_dictionaries(store)
    return manifest


def _build_dictionaries(store: Store) -> None:
    with store.reading() as session:
        rows = session.scalars(select(SegmentRow).filter_by(dropped_in=None)).all()
        current = [(row.id, row.database_id, row.letters) for row in rows]
    letters: Counter[str] = Counter()
    for _, database, count in current:
        letters[database] += count
    for segment_id, database, _ in current:
        with suppress(DatabaseError):  # The manifest names what is damaged.
            segment = Segment.open(store.files.segment(segment_id))
            prepare(segment, store.settings.threads, database_letters=letters[database])
