from datetime import datetime
from typing import Any

from pydantic import Field, field_validator

from kinseq_service.api.schemas.common import Body, Title, View
from kinseq_service.store.models.jobs import Status


class StandingEdit(Body):
    title: Title | None = None
    paused: bool | None = Field(None, description="What arrives meanwhile is never searched.")


class StandingView(View):
    id: str
    title: str
    program: str
    databases: list[str]
    paused: bool
    created_at: datetime

    @field_validator("databases", mode="before")
    @classmethod
    def _names(cls, databases: list[Any]) -> list[str]:
        return [getattr(database, "name", database) for database in databases]


class RunView(View):
    database: str
    version: int = Field(description="The version whose new sequences are searched.")
    job_id: str | None = Field(description="A search whose result holds only the new hits.")
    status: Status
    hits: int | None
    error: str | None
    created_at: datetime


class NewHit(View):
    """A subject, with the measures of its best alignment; `length` is the alignment's."""

    job_id: str
    database: str
    version: int
    found_at: datetime
    query_id: str
    id: str
    title: str
    evalue: float
    bit_score: float
    identities: int
    length: int
    query_start: int
    query_end: int
    subject_start: int
    subject_end: int
