"""Searches a block of queries against a group of segments, and joins the parts."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from kinseq.index.container import sync_folder
from kinseq.search.hit_change import hit_change
from kinseq.search.merging import merge_results
from kinseq.search.options import SearchOptions
from kinseq.search.pipeline import Search
from kinseq.search.results import DatabaseSummary, Hit, Hsp
from kinseq.sequences.records import Record
from kinseq_service.store.databases import searched_versions
from kinseq_service.store.frames import Frame
from kinseq_service.store.jobs import add_tasks, read_input
from kinseq_service.store.models.jobs import Queue, Task
from kinseq_service.store.results import StoredResult, query_frame, write_result
from kinseq_service.store.searches import block_name
from kinseq_service.store.snapshots import open_version
from kinseq_service.store.tasks import finish_task
from kinseq_service.worker.lease import Lease


def search(lease: Lease) -> None:
    store, job_id, arguments = lease.store, lease.claim.job_id, lease.claim.arguments
    with store.reading() as session:
        block = read_input(session, job_id, block_name(arguments["block"]))
        pins = searched_versions(session, job_id)
    queries = [Record(*fields) for fields in block["queries"]]
    only = _hit_of(block)
    searcher = Search(
        [open_version(store, pin) for pin in pins],
        SearchOptions.from_mapping(block["options"]),
        threads=lease.threads,
        segments=arguments["segments"],
        only=only,
    )
    lease.interrupt = searcher.cancel
    frames = _search_frames(lease, searcher, queries)
    if arguments["shape"] == [1, 1]:
        _finish(lease, searcher.options, searcher.databases, frames, only)
        return
    lease.workspace.mkdir(exist_ok=True)
    sync_folder(lease.workspace.parent)
    path = _part(lease, arguments["block"], arguments["group"])
    write_result(path, searcher.options, searcher.databases, frames)
    with store.writing() as transaction:
        job = finish_task(transaction, lease.claim)
        if job.tasks_left == 0:
            joining = Task(queue=Queue.BATCH, action="merge", share=0.0)
            joining.arguments = {"shape": arguments["shape"]}
            add_tasks(transaction, job, [joining])


def _hit_of(block: dict[str, Any]) -> Hit | None:
    if not (fields := block.get("only")):
        return None
    return Hit._make([*fields[:-1], tuple(Hsp(*hsp) for hsp in fields[-1])])


def _search_frames(lease: Lease, searcher: Search, queries: list[Record]) -> Iterator[Frame]:
    results = lease.checking(searcher.run(lease.checking(queries)))
    for done, (query, result) in enumerate(zip(queries, results, strict=True), 1):
        lease.progress = done / len(queries)
        yield query_frame(result, query.sequence)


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
