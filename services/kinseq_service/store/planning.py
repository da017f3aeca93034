"""Splits a search into tasks: blocks of queries times groups of segments.

Work is counted in pairs of a query letter and a database letter, weighted to match what a pair
costs in blastp. It decides only how a search is shared out, never its result.
"""

import random
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from kinseq.search.options import SearchOptions
from kinseq.search.programs import PROGRAMS
from kinseq.search.settings import task_for
from kinseq.sequences.records import Record
from kinseq_service.settings import Settings
from kinseq_service.store.models.jobs import Queue, Task

_PROGRAM_WEIGHTS = {"blastp": 1.0, "blastn": 0.5, "blastx": 1.0, "tblastn": 2.0, "tblastx": 5.0}
_MEGABLAST_WEIGHT = 0.02
_SENSITIVITY_WEIGHTS = {"fast": 0.5, "sensitive": 4.0, "exhaustive": 50.0}
# Aligning and storing the hits costs about as much as searching this many more letters.
_REPORTING_LETTERS = 50_000_000
_QUERY_OVERHEAD = 50
_ENOUGH_TASKS = 32
# Every task reads its segments that have no dictionary from end to end. The work for a letter rises
# with the letters of the queries, from about 1 ns to 8 ns, where more queries add nothing to it.
_LEAST_SCAN_WORK, _MOST_SCAN_WORK = 1_000, 8_000
_SCAN_WORK_PER_QUERY_LETTER = 0.35
# Query letters in a block, enough to make that reading a small part of the task.
_SCAN_BLOCK_LETTERS = 100_000


class PlannedSegment(NamedTuple):
    letters: int
    indexed: bool = True
    holders: tuple[str, ...] = ()
    """The machines that search it; if none, any may."""
    searched: bool = True
    """False for one that only counts towards the size of its database."""


class Group(NamedTuple):
    segments: list[int]
    """Positions among the segments of all the databases."""
    holders: Sequence[str] = ()

    def machine(self, turn: int) -> str | None:
        return self.holders[turn % len(self.holders)] if self.holders else None


class Plan(NamedTuple):
    queue: Queue
    blocks: list[list[Record]]
    groups: list[Group]
    counted: Sequence[Group] = ()
    """The groups in which what a filter selects must be counted before the search can start."""


def counting_tasks(groups: Sequence[Group]) -> list[Task]:
    return [
        Task(
            queue=Queue.BATCH,
            action="count",
            share=0.0,
            machine=group.machine(0),
            arguments={"segments": group.segments},
        )
        for group in groups
    ]


def search_tasks(queue: str, blocks: int, groups: Sequence[Group], **more: Any) -> list[Task]:
    # A group's holders take turns. Were the first always the same, it would get every lone query.
    first_turn = random.randrange(1 << 16)
    return [
        Task(
            queue=queue,
            action="search",
            share=1 / (blocks * len(groups)),
            machine=group.machine(first_turn + block),
            arguments={
                "block": block,
                "group": number,
                "segments": group.segments,
                "shape": [blocks, len(groups)],
                **more,
            },
        )
        for block in range(blocks)
        for number, group in enumerate(groups)
    ]


def plan_search(
    settings: Settings,
    options: SearchOptions,
    queries: Sequence[Record],
    segments: Sequence[PlannedSegment],
) -> Plan:
    searched = {at: segment for at, segment in enumerate(segments) if segment.searched}
    letters = sum(segment.letters for segment in searched.values())
    scanned = sum(segment.letters for segment in searched.values() if not segment.indexed)
    lengths = [len(query.sequence) + _QUERY_OVERHEAD for query in queries]
    weighted = letters * _weight(options, queries)
    work = sum(lengths) * (weighted + _REPORTING_LETTERS)
    work += scanned * _scan_work(options, sum(lengths))
    routed = any(segment.holders for segment in segments)
    if work <= settings.small_search_work and not routed:
        return Plan(Queue.INTERACTIVE, [list(queries)], [Group(list(searched))])
    groups = _groups(searched, settings.task_letters)
    # A middling search is cut finer, so that no worker idles long while the last task ends.
    task_work = min(settings.task_work, max(work / _ENOUGH_TASKS, settings.task_work / 8))
    block_letters = max(
        task_work / (weighted / len(groups) + _REPORTING_LETTERS),
        _SCAN_BLOCK_LETTERS * scanned / max(letters, 1),
    )
    blocks = [list(queries[run]) for run in _runs(lengths, block_letters)]
    counted = _groups(dict(enumerate(segments)), settings.task_letters)
    lists = options.seqidlist, options.negative_seqidlist, options.taxids, options.negative_taxids
    # Left to itself, each task would read the headers of every segment to learn the filtered size.
    must_count = len(counted) > 1 and any(each is not None for each in lists)
    return Plan(Queue.BATCH, blocks, groups, counted if must_count else ())


def _weight(options: SearchOptions, queries: Sequence[Record]) -> float:
    weight = _PROGRAM_WEIGHTS[str(options.program)]
    if all(task_for(options, len(query.sequence)) == "megablast" for query in queries):
        weight = _MEGABLAST_WEIGHT
    return weight * _SENSITIVITY_WEIGHTS.get(options.sensitivity or "", 1.0)


def _scan_work(options: SearchOptions, query_letters: int) -> float:
    """For one letter of a database. Six reading frames make two residues of a base."""
    work = min(_LEAST_SCAN_WORK + _SCAN_WORK_PER_QUERY_LETTER * query_letters, _MOST_SCAN_WORK)
    return 2 * work if PROGRAMS[str(options.program)].subject_translated else work


def _groups(segments: dict[int, PlannedSegment], capacity: int) -> list[Group]:
    shares = defaultdict(list)
    for position, segment in segments.items():
        shares[segment.holders].append(position)
    groups = [
        Group(positions[run], holders)
        for holders, positions in shares.items()
        for run in _runs([segments[at].letters for at in positions], capacity)
    ]
    return sorted(groups) or [Group([])]


def _runs(sizes: Sequence[int], capacity: float) -> list[slice]:
    """Consecutive runs that each fit the capacity, or hold a single item."""
    runs, start, total = [], 0, 0
    for position, size in enumerate(sizes):
        if position > start and total + size > capacity:
            runs.append(slice(start, position))
            start, total = position, 0
        total += size
    return [*runs, slice(start, len(sizes))]
