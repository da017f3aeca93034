"""Runs an alignment and stores its answer as a result of one frame."""

from kinseq.align import request
from kinseq.align.running import Control
from kinseq.sequences.records import Record
from kinseq_service.store.alignments import INPUT
from kinseq_service.store.frames import Frame, write_frames
from kinseq_service.store.jobs import read_input
from kinseq_service.store.packing import pack
from kinseq_service.worker.lease import Lease


def align(lease: Lease) -> None:
    with lease.store.reading() as session:
        kind, options, rows = read_input(session, lease.claim.job_id, INPUT)
    records = [Record(*fields) for fields in rows]
    control = Control(lease.threads - 1)
    lease.interrupt = control.cancel
    if kind == "pairwise":
        first, second = records
        answer = request.pairwise(first, second, request.PairwiseOptions(**options), control)
    else:
        answer = request.multiple(records, request.MultipleOptions(**options), control)
    write_frames(lease.store.files.result(lease.claim.job_id), {}, [Frame(pack(answer))])
    lease.succeed()
