"""Searches a block of queries against a group of segments, and joins the parts."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kinseq.index.container import sync_folder
from kinseq.search.hit_change import hit_change
from kinseq.search.merging import merge_results
from kinseq.search.options import SearchOptions
from kinseq.search.pipeline import Search, selected_sizes
from kinseq.search.results import DatabaseSummary, Hit, Hsp
from kinseq.search.subjects import SelectedSize
from kinseq.sequences.records import Record
from kinseq.taxonomy.taxonomy import Taxonomy
from kinseq_service.store.databases import Pin, searched_versions
from kinseq_service.store.frames import Frame
from kinseq_service.store.jobs import add_tasks, read_input
from kinseq_service.store.models.jobs import JobInput, Queue, Task
from kinseq_service.store.packing import pack, unpack
from kinseq_service.store.planning import Group, search_tasks
from kinseq_service.store.results import StoredResult, query_frame, write_result
from kinseq_service.store.searches import PLAN, block_name
from kinseq_service.store.snapshots import reading_versions, require_unchanged
from kinseq_service.store.taxonomies import open_taxonomy
from kinseq_service.worker.lease import Lease


class _Inputs(NamedTuple):
    options: SearchOptions
    queries: list[Record]
    only: Hit | None
    pins: list[Pin]
    taxonomy: Taxonomy | None


def _read_inputs(lease: Lease, block_number: int) -> _Inputs:
    store, job_id = lease.store, lease.claim.job_id
    with store.reading() as session:
        block = read_input(session, job_id, block_name(block_number))
        pins = searched_versions(session, job_id)
    taxonomy_id = lease.claim.taxonomy_id
    return _Inputs(
        SearchOptions.from_mapping(block["options"]),
        [Record(*fields) for fields in block["queries"]],
        _hit_of(block),
        pins,
        open_taxonomy(store.files, taxonomy_id) if taxonomy_id else None,
    )


def count(lease: Lease) -> None:
    """Counts what a filter selects in one group. The last to end queues the search itself."""
    inputs, segments = _read_inputs(lease, 0), lease.claim.arguments["segments"]
    with reading_versions(lease.store, inputs.pins) as databases:
        sizes = selected_sizes(databases, inputs.options, segments, inputs.taxonomy)
    with lease.store.writing() as session:
        job = lease.finish(session)
        stored = session.get_one(JobInput, (job.id, PLAN))
        plan = unpack(stored.content)
        plan["counts"].append(sizes)
        stored.content = pack(plan)
        if job.tasks_left == 0:
            groups, totals = [Group(*each) for each in plan["groups"]], np.sum(plan["counts"], 0)
            tasks = search_tasks(Queue.BATCH, plan["blocks"], groups, sizes=totals.tolist())
            add_tasks(session, job, tasks)


def search(lease: Lease) -> None:
    store, arguments = lease.store, lease.claim.arguments
    inputs, sizes = _read_inputs(lease, arguments["block"]), arguments.get("sizes")
    with reading_versions(store, inputs.pins) as databases:
        searcher = Search(
            databases,
            inputs.options,
            threads=lease.threads,
            segments=arguments["segments"],
            only=inputs.only,
            taxonomy=inputs.taxonomy,
            sizes=[SelectedSize(*each) for each in sizes] if sizes else None,
        )
        lease.interrupt = searcher.cancel
        frames = _search_frames(lease, searcher, inputs)
        if arguments["shape"] == [1, 1]:
            _finish(lease, searcher.options, searcher.databases, frames, inputs.only)
        else:
            _finish_part(lease, searcher, frames)


def _finish_part(lease: Lease, searcher: Search, frames: Iterable[Frame]) -> None:
    store, arguments = lease.store, lease.claim.arguments
    lease.workspace.mkdir(exist_ok=True)
    sync_folder(lease.workspace.parent)
    path = _part(lease, arguments["block"], arguments["group"])
    write_result(path, searcher.options, searcher.databases, frames)
    with store.writing() as transaction:
        job = lease.finish(transaction)
        if job.tasks_left == 0:
            joining = Task(queue=Queue.BATCH, action="merge", share=0.0)
            joining.arguments = {"shape": arguments["shape"]}
            add_tasks(transaction, job, [joining])


def _hit_of(block: dict[str, Any]) -> Hit | None:
    if not (fields := block.get("only")):
        return None
    # One that an earlier release queued lacks the last fields.
    named = dict(zip(Hit._fields, fields, strict=False))
    return Hit.from_fields(named | {"hsps": tuple(Hsp(*hsp) for hsp in named["hsps"])})


def _search_frames(lease: Lease, searcher: Search, inputs: _Inputs) -> Iterator[Frame]:
    queries = inputs.queries
    results = lease.checking(searcher.run(lease.checking(queries)))
    for done, (query, result) in enumerate(zip(queries, results, strict=True), 1):
        lease.progress = done / len(queries)
        yield query_frame(result, query.sequence)
    require_unchanged(lease.store, inputs.pins)


def _part(lease: Lease, block: int, group: int) -> Path:
    return lease.workspace / f"part-{block}-{group}"


def merge(lease: Lease) -> None:
    blocks, groups = lease.claim.arguments["shape"]
    first = StoredResult(_part(lease, 0, 0))
    frames = (
        frame
        for block in range(blocks)
        for frame in _merge_block([StoredResult(_part(lease, block, at)) for at in range(groups)])
    )
    with lease.store.reading() as session:
        only = _hit_of(read_input(session, lease.claim.job_id, block_name(0)))
    _finish(lease, first.options, first.databases, lease.checking(frames), only)


def _finish(
    lease: Lease,
    options: SearchOptions,
    databases: Sequence[DatabaseSummary],
    frames: Iterable[Frame],
    only: Hit | None,
) -> None:
    path = lease.store.files.result(lease.claim.job_id)
    details = write_result(path, options, databases, frames)
    if only and (hits := StoredResult(path).query(0).hits):
        details["hit_change"] = hit_change(only.hsps[0], hits[0])._asdict()
    lease.succeed(details)


def _merge_block(parts: list[StoredResult]) -> Iterator[Frame]:
    first, options = parts[0], parts[0].options
    for number in range(len(first)):
        if len(parts) == 1:
            yield first.frame(number)
        else:
            merged = merge_results([part.query(number) for part in parts], options)
            yield query_frame(merged, first.value(number)["sequence"])
