"""Accepts a pairwise or multiple alignment. What is too large for its method is refused here."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from kinseq.align import limits
from kinseq.align.request import MultipleOptions, PairwiseOptions, check_multiple, check_pairwise
from kinseq.errors import InputError
from kinseq.sequences.reader import SequenceReader
from kinseq.sequences.records import Record
from kinseq_service.errors import blaming
from kinseq_service.store import jobs
from kinseq_service.store.models.jobs import Job, Kind, Queue, Task
from kinseq_service.store.packing import digest, pack
from kinseq_service.store.store import Transaction

OPTIONS_OF = {"pairwise": PairwiseOptions, "multiple": MultipleOptions}
INPUT = "alignment"
_SMALL_CELLS = 5 * 10**8
_SMALL_CELLS_WITH_ANY_GAP_COSTS = 10**5


@dataclass(frozen=True)
class CheckedAlignment:
    request: dict[str, Any]
    kind: str
    options: MultipleOptions
    records: list[Record]
    warnings: list[str]


def check_alignment(request: Mapping[str, Any]) -> CheckedAlignment:
    """`request` is the API's body: sequences, and perhaps kind, options and title."""
    given = request.get("options") or {}
    _check_each_option(given)
    with blaming("options"):
        scoring = {name: given.get(name) for name in ("alphabet", "matrix")}
        any_alphabet = MultipleOptions.from_mapping(scoring).takes_any_letter
    with blaming("sequences"):
        records, warnings = _read(request["sequences"], any_alphabet)
        kind = request.get("kind") or ("pairwise" if len(records) == 2 else "multiple")
        if len(records) < 2 or (kind == "pairwise" and len(records) > 2):
            wanted = "two" if kind == "pairwise" else "at least two"
            raise InputError(
                f"This alignment takes {wanted} sequences, not {len(records):,}. "
                "Give them as a list, or each under a FASTA header."
            )
    with blaming("options"):
        options = OPTIONS_OF[kind].from_mapping(given)
    with blaming("sequences"):
        lengths = [len(record.sequence) for record in records]
        if isinstance(options, PairwiseOptions):
            check_pairwise(lengths[0], lengths[1], options)
        else:
            check_multiple(lengths)
    return CheckedAlignment(dict(request), kind, options, records, warnings)


def _check_each_option(given: Mapping[str, Any]) -> None:
    """Finds the option that is wrong in itself, and lets the library word the refusal."""
    for name, value in given.items():
        try:
            if value is not None:
                PairwiseOptions.described()[name].plain(value)
        except (KeyError, ValueError):
            with blaming(f"options.{name}"):
                PairwiseOptions.from_mapping({name: value})


def _read(sequences: str | list[str], any_alphabet: bool) -> tuple[list[Record], list[str]]:
    records: list[Record] = []
    warnings = []
    texts = {"sequences": sequences} if isinstance(sequences, str) else _numbered(sequences)
    for name, text in texts.items():
        reader = SequenceReader.from_text(text, name=name, any_alphabet=any_alphabet)
        # One more than the limit is enough for the refusal.
        for record in islice(reader, limits.MULTIPLE_SEQUENCES + 1):
            if record.id == "Query_1" and "Query_1" not in text:
                record = record._replace(id=f"Sequence_{len(records) + 1}")
            records.append(record)
        warnings += reader.warnings
    return records, warnings


def _numbered(texts: list[str]) -> dict[str, str]:
    return {f"sequence {number}": text for number, text in enumerate(texts, 1)}


def submit_alignment(
    session: Transaction, alignment: CheckedAlignment, submitter: jobs.Submitter
) -> Job:
    request_digest = digest(Kind.ALIGNMENT, alignment.request)
    if repeat := jobs.find_repeat(session, submitter, request_digest):
        return repeat
    jobs.require_room(session, session.store.settings, submitter)
    first, second, *rest = alignment.records
    others = f"{len(rest) + 1} more" if rest else second.id[:100]
    job = Job(
        kind=Kind.ALIGNMENT,
        title=alignment.request.get("title") or f"{first.id[:100]} and {others}",
        details={"alignment": alignment.kind, "sequences": len(alignment.records)},
        warnings=alignment.warnings,
        request_digest=request_digest,
        databases=[],
    )
    work = [alignment.kind, alignment.options.to_mapping(), alignment.records]
    inputs = {jobs.REQUEST: pack(alignment.request), INPUT: pack(work)}
    jobs.add_job(session, job, submitter, inputs, [Task(queue=_queue(alignment), action="align")])
    return job


def _queue(alignment: CheckedAlignment) -> Queue:
    lengths = [len(record.sequence) for record in alignment.records]
    cells = (sum(lengths) ** 2 - sum(length**2 for length in lengths)) // 2
    cubic = "gap_costs" in alignment.options.to_mapping()
    small = cells <= (_SMALL_CELLS_WITH_ANY_GAP_COSTS if cubic else _SMALL_CELLS)
    return Queue.INTERACTIVE if small else Queue.BATCH
