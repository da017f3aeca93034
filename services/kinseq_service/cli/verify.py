"""`kinseq verify`: reads every stored byte of a service, a backup or a makedb folder."""

from collections.abc import Iterator
from pathlib import Path

from kinseq.errors import DamagedError, KinseqError
from kinseq.index.database import Database
from kinseq.index.derived import verify_derived
from kinseq_service.cli.service_flags import open_store, service_parser, settings_from
from kinseq_service.settings import Settings
from kinseq_service.store import backups
from kinseq_service.store.files import Files
from kinseq_service.store.inventory import (
    SegmentFile,
    find_sql_damage,
    in_place_versions,
    stored_files,
)
from kinseq_service.store.snapshots import open_version


def run(command: str, arguments: list[str]) -> int:
    parser = service_parser(command, "Check stored files. The exit status is 1 if any is damaged.")
    parser.add_argument(
        "folder",
        metavar="FOLDER",
        nargs="?",
        type=Path,
        help="a database made by makedb, or a backup (default: the service's data)",
    )
    flags = parser.parse_args(arguments)
    folder: Path | None = flags.folder
    if folder and (folder / backups.MANIFEST).exists():
        findings = _check_backup(folder)
    elif folder and not Files(folder).segments.is_dir():
        findings = _check_database(folder)
    else:
        if folder:
            flags.data_dir = folder
        settings = settings_from(flags)
        folder, findings = settings.data_dir, _check_service(settings)
    count = 0
    for finding in findings:
        print(finding, flush=True)
        count += 1
    print(f"{folder} is damaged. Faults found: {count:,}." if count else f"{folder} is sound.")
    return 1 if count else 0


def _check_backup(folder: Path) -> Iterator[str]:
    manifest = backups.read_manifest(folder)
    yield from manifest.damage
    yield from backups.find_backup_damage(folder, manifest)


def _check_database(folder: Path) -> Iterator[str]:
    try:
        _tell_of_derived(Database.open(folder).verify())
    except DamagedError as error:
        yield str(error)


def _check_service(settings: Settings) -> Iterator[str]:
    with open_store(settings) as store:
        yield from find_sql_damage(store)
        with store.reading() as session:
            files, in_place = stored_files(session), in_place_versions(session)
        for file in files:
            if (damage := file.find_damage(store.files)) and file.is_wanted(store):
                yield damage
            if isinstance(file, SegmentFile):
                _tell_of_derived(verify_derived(file.path(store.files)))
        for pin in in_place:
            try:
                _tell_of_derived(open_version(store, pin).verify())
            except KinseqError as error:
                yield f"Database {pin.database.name}: {error}"


def _tell_of_derived(damaged: list[Path]) -> None:
    for path in damaged:
        print(f"{path} was damaged. Nothing is lost: it is built again when next needed.")
