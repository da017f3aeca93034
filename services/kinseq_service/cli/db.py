"""`kinseq db`: a service's databases from the shell, with the rights of the data folder's owner."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import select

from kinseq.errors import KinseqError, OptionError
from kinseq.index.database import Database
from kinseq.report import Report
from kinseq.search.pipeline import Search
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.reader import SequenceReader
from kinseq.sequences.records import Record
from kinseq.sequences.tables import read_identifiers
from kinseq_service.cli.db_flags import db_parser
from kinseq_service.cli.dialect import Dialect
from kinseq_service.cli.local_jobs import add_files, load_taxonomy, see_through
from kinseq_service.cli.notes import Notes
from kinseq_service.cli.service_flags import is_unused, open_store, settings_from
from kinseq_service.store import changes, databases
from kinseq_service.store.changes import Mode
from kinseq_service.store.excerpts import Wanted, cut, find_entries
from kinseq_service.store.jobs import Submitter
from kinseq_service.store.models.databases import DatabaseRow, Dictionaries, Version
from kinseq_service.store.models.jobs import Job
from kinseq_service.store.searches import check_search
from kinseq_service.store.snapshots import open_version
from kinseq_service.store.store import Store
from kinseq_service.store.taxonomies import current_taxonomy, open_taxonomy


def run(command: str, arguments: list[str]) -> int:
    flags = db_parser().parse_args(arguments)
    settings = settings_from(flags)
    # A new folder is set up as `serve` would; an old schema waits for `kinseq migrate`.
    adding = flags.action in ("create", "import") or vars(flags).get("dump") is not None
    first_use = adding and is_unused(settings)
    with open_store(settings, migrating=first_use) as store:
        _ACTIONS[flags.action](store, flags)
    return 0


def _list(store: Store, flags: Namespace) -> None:
    with store.reading() as session:
        rows = session.scalars(select(DatabaseRow).order_by(DatabaseRow.name))
        _print_table(rows, ("name", "molecule", "version", "sequences", "letters", "title"))


def _show(store: Store, flags: Namespace) -> None:
    database = _get(store, flags.name)
    print(f"{database.name}: {database.title}")
    print(f"{database.sequences:,} {database.molecule or 'untyped'} sequences")
    if database.in_place:
        print(f"Read in place from {_pin(store, database.name).version.blast_path}")
    print(f"{_about_dictionaries(database)}\n")
    history = select(Version).filter_by(database_id=database.id).order_by(Version.number)
    columns = ("number", "change", "added", "retired", "sequences", "letters", "available")
    with store.reading() as session:
        _print_table(session.scalars(history), (*columns, "created_at"))


def _create(store: Store, flags: Namespace) -> None:
    database = DatabaseRow(name=flags.name, title=flags.title, molecule=flags.molecule)
    database.dictionaries = flags.dictionaries or Dictionaries.AUTO
    if flags.files:
        _fill_new(store, database, lambda: _add_files(store, database, flags, Mode.APPEND))
        return
    with store.writing() as session:
        databases.create_database(session, database)
    print(f"Made {database.name}, which is empty.")


def _fill_new(store: Store, database: DatabaseRow, fill: Callable[[], Job]) -> None:
    """A failure leaves no empty database behind, so the command can be given again."""
    with store.writing() as session:
        databases.create_database(session, database)
    try:
        job = fill()
    except (KinseqError, OSError, KeyboardInterrupt):
        if _get(store, database.name).version == 0:
            with store.writing() as session:
                databases.delete_database(session, database)
        raise
    _report(job)


def _add(store: Store, flags: Namespace) -> None:
    _report(_add_files(store, _get(store, flags.name), flags, Mode(flags.mode)))


def _add_files(store: Store, database: DatabaseRow, flags: Namespace, mode: Mode) -> Job:
    return add_files(store, database, flags.files, mode, trim_quality=flags.trim_quality)


def _import(store: Store, flags: Namespace) -> None:
    with store.reading() as session:
        existing = session.scalar(select(DatabaseRow).filter_by(name=flags.name))
    molecule = flags.molecule or (existing and existing.molecule)
    source = Database.open(flags.folder, Molecule(molecule) if molecule else None)
    if flags.molecule not in (None, source.molecule):
        raise OptionError(f"{flags.folder} holds {source.molecule}s. Leave --molecule out.")
    title = "".join(filter(str.isprintable, source.title))
    database = existing or DatabaseRow(name=flags.name, title=title)
    choice = flags.dictionaries
    if source.in_place and not database.version:
        choice = choice or Dictionaries.NEVER

    def fill() -> Job:
        if source.in_place:
            databases.require_no_own_sequences(database)
        if choice:
            with store.writing() as session:
                databases.lock_database(session, database.id).dictionaries = choice
        if not source.in_place:
            paths = [segment.path for segment in source.segments if segment.path]
            return add_files(store, database, paths, Mode(flags.mode), holds_segments=True)
        path = source.folders[0] / Path(flags.folder).name
        with store.writing() as session:
            job = changes.submit_registration(session, database, path, source.molecule)
        return see_through(store, job)

    if existing:
        _report(fill())
    else:
        _fill_new(store, database, fill)


def _dictionaries(store: Store, flags: Namespace) -> None:
    database = _get(store, flags.name)
    with store.writing() as session:
        choice = Dictionaries(flags.dictionaries)
        job = changes.submit_dictionaries(session, database, choice, Submitter())
    see_through(store, job)
    print(_about_dictionaries(_get(store, flags.name)))


def _about_dictionaries(database: DatabaseRow) -> str:
    state = "has dictionaries" if database.indexed else "has no dictionaries"
    return f"{database.name} {state} ({database.dictionaries})."


def _retire(store: Store, flags: Namespace) -> None:
    ids = flags.ids
    if flags.list:
        with flags.list.open("rb") as file:
            ids += read_identifiers(file, str(flags.list))
    if not ids:
        raise OptionError("Name the sequences to retire, or a file of them with --list.")
    database = _get(store, flags.name)
    with store.writing() as session:
        job = changes.submit_retirement(session, database, ids, Submitter())
    _report(see_through(store, job))


def _compact(store: Store, flags: Namespace) -> None:
    database = _get(store, flags.name)
    with store.writing() as session:
        job = changes.submit_compaction(session, database, whole=True)
    _report(see_through(store, job))


def _delete(store: Store, flags: Namespace) -> None:
    with store.writing() as session:
        database = databases.get_database(session, flags.name)
        if not flags.yes:
            what = f"and its {database.sequences:,} sequences for good"
            if database.in_place:
                what = "from the service, and leave BLAST+'s files as they are"
            raise OptionError(f"This would remove {database.name} {what}. Add --yes to do so.")
        databases.delete_database(session, database)
    print(f"Deleted {database.name}.")


def _fetch(store: Store, flags: Namespace) -> None:
    database = open_version(store, _pin(store, flags.name))
    part = flags.start, flags.end, flags.strand, flags.flank
    if not flags.ids and part != (None, None, "plus", 0):
        raise OptionError("A range, strand or flank needs the identifier of a sequence.")
    found = find_entries([database], list(map(Wanted, flags.ids)))
    chosen = [cut(found[Wanted(id_)][0], *part) for id_ in flags.ids]
    sys.stdout.writelines(entry.to_fasta() for entry in chosen or database.records())


def _search(store: Store, flags: Namespace) -> None:
    pins = [_pin(store, name) for name in flags.names]
    source = sys.stdin.buffer if flags.query == "-" else flags.query
    reader = SequenceReader(source, trim_quality=flags.trim_quality)
    request = {
        "query": "".join(map(Record.to_fasta, reader)),
        "program": flags.program,
        "options": dict(option.partition("=")[::2] for option in flags.option),
    }
    _warn(reader.warnings)
    checked = check_search(store.settings, request, pins)
    opened = [open_version(store, pin) for pin in pins]
    with store.reading() as session:
        loaded = current_taxonomy(session)
    taxonomy = open_taxonomy(store.files, loaded.id) if loaded else None
    search = Search(opened, checked.options, threads=store.settings.threads, taxonomy=taxonomy)
    report = Report(checked.options, search.databases, flags.format)
    tables = search.tables(checked.queries, aligned_text=report.shows_aligned_text)
    sys.stdout.writelines(report.render_tables(Notes(Dialect("db")).following(tables)))


def _taxonomy(store: Store, flags: Namespace) -> None:
    if flags.dump:
        load_taxonomy(store, flags.dump)
    with store.reading() as session:
        row = current_taxonomy(session)
    if row is None:
        print("There is no taxonomy. Load one with `kinseq db taxonomy taxdump.tar.gz`.")
        return
    source = "the demo" if row.demo else row.source
    print(f"The taxonomy has {row.taxa:,} taxa, loaded from {source} on {_cell(row.created_at)}.")


def _get(store: Store, name: str) -> DatabaseRow:
    with store.reading() as session:
        return databases.get_database(session, name)


def _pin(store: Store, reference: str) -> databases.Pin:
    name, number = databases.split_reference(reference)
    with store.reading() as session:
        return databases.pin_version(session, databases.get_database(session, name), number)


def _report(job: Job) -> None:
    _warn(job.warnings)
    name, counts = job.databases[0].name, job.details
    if "version" not in counts:
        print(f"{name} is unchanged.")
        return
    change = f"{counts['added']:,} added, {counts['retired']:,} retired"
    print(f"{name} is now at version {counts['version']}: {change}.")
    if counts.get("indexed") is False:
        print("It has no dictionaries, so each search reads all of it.")


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"kinseq db: warning: {warning}", file=sys.stderr)


def _print_table(rows: Iterable[Any], columns: Sequence[str]) -> None:
    table = [list(columns), *([_cell(getattr(row, name)) for name in columns] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells in table:
        print("  ".join(map(str.ljust, cells, widths)).rstrip())


def _cell(value: Any) -> str:
    if hasattr(value, "strftime"):
        return f"{value:%Y-%m-%d %H:%M} UTC"
    return "-" if value is None else str(value)


_ACTIONS: dict[str, Callable[[Store, Namespace], None]] = {
    "list": _list,
    "show": _show,
    "create": _create,
    "add": _add,
    "import": _import,
    "dictionaries": _dictionaries,
    "retire": _retire,
    "compact": _compact,
    "delete": _delete,
    "fetch": _fetch,
    "search": _search,
    "taxonomy": _taxonomy,
}
