"""Accepts a search. All that can be refused is refused here, before a job exists."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from sqlalchemy import select

from kinseq import __version__
from kinseq.errors import LimitError, OptionError
from kinseq.search.options import PROGRAMS, SearchOptions, choose_program
from kinseq.search.results import Hit
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.reader import SequenceReader
from kinseq.sequences.records import Record
from kinseq_service.errors import ConflictError, blaming
from kinseq_service.settings import Settings
from kinseq_service.store import jobs
from kinseq_service.store.databases import Pin, segment_rows
from kinseq_service.store.files import link_or_copy
from kinseq_service.store.frames import is_intact
from kinseq_service.store.models.jobs import Job, JobDatabase, Kind, Queue, Status
from kinseq_service.store.models.taxonomies import TaxonomyRow
from kinseq_service.store.packing import digest, pack
from kinseq_service.store.planning import PlannedSegment, counting_tasks, plan_search, search_tasks
from kinseq_service.store.routing import choose_holders
from kinseq_service.store.store import Transaction
from kinseq_service.store.taxonomies import current_taxonomy

PLAN = "plan"
"""The input that holds a search's plan while it waits for its counting tasks."""


@dataclass(frozen=True)
class CheckedSearch:
    request: dict[str, Any]
    pins: Sequence[Pin]
    options: SearchOptions
    queries: list[Record]
    warnings: list[str]
    only: Hit | None = None
    """An earlier search's hit, with just its top-scoring alignment, to compute again."""
    taxonomy_id: str | None = None
    """An earlier search's taxonomy, to use in place of the current one."""


def block_name(number: int) -> str:
    return f"block-{number}"


def check_search(
    settings: Settings, request: Mapping[str, Any], pins: Sequence[Pin]
) -> CheckedSearch:
    """`request` is the API's body: query, databases, and perhaps program, options and title."""
    with blaming("options"):
        options = _read_options(request)
    with blaming("databases"):
        subject_molecule = _common_molecule(pins)
    expected = None
    if options.program:
        with blaming("program"):
            expected = _query_molecule(options.program, subject_molecule, pins[0].database.name)
    with blaming("query"):
        queries, reader = _read_queries(settings, request["query"], expected)
    with blaming("options"):
        program = options.program or choose_program(reader.molecule, subject_molecule)
        options = replace(options, program=program)
    return CheckedSearch(dict(request), pins, options, queries, list(reader.warnings))


def _read_options(request: Mapping[str, Any]) -> SearchOptions:
    given = request.get("options") or {}
    for name, value in given.items():
        with blaming(f"options.{name}"):
            SearchOptions.from_mapping({name: value})
    options = SearchOptions.from_mapping(given)
    with blaming("program"):
        program = SearchOptions(program=request.get("program")).program
    if program and options.program not in (None, program):
        raise OptionError(
            f"program is {program}, but options.program is {options.program}. Give only one."
        )
    if not program and not options.program and options.task:
        program = next(name for name in PROGRAMS if options.task in PROGRAMS[name].tasks)
    return replace(options, program=program) if program else options


def _common_molecule(pins: Sequence[Pin]) -> Molecule:
    first = pins[0].database
    for number, (database, version) in enumerate(pins):
        if database.molecule != first.molecule:
            raise OptionError(
                f"{first.name!r} holds {first.molecule}s and {database.name!r} "
                f"{database.molecule}s. Search them separately."
            )
        if any(database.id == earlier.database.id for earlier in pins[:number]):
            raise OptionError(f"The database {database.name!r} is named twice. Name it once.")
        if version.sequences == 0:
            raise ConflictError(
                f"Every sequence of {database.name!r} has been retired. Add some, or leave it out."
            )
    return Molecule(str(first.molecule))


def _query_molecule(name: str, subject_molecule: Molecule, database: str) -> Molecule:
    program = PROGRAMS[name]
    if program.subject_molecule != subject_molecule:
        raise OptionError(
            f"{name} searches {program.subject_molecule} databases, but {database!r} holds "
            f"{subject_molecule}s. Choose another database, or use "
            f"{choose_program(program.query_molecule, subject_molecule)}."
        )
    return program.query_molecule


def _read_queries(
    settings: Settings, text: str, molecule: Molecule | None
) -> tuple[list[Record], SequenceReader]:
    if len(text) > settings.max_query_size:
        raise LimitError(
            f"The query has {len(text):,} characters and the limit is "
            f"{settings.max_query_size:,}. Split it into several searches."
        )
    reader = SequenceReader.from_text(text, molecule=molecule)
    queries = list(islice(reader, settings.max_queries + 1))
    if len(queries) > settings.max_queries:
        raise LimitError(
            f"A search takes at most {settings.max_queries:,} queries. Split it into several."
        )
    return queries, reader


def submit_search(
    session: Transaction,
    search: CheckedSearch,
    submitter: jobs.Submitter,
    *,
    new_only: bool = False,
) -> Job:
    """`new_only` searches just what the pinned versions added, with the whole's E-values."""
    job = _describe(search, _choose_taxonomy(session, search.taxonomy_id), new_only)
    if repeat := jobs.find_repeat(session, submitter, str(job.request_digest)):
        return repeat
    inputs = {jobs.REQUEST: pack(search.request)}
    if search.request.get("reuse", True) and (twin := _find_twin(session, job, submitter)):
        jobs.add_job(session, job, submitter, inputs)
        link_or_copy(session.store.files.result(twin.id), session.store.files.result(job.id))
        job.details, job.started_at = twin.details | {"reused": twin.id}, job.created_at
        jobs.end_job(session, job, Status.SUCCEEDED)
        return job
    settings = session.store.settings
    jobs.require_room(session, settings, submitter)
    segments = [each for pin in search.pins for each in _planned_segments(session, pin, new_only)]
    plan = plan_search(settings, search.options, search.queries, segments)
    for number, block in enumerate(plan.blocks):
        inputs[block_name(number)] = pack(
            {"options": search.options.to_mapping(), "queries": block, "only": search.only}
        )
    if plan.counted:
        inputs[PLAN] = pack({"blocks": len(plan.blocks), "groups": plan.groups, "counts": []})
    tasks = counting_tasks(plan.counted) or search_tasks(plan.queue, len(plan.blocks), plan.groups)
    jobs.add_job(session, job, submitter, inputs, tasks)
    return job


def _choose_taxonomy(session: Transaction, earlier_id: str | None) -> TaxonomyRow | None:
    """If the same dump has been loaded again, the earlier file may be the damaged one."""
    current = current_taxonomy(session)
    earlier = session.get(TaxonomyRow, earlier_id) if earlier_id else None
    return earlier if earlier and current and earlier.checksum != current.checksum else current


def _describe(search: CheckedSearch, taxonomy: TaxonomyRow | None, new_only: bool) -> Job:
    first, more = search.queries[0], len(search.queries) - 1
    title = f"{first.id} {first.title}".strip()[:120] + (f" and {more:,} more" if more else "")
    if search.only:
        title = f"{first.id[:80]} with {search.only.id[:80]}"
    only = [search.only] if search.only else []
    searched = [(database.id, database.title, version.number) for database, version in search.pins]
    options = search.options.to_mapping()
    tree = [taxonomy.checksum] if taxonomy else []
    return Job(
        kind=Kind.SEARCH,
        title=search.request.get("title") or title,
        details={"program": search.options.program, "queries": more + 1, "new_only": new_only},
        warnings=search.warnings,
        request_digest=digest(Kind.SEARCH, search.request, *only),
        fingerprint=digest(__version__, searched, options, search.queries, new_only, *only, *tree),
        taxonomy_id=taxonomy.id if taxonomy else None,
        databases=[
            JobDatabase(position=at, database_id=row.id, name=row.name, version=version.number)
            for at, (row, version) in enumerate(search.pins)
        ],
    )


def _find_twin(session: Transaction, job: Job, submitter: jobs.Submitter) -> Job | None:
    """Only the submitter's own searches count: a quick answer would betray another's.

    One that is being deleted is passed over, as its deleter may be waiting for the caller.
    """
    twin = session.scalar(
        select(Job)
        .where(Job.fingerprint == job.fingerprint, Job.status == Status.SUCCEEDED)
        .where(Job.owner_id == submitter.owner_id)
        .order_by(Job.created_at.desc())
        .limit(1)
        .with_for_update(read=True, key_share=True, skip_locked=True)
    )
    return twin if twin and is_intact(session.store.files.result(twin.id)) else None


def _planned_segments(session: Transaction, pin: Pin, new_only: bool) -> list[PlannedSegment]:
    """Each database is shared out by itself, so a segment has the same holder in every search."""
    database, version = pin
    rows = segment_rows(session, database.id, version.number)
    letters = {row.id: row.letters for row in rows}
    holders: dict[str, tuple[str, ...]] = {}
    if sum(letters.values()) > session.store.settings.task_letters:
        machines = session.store.broker.machines(Queue.BATCH)
        holders = choose_holders(letters, machines) if len(machines) > 1 else {}
    return [
        PlannedSegment(
            row.letters,
            database.indexed,
            holders.get(row.id, ()),
            searched=row.added_in == version.number or not new_only,
        )
        for row in rows
    ]
