"""Joins the results that one query got from different segments."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from kinseq.search.options import SearchOptions
from kinseq.search.ranking import best_hits
from kinseq.search.results import QueryResult, Stage
from kinseq.search.settings import resolve


def merge_results(parts: Sequence[QueryResult], options: SearchOptions) -> QueryResult:
    """The result of the whole search, from those of parts that share its segments out."""
    hits = (hit for part in parts for hit in part.hits)
    notes = {note for part in parts for note in part.notes}
    return replace(
        parts[0],
        hits=best_hits(hits, resolve(options, parts[0].task).max_target_seqs),
        stages=add_stages(stage for part in parts for stage in part.stages),
        notes=tuple(sorted(notes)),
    )


def add_stages(stages: Iterable[Stage]) -> tuple[Stage, ...]:
    """Sums the stages of the same name."""
    totals: dict[str, Stage] = {}
    for name, received, kept, seconds in stages:
        total = totals.get(name, Stage(name, 0, 0, 0.0))
        totals[name] = Stage(
            name, total.received + received, total.kept + kept, total.seconds + seconds
        )
    return tuple(totals.values())
