from typing import Any

from pydantic import Field

from kinseq.sequences.alphabet import Molecule
from kinseq_service.api.schemas.common import View


class OptionView(View):
    name: str
    type: str = Field(description="string, integer, number, boolean, or lists: strings, integers.")
    label: str
    help: str
    programs: list[str]
    choices: list[str] | list[int]
    minimum: float | None
    maximum: float | None
    advanced: bool


class AlignmentOptionView(View):
    name: str
    type: str = Field(description="string, integer, boolean, or lists: strings, numbers.")
    help: str
    choices: list[str]
    minimum: int
    maximum: int
    pairwise_only: bool


class ProgramView(View):
    name: str
    query_molecule: Molecule
    subject_molecule: Molecule
    query_translated: bool
    subject_translated: bool
    tasks: list[str] = Field(description="The default comes first.")


class FormatView(View):
    name: str
    number: int | None = Field(description="BLAST's -outfmt.")
    media_type: str
    extension: str
    label: str
    programs: list[str]


class Limits(View):
    max_upload_size: int
    max_query_size: int
    max_queries: int
    max_queued_jobs: int
    max_wait_seconds: float
    max_requests_per_minute: int
    time_limit_seconds: float
    retention_days: float


class ServiceView(View):
    version: str
    programs: list[ProgramView]
    options: list[OptionView]
    task_defaults: dict[str, dict[str, Any]] = Field(description="Options' defaults, by task.")
    alignment_options: list[AlignmentOptionView]
    formats: list[FormatView]
    limits: Limits


class ExampleView(View):
    label: str
    program: str
    database: str
    fasta: str


class QueueView(View):
    name: str
    waiting: int = Field(description="Tasks; a large search has many.")
    running: int


class WorkerView(View):
    name: str
    queue: str
    processes: int
    running: list[str] = Field(description="The job of each task in hand.")
    machine: str | None = None


class StatusView(View):
    broker_reachable: bool
    queues: list[QueueView]
    workers: list[WorkerView]
    jobs: dict[str, int] = Field(description="The jobs kept, by status.")
    free_bytes: int = Field(description="In the data folder.")
