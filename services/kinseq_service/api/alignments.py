"""Pairwise and multiple alignments, which need no database."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import PlainTextResponse

from kinseq.errors import OptionError
from kinseq_service.api import access
from kinseq_service.api.access import Caller
from kinseq_service.api.dependencies import Queued, TheStore, succeeded_job
from kinseq_service.api.schemas.alignments import AlignmentRequest, AlignmentView
from kinseq_service.api.schemas.common import json_response
from kinseq_service.api.schemas.jobs import JobView
from kinseq_service.store.alignments import check_alignment, submit_alignment
from kinseq_service.store.frames import FrameFile
from kinseq_service.store.jobs import Submitter
from kinseq_service.store.models.jobs import Job, Kind

router = APIRouter(prefix="/api/v1/alignments", tags=["alignments"])


@router.post("", status_code=202)
async def align(body: AlignmentRequest, store: TheStore, caller: Caller, queued: Queued) -> JobView:
    """Queues an alignment. One too large for its method is refused, naming a method that fits."""
    access.require_submission(caller)

    def submit(submitter: Submitter) -> Job:
        alignment = check_alignment(body.model_dump(exclude_defaults=True))
        with store.writing() as session:
            return submit_alignment(session, alignment, submitter)

    return await queued.answer(submit)


@router.get("/{id}", response_model=AlignmentView, responses={200: {"content": {"text/plain": {}}}})
def get_alignment(
    id: str,
    store: TheStore,
    caller: Caller,
    format: Annotated[
        Literal["json", "text", "fasta", "tree"],
        Query(description="Aligned `fasta` and the Newick `tree` are for multiple alignments."),
    ] = "json",
) -> Response:
    job = succeeded_job(store, caller, id, Kind.ALIGNMENT)
    answer = FrameFile(store.files.result(job.id)).value(0)
    if format == "json":
        return json_response(answer)
    if format not in answer:
        raise OptionError(f"Only a multiple alignment has the format {format}. Use json or text.")
    return PlainTextResponse(answer[format])
