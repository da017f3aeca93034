"""Standing searches, and their runs: one for each version that added sequences."""

from datetime import datetime

from sqlalchemy import Column, ForeignKey, Table
from sqlalchemy.orm import Mapped, mapped_column, relationship

from kinseq_service.store.models.base import Base, new_id, now
from kinseq_service.store.models.databases import DatabaseRow
from kinseq_service.store.models.jobs import Job
from kinseq_service.store.models.users import user_key


def _key(table: str) -> ForeignKey:
    return ForeignKey(f"{table}.id", ondelete="CASCADE")


watched_databases = Table(
    "watched_databases",
    Base.metadata,
    Column("database_id", _key("databases"), primary_key=True),
    Column("search_id", _key("standing_searches"), primary_key=True),
)


class StandingSearch(Base):
    __tablename__ = "standing_searches"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    owner_id: Mapped[str | None] = mapped_column(user_key(), index=True)
    title: Mapped[str]
    program: Mapped[str]
    request: Mapped[bytes] = mapped_column(deferred=True)
    """Packed: the query, program and options."""
    paused: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[datetime] = mapped_column(default=now)

    databases: Mapped[list[DatabaseRow]] = relationship(
        secondary=watched_databases,
        order_by=DatabaseRow.name,
        lazy="selectin",
        passive_deletes=True,
    )


class StandingRun(Base):
    """It is owed from the moment of its version, gets a job, and is settled when that has ended."""

    __tablename__ = "standing_runs"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    search_id: Mapped[str] = mapped_column(_key("standing_searches"), index=True)
    database_id: Mapped[str | None] = mapped_column(ForeignKey("databases.id", ondelete="SET NULL"))
    database: Mapped[str]
    """The name, which outlives the database."""
    version: Mapped[int]
    job_id: Mapped[str | None] = mapped_column(_key("jobs"), index=True)
    error: Mapped[str | None]
    """Why it got no job, or why its result could not be read."""
    settled: Mapped[bool] = mapped_column(default=False, index=True)
    created_at: Mapped[datetime] = mapped_column(default=now)

    job: Mapped[Job | None] = relationship(lazy="selectin")
