"""The driver: queries in, ranked results out."""

from collections import defaultdict
from collections.abc import Collection, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np

from kinseq.errors import Cancelled, DatabaseError, OptionError
from kinseq.index.database import Database
from kinseq.native import threads as native_threads
from kinseq.search.culling import candidate_settings, culled
from kinseq.search.engine import Batching, Engine, Found, Query, Scope
from kinseq.search.hit_table import HitTable
from kinseq.search.options import SearchOptions
from kinseq.search.programs import PROGRAMS, choose_program
from kinseq.search.ranking import Searched, pass_late_filters, rank
from kinseq.search.results import DatabaseSummary, Hit, QueryResult
from kinseq.search.scheduling import cut, map_blocks
from kinseq.search.settings import Settings, notes_on, resolve, task_for
from kinseq.search.subject_range import place_in_whole_subjects
from kinseq.search.subjects import UNKNOWN_TAXIDS_NOTE, Subjects
from kinseq.search.subjects import SelectedSize as SelectedSize
from kinseq.sequences.alphabet import encode
from kinseq.sequences.records import Record

if TYPE_CHECKING:
    from kinseq.search.subjects import TaxonomyChoice
    from kinseq.taxonomy.taxonomy import Taxonomy


class Search:
    """A search of some databases with one set of options, for any number of queries.

    `segments` restricts it to those positions among all the databases' segments. E-values remain
    those of the whole, so that `merge_results` can join the parts. `only` restricts it to the
    subject of an earlier hit, again with the E-values of the whole.

    `taxonomy` is by default the one beside the databases or on BLASTDB, if any. `sizes` are the
    sums of `selected_sizes`, which spare a part the reading of the other parts' headers.

    Two are for databases from `Database.from_records`. `subject_loc` is the part of each subject
    to search, from 1 and inclusive. With `mask_subjects`, their lower case starts no alignment.

    `blast_plus` is for a whole search, and loses the hits that BLAST+ loses to the order of its
    steps: `qcov_hsp_perc` comes after the limits, and blastp's `evalue` before the correction.
    """

    def __init__(
        self,
        databases: Database | Sequence[Database],
        options: SearchOptions,
        *,
        threads: int = 1,
        segments: Collection[int] | None = None,
        only: Hit | None = None,
        taxonomy: "TaxonomyChoice" = "find",
        sizes: Sequence[SelectedSize] | None = None,
        subject_loc: tuple[int, int] | None = None,
        mask_subjects: bool = False,
        blast_plus: bool = False,
    ) -> None:
        if threads < 1:
            raise OptionError(f"The number of threads is {threads}. Give 1 or more.")
        databases = [databases] if isinstance(databases, Database) else databases
        self.options = options
        self._settings = replace(
            resolve(options), mask_subjects=mask_subjects, blast_plus=blast_plus
        )
        self._threads, self._subject_loc = threads, subject_loc
        self._cancelled = False
        self._running: list[native_threads.Control] = []
        for database in databases:
            _check_molecule(database, self._settings.program)
        self._subjects = Subjects(databases, self._settings, taxonomy, segments, subject_loc)
        self._notes = notes_on(options)
        if not sizes:
            sizes = self._subjects.sizes(native_threads.Control(threads - 1))
            self._notes += self._subjects.unmatched_notes()
        if only:
            self._subjects.keep_only(only)
        sized = list(zip(databases, sizes, strict=True))
        self.databases = tuple(DatabaseSummary(db.name, db.title, *size[:2]) for db, size in sized)
        counted = [db.statistical_size or size[:2] for db, size in sized]
        self._sequences, self._letters = (sum(size[k] for size in counted) for k in (0, 1))
        self._unfiltered_letters = sum(database.letters for database in databases)
        self._notes += (UNKNOWN_TAXIDS_NOTE,) * any(size.unknown_taxids for size in sizes)

    @property
    def taxonomy(self) -> "Taxonomy | None":
        """The one that gives the hits their names."""
        return self._subjects.taxonomy

    def cancel(self) -> None:
        """Makes `run` raise Cancelled, soon, from any thread."""
        self._cancelled = True
        for control in list(self._running):
            control.cancel()

    def run(self, queries: Iterable[Record]) -> Iterator[QueryResult]:
        """A result for each query, in order. Queries are read only a little ahead of results."""
        with closing(self.tables(queries)) as tables:
            for table in tables:
                yield from table.results()

    def tables(
        self, queries: Iterable[Record], *, aligned_text: bool = True
    ) -> Generator[HitTable, None, None]:
        """What `run` gives, a block at a time and without an object for each alignment."""
        control = native_threads.Control(self._threads)
        size = self._letters, self._sequences
        selections, threads = self._subjects.selections, self._threads
        scope = Scope(selections, *size, control, self._unfiltered_letters, threads)
        engines = _Engines(self.options, scope, aligned_text, self._settings)
        batching = engines[self._settings.task][1].batching
        at_once = 1 if batching.alone else threads
        blocks = _blocks(queries, batching, at_once)
        search = partial(self._search_block, engines)
        self._running.append(control)
        try:
            if self._cancelled:
                raise Cancelled
            yield from map_blocks(search, blocks, at_once, control, attrgetter("size_in_bytes"))
        finally:
            self._running.remove(control)

    def _search_block(self, engines: "_Engines", records: list[Record]) -> HitTable:
        if engines.scope.control.cancelled:
            raise Cancelled
        results: dict[int, QueryResult] = {}
        members_by_task = defaultdict(list)
        for position, record in enumerate(records):
            part = self._settings.searched_part(len(record.sequence))
            if part and engines.scope.letters:
                members_by_task[task_for(self.options, len(part))].append((position, part))
            else:
                results[position] = _unsearched(record, part, self._settings, self._notes)
        by_task = []
        for task, members in members_by_task.items():
            settings, engine = engines[task]
            notes = self._notes + (_SHORT_QUERY_NOTE.format(task),) * (task != self._settings.task)
            queries = [_query(records[position], part, settings) for position, part in members]
            pairs = zip(members, engine.search(queries), strict=True)
            searched = [Searched(position, part, found) for (position, part), found in pairs]
            by_task.append((settings, searched))
            for position, _, found in searched:
                results[position] = _without_hits(records[position], task, found, notes)
        in_order = [results[position] for position in range(len(records))]
        table = rank(in_order, by_task, self._subjects.describe, engines[self._settings.task][0])
        if self._subject_loc:
            place_in_whole_subjects(table, self._subject_loc[0], self._settings)
        # A part of a split search gives all its candidates, and `merge_results` culls them.
        if self._settings.culls and self._subjects.are_all:
            settings = _before_coverage(self._settings)
            table = HitTable.of(culled(table, settings, engines.scope.control))
        if self._settings.covers_last:
            table = table.only(pass_late_filters(table, self._settings))
        return table


def selected_sizes(
    databases: Sequence[Database],
    options: SearchOptions,
    segments: Collection[int] | None = None,
    taxonomy: "TaxonomyChoice" = "find",
) -> list[SelectedSize]:
    """For each database, what the options' lists keep of those of its segments that are given."""
    subjects = Subjects(databases, resolve(options), taxonomy, segments)
    return subjects.sizes(native_threads.Control(), whole=False)


_SHORT_QUERY_NOTE = "The query is short, so it was searched with the settings of the task {}."


class _Engines(dict[str, tuple[Settings, Engine]]):
    """Each task's engine, made when a query first needs it."""

    def __init__(
        self, options: SearchOptions, scope: Scope, aligned_text: bool, usual: Settings
    ) -> None:
        self.options, self.scope, self._usual = options, scope, usual
        # Masks are applied to the alignments' text.
        self._aligned_text = aligned_text or usual.mask_subjects

    def __missing__(self, task: str) -> tuple[Settings, Engine]:
        settings = replace(
            resolve(self.options, task),
            aligned_text=self._aligned_text,
            mask_subjects=self._usual.mask_subjects,
            blast_plus=self._usual.blast_plus,
        )
        settings = _before_coverage(settings)
        if settings.culls:
            settings = candidate_settings(settings)
        # Only the engine in use is imported, because start-up time counts.
        engine: Engine
        if settings.program == "blastn":
            from kinseq.search.nucleotide import NucleotideEngine

            engine = NucleotideEngine(settings, self.scope)
        else:
            from kinseq.search.protein.engine import ProteinEngine

            engine = ProteinEngine(settings, self.scope)
        return self.setdefault(task, (settings, engine))


def _check_molecule(database: Database, name: str) -> None:
    program = PROGRAMS[name]
    if database.molecule != program.subject_molecule:
        fitting = choose_program(program.query_molecule, database.molecule)
        raise DatabaseError(
            f"{name} searches {program.subject_molecule} sequences, but {database.name} holds "
            f"{database.molecule} sequences. Use {fitting}, or another database."
        )


def _before_coverage(settings: Settings) -> Settings:
    return replace(settings, qcov_hsp_perc=0) if settings.covers_last else settings


def _blocks(queries: Iterable[Record], batching: Batching, at_once: int) -> Iterator[list[Record]]:
    """A block for each thread at a time, so that the last queries are shared out too."""

    def length(record: Record) -> int:
        return len(record.sequence)

    for batch in cut(queries, length, at_once * batching.letters, at_once * batching.queries):
        yield from cut(batch, length, sum(map(length, batch)) / at_once, batching.queries)


def _query(record: Record, part: range, settings: Settings) -> Query:
    letters = record.sequence[part.start : part.stop]
    codes = encode(letters, PROGRAMS[settings.program].query_molecule)
    if not settings.lcase_masking or letters.isupper():
        return Query(codes, None)
    return Query(codes, np.frombuffer(letters.encode(), np.uint8) >= ord("a"))


def _without_hits(record: Record, task: str, found: Found, notes: tuple[str, ...]) -> QueryResult:
    return QueryResult(
        *(record.id, record.title, len(record.sequence), task, ()),
        *(found.length_adjustment, found.search_space, found.stages),
        tuple(sorted(notes + found.notes)),
    )


def _unsearched(
    record: Record, part: range, settings: Settings, notes: tuple[str, ...]
) -> QueryResult:
    if part:
        note = "There are no sequences to search: the database is empty, or a filter excludes all."
    elif record.sequence:
        note = f"query_loc starts past the query's end at {len(record.sequence)}."
    else:
        note = "The query has no residues."
    length, notes = len(record.sequence), tuple(sorted([note, *notes]))
    return QueryResult(record.id, record.title, length, settings.task, (), 0, 0, notes=notes)
