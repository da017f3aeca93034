from datetime import datetime

from pydantic import Field

from kinseq_service.api.schemas.common import View
from kinseq_service.store.models.jobs import Kind, Status


class DatabaseVersion(View):
    name: str
    version: int | None = Field(description="The version searched, or made by a finished change.")


class HitChangeView(View):
    """Of the hit's top-scoring alignment. Scores are raw."""

    differs: bool
    score_before: int
    score_after: int


class JobDetails(View):
    """What is known of the job. The fields of other kinds of job are null."""

    program: str | None = None
    queries: int | None = None
    queries_with_hits: int | None = None
    hits: int | None = None
    notes: list[str] | None = Field(None, description="The distinct notes of a search's queries.")
    hit_change: HitChangeView | None = Field(
        None, description="For a rerun of one hit, unless the hit is no longer reported."
    )
    reused: str | None = Field(None, description="The identical search whose result this is.")
    alignment: str | None = Field(None, description="pairwise or multiple.")
    sequences: int | None = None
    change: str | None = None
    files: list[str] | None = None
    bytes: int | None = None
    version: int | None = None
    added: int | None = None
    retired: int | None = None
    taxa: int | None = Field(None, description="In the taxonomy that was loaded.")
    indexed: bool | None = Field(None, description="Whether the database now has dictionaries.")


class JobView(View):
    id: str
    kind: Kind
    status: Status
    progress: float = Field(description="From 0 to 1. It never falls.")
    title: str
    databases: list[DatabaseVersion]
    details: JobDetails
    warnings: list[str]
    error: str | None = Field(description="Why the job failed, or was cancelled by the service.")
    owner_id: str | None
    shared: bool
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
