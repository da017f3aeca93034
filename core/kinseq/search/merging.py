"""Joins the results that one query got from different segments."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

from kinseq.native import threads
from kinseq.search.culling import culled
from kinseq.search.hit_table import HitTable
from kinseq.search.options import SearchOptions
from kinseq.search.ranking import best_hits
from kinseq.search.results import Hit, QueryResult, Stage
from kinseq.search.settings import resolve


def merge_results(parts: Sequence[QueryResult], options: SearchOptions) -> QueryResult:
    """The result of the whole search, from those of parts that share its segments out."""
    hits: Iterable[Hit] = chain.from_iterable(part.hits for part in parts)
    notes = {note for part in parts for note in part.notes}
    settings = resolve(options, parts[0].task)
    if settings.culls:
        candidates = HitTable.of([parts[0].with_hits(tuple(sorted(hits)))])
        hits = culled(candidates, settings, threads.Control())[0].hits
    return replace(
        parts[0],
        hits=best_hits(hits, settings.max_target_seqs),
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
