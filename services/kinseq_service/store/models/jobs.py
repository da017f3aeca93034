"""Jobs, which users see, and the tasks that workers claim to carry them out."""

from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import Double, ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from kinseq_service.store.models.base import Base, new_id, now


class Kind(StrEnum):
    SEARCH = "search"
    ALIGNMENT = "alignment"
    INDEXING = "indexing"
    COMPACTION = "compaction"
    TAXONOMY = "taxonomy"


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Queue(StrEnum):
    INTERACTIVE = "interactive"
    BATCH = "batch"
    INDEXING = "indexing"


class Address(NamedTuple):
    """Where a prompt goes: to any worker of a queue, or to one on a given machine."""

    queue: str
    machine: str | None = None


ACTIVE = (Status.QUEUED, Status.RUNNING)


def _job_key() -> ForeignKey:
    return ForeignKey("jobs.id", ondelete="CASCADE")


class JobDatabase(Base):
    """A database that a job reads or changes. The name outlives the database."""

    __tablename__ = "job_databases"
    __table_args__ = (Index(None, "database_id", "version"),)

    job_id: Mapped[str] = mapped_column(_job_key(), primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    database_id: Mapped[str | None] = mapped_column(ForeignKey("databases.id", ondelete="SET NULL"))
    name: Mapped[str]
    version: Mapped[int | None]
    """The version searched, or the one that a change made."""


class Job(Base):
    __tablename__ = "jobs"
    __table_args__ = (Index(None, "owner_id", "created_at"),)

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    kind: Mapped[str]
    status: Mapped[str] = mapped_column(default=Status.QUEUED, index=True)
    title: Mapped[str]
    progress: Mapped[float] = mapped_column(Double, default=0.0)
    details: Mapped[dict[str, Any]] = mapped_column(default=dict)
    warnings: Mapped[list[str]] = mapped_column(default=list)
    error: Mapped[str | None]
    tasks_left: Mapped[int] = mapped_column(default=0)
    owner_id: Mapped[str | None] = mapped_column(ForeignKey("users.id", ondelete="SET NULL"))
    shared: Mapped[bool] = mapped_column(default=False)
    """Whether others who have the job's address may read it."""
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)
    request_digest: Mapped[str | None]
    fingerprint: Mapped[str | None] = mapped_column(index=True)
    """Equal for searches that must give the same result."""
    created_at: Mapped[datetime] = mapped_column(default=now, index=True)
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None] = mapped_column(index=True)
    taxonomy_id: Mapped[str | None]
    """The taxonomy that every part of a search uses."""

    databases: Mapped[list[JobDatabase]] = relationship(
        order_by=JobDatabase.position, cascade="all, delete-orphan", passive_deletes=True
    )

    @property
    def ended(self) -> bool:
        return self.status not in ACTIVE


class JobInput(Base):
    """Compressed JSON too bulky for the job's row: its request, and its blocks of queries."""

    __tablename__ = "job_inputs"

    job_id: Mapped[str] = mapped_column(_job_key(), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    content: Mapped[bytes]


class Task(Base):
    """Work that is waiting (no lease) or running. A finished task's row is deleted."""

    __tablename__ = "tasks"
    __table_args__ = (Index(None, "queue", "rank"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    job_id: Mapped[str] = mapped_column(_job_key(), index=True)
    queue: Mapped[str]
    action: Mapped[str]
    arguments: Mapped[dict[str, Any]] = mapped_column(default=dict)
    rank: Mapped[float] = mapped_column(Double)
    """The lowest is claimed first."""
    lane: Mapped[str | None] = mapped_column(index=True)
    """Tasks in one lane run one at a time, in order."""
    share: Mapped[float] = mapped_column(Double, default=1.0)
    """Its part of the job's progress."""
    progress: Mapped[float] = mapped_column(Double, default=0.0)
    attempts: Mapped[int] = mapped_column(default=0)
    lease: Mapped[str | None]
    lease_ends_at: Mapped[datetime | None] = mapped_column(index=True)
    worker: Mapped[str | None]
    machine: Mapped[str | None]
    """The only machine that may claim it, for as long as that one is alive."""

    @property
    def address(self) -> Address:
        return Address(self.queue, self.machine)
