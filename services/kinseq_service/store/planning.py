"""Splits a search into tasks: blocks of queries times groups of segments.

Work is counted in pairs of a query letter and a database letter, weighted to match what a pair
costs in blastp. It decides only how a search is shared out, never its result.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from kinseq.search.options import SearchOptions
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


class Plan(NamedTuple):
    queue: Queue
    blocks: list[list[Record]]
    groups: list[list[int]]
    """Positions among the segments of all the databases."""

    def tasks(self) -> list[Task]:
        share = 1 / (len(self.blocks) * len(self.groups))
        return [
            Task(
                queue=self.queue,
                action="search",
                share=share,
                arguments={
                    "block": block,
                    "group": group,
                    "segments": segments,
                    "shape": [len(self.blocks), len(self.groups)],
                },
            )
            for block in range(len(self.blocks))
            for group, segments in enumerate(self.groups)
        ]


def plan_search(
    settings: Settings,
    options: SearchOptions,
    queries: Sequence[Record],
    segment_letters: Mapping[int, int],
) -> Plan:
    weight = _PROGRAM_WEIGHTS[str(options.program)]
    if all(task_for(options, len(query.sequence)) == "megablast" for query in queries):
        weight = _MEGABLAST_WEIGHT
    weight *= _SENSITIVITY_WEIGHTS.get(options.sensitivity or "", 1.0)
    lengths = [len(query.sequence) + _QUERY_OVERHEAD for query in queries]
    positions, sizes = list(segment_letters), list(segment_letters.values())
    work = sum(lengths) * (sum(sizes) * weight + _REPORTING_LETTERS)
    if work <= settings.small_search_work:
        return Plan(Queue.INTERACTIVE, [list(queries)], [positions])
    groups = [positions[run] for run in _runs(sizes, settings.task_letters)]
    # A middling search is cut finer, so that no worker idles long while the last task ends.
    task_work = min(settings.task_work, max(work / _ENOUGH_TASKS, settings.task_work / 8))
    work_per_letter = sum(sizes) * weight / len(groups) + _REPORTING_LETTERS
    blocks = [list(queries[run]) for run in _runs(lengths, task_work / work_per_letter)]
    return Plan(Queue.BATCH, blocks, groups)


def _runs(sizes: Sequence[int], capacity: float) -> list[slice]:
    """Consecutive runs that each fit the capacity, or hold a single item."""
    runs, start, total = [], 0, 0
    for position, size in enumerate(sizes):
        if position > start and total + size > capacity:
            runs.append(slice(start, position))
            start, total = position, 0
        total += size
    return [*runs, slice(start, len(sizes))]
