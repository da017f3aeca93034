"""Turning files of any format into the text that searches and alignments take."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from kinseq.sequences.alphabet import Molecule
from kinseq_service.api import access, uploads
from kinseq_service.api.access import Caller
from kinseq_service.api.dependencies import TheStore
from kinseq_service.api.schemas.common import View
from kinseq_service.store.conversions import convert
from kinseq_service.store.uploads import Upload

router = APIRouter(prefix="/api/v1/conversions", tags=["searches"])


class ConversionView(View):
    fasta: str
    sequences: int
    warnings: list[str] = Field(description="What was odd in the files, or could be read two ways.")


@router.post("", openapi_extra={"requestBody": uploads.BODY})
async def convert_to_fasta(
    request: Request,
    store: TheStore,
    caller: Caller,
    filename: uploads.FileName = "upload",
    trim_quality: uploads.TrimQuality = False,
    molecule: Annotated[Molecule | None, Query(description="Inferred if left out.")] = None,
) -> ConversionView:
    """Reads sequence files, binary or compressed too, and gives FASTA to search with."""
    access.require_submission(caller)
    with Upload(store.files) as upload:
        await uploads.receive(request, upload, filename)
        converted = await run_in_threadpool(convert, store, upload, molecule, trim_quality)
    return ConversionView.model_validate(converted)
