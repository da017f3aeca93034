"""The driver: queries in, ranked results out."""

from collections import defaultdict
from collections.abc import Collection, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from operator import attrgetter

import numpy as np

from kinseq.errors import Cancelled, DatabaseError, OptionError
from kinseq.index.database import Database
from kinseq.index.selection import excluded
from kinseq.native import threads as native_threads
from kinseq.search.engine import Engine, Found, Query, Scope, SearchedSegment
from kinseq.search.hit_table import HitTable
from kinseq.search.options import SearchOptions
from kinseq.search.programs import PROGRAMS, choose_program
from kinseq.search.ranking import Searched, rank
from kinseq.search.results import DatabaseSummary, Hit, QueryResult
from kinseq.search.scheduling import map_blocks
from kinseq.search.settings import Settings, resolve, task_for
from kinseq.sequences.alphabet import encode
from kinseq.sequences.records import Record

MOST_QUERIES_IN_A_BLOCK = 256


class Search:
    """A search of some databases with one set of options, for any number of queries.

    `segments` restricts it to those positions among all the databases' segments. E-values remain
    those of the whole, so that `merge_results` can join the parts. `only` restricts it to the
    subject of an earlier hit, again with the E-values of the whole.
    """

    def __init__(
        self,
        databases: Database | Sequence[Database],
        options: SearchOptions,
        *,
        threads: int = 1,
        segments: Collection[int] | None = None,
        only: Hit | None = None,
    ) -> None:
        if threads < 1:
            raise OptionError(f"The number of threads is {threads}. Give 1 or more.")
        databases = [databases] if isinstance(databases, Database) else databases
        self.options = options
        self._settings = resolve(options)
        self._threads = threads
        self._cancelled = False
        self._running: list[native_threads.Control] = []
        for database in databases:
            _check_molecule(database, self._settings.program)
        searched = [_searched_segments(database, self._settings) for database in databases]
        self.databases = tuple(map(_summary, databases, searched))
        self._unfiltered_letters = sum(database.letters for database in databases)
        self._segments = tuple(
            _narrowed(segment, only) if only else segment
            for position, segment in enumerate(s for part in searched for s in part)
            if segments is None or position in segments
        )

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
        letters = sum(database.letters for database in self.databases)
        sequences = sum(database.sequences for database in self.databases)
        scope = Scope(self._segments, letters, sequences, control, self._unfiltered_letters)
        engines = _Engines(self.options, scope, aligned_text)
        blocks = _blocks(queries, engines[self._settings.task][1].block_letters, self._threads)
        search = partial(self._search_block, engines)
        self._running.append(control)
        try:
            if self._cancelled:
                raise Cancelled
            yield from map_blocks(
                search, blocks, self._threads, control, attrgetter("size_in_bytes")
            )
        finally:
            self._running.remove(control)

    def _search_block(self, engines: "_Engines", records: list[Record]) -> HitTable:
        if engines.scope.control.cancelled:
            raise Cancelled
        results: dict[int, QueryResult] = {}
        members_by_task = defaultdict(list)
        for position, record in enumerate(records):
            part = _searched_part(record, self._settings)
            if part and engines.scope.letters:
                members_by_task[task_for(self.options, len(part))].append((position, part))
            else:
                results[position] = _unsearched(record, part, self._settings)
        by_task = []
        for task, members in members_by_task.items():
            settings, engine = engines[task]
            notes = () if task == self._settings.task else (_SHORT_QUERY_NOTE.format(task),)
            queries = [_query(records[position], part, settings) for position, part in members]
            pairs = zip(members, engine.search(queries), strict=True)
            searched = [Searched(position, part, found) for (position, part), found in pairs]
            by_task.append((settings, searched))
            for position, _, found in searched:
                results[position] = _without_hits(records[position], task, found, notes)
        in_order = [results[position] for position in range(len(records))]
        return rank(in_order, by_task, self._segments, engines[self._settings.task][0])


_SHORT_QUERY_NOTE = "The query is short, so it was searched with the settings of the task {}."


class _Engines(dict[str, tuple[Settings, Engine]]):
    """Each task's engine, made when a query first needs it."""

    def __init__(self, options: SearchOptions, scope: Scope, aligned_text: bool) -> None:
        self.options, self.scope, self.aligned_text = options, scope, aligned_text

    def __missing__(self, task: str) -> tuple[Settings, Engine]:
        settings = replace(resolve(self.options, task), aligned_text=self.aligned_text)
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


def _searched_segments(database: Database, settings: Settings) -> list[SearchedSegment]:
    lists = (
        settings.seqidlist,
        settings.negative_seqidlist,
        settings.taxids,
        settings.negative_taxids,
    )
    return [
        SearchedSegment(segment, excluded(segment, retired, *lists), database.name)
        for segment, retired in zip(database.segments, database.retired, strict=True)
    ]


def _narrowed(searched: SearchedSegment, hit: Hit) -> SearchedSegment:
    segment, left_out, database = searched
    others = np.ones(len(segment), np.bool_)
    for index in segment.find(hit.id) if database == hit.database else ():
        _, title = segment.header(index)
        others[index] = title != hit.title or segment.lengths[index] != hit.length
    return searched._replace(excluded=others if left_out is None else others | left_out)


def _summary(database: Database, searched: list[SearchedSegment]) -> DatabaseSummary:
    """As in BLAST+, what a filter leaves out does not count towards the database's size."""
    sequences = letters = 0
    for segment, left_out, _ in searched:
        sequences += len(segment)
        letters += segment.letters
        if left_out is not None:
            sequences -= int(np.count_nonzero(left_out))
            letters -= int(segment.lengths[left_out].sum())
    return DatabaseSummary(database.name, database.title, sequences, letters)


def _blocks(queries: Iterable[Record], block_letters: int, threads: int) -> Iterator[list[Record]]:
    """A block for each thread at a time, so that the last queries are shared out too."""
    for batch in _cut(queries, threads * block_letters, threads * MOST_QUERIES_IN_A_BLOCK):
        letters = sum(len(record.sequence) for record in batch)
        yield from _cut(batch, letters / threads, MOST_QUERIES_IN_A_BLOCK)


def _cut(queries: Iterable[Record], enough_letters: float, most: int) -> Iterator[list[Record]]:
    block, letters = [], 0
    for record in queries:
        block.append(record)
        letters += len(record.sequence)
        if letters >= enough_letters or len(block) == most:
            yield block
            block, letters = [], 0
    if block:
        yield block


def _searched_part(record: Record, settings: Settings) -> range:
    start, stop = settings.query_loc or (1, len(record.sequence))
    return range(len(record.sequence))[start - 1 : stop]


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


def _unsearched(record: Record, part: range, settings: Settings) -> QueryResult:
    if part:
        note = "There are no sequences to search: the database is empty, or a filter excludes all."
    elif record.sequence:
        note = f"query_loc starts past the query's end at {len(record.sequence)}."
    else:
        note = "The query has no residues."
    length = len(record.sequence)
    return QueryResult(record.id, record.title, length, settings.task, (), 0, 0, notes=(note,))
