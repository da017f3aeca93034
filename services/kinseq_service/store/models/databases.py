"""Databases and their history.

Segments and retirements carry the versions in which they count, so a change writes rows in
proportion to its own size and every earlier version can still be put together.
"""

from datetime import datetime
from enum import StrEnum

from sqlalchemy import BigInteger, ForeignKey, false, true
from sqlalchemy.orm import Mapped, mapped_column

from kinseq_service.store.models.base import Base, new_id, now


class Dictionaries(StrEnum):
    AUTO = "auto"
    """If they fit in the memory that the other databases' dictionaries leave."""
    ALWAYS = "always"
    NEVER = "never"


class DatabaseRow(Base):
    __tablename__ = "databases"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    name: Mapped[str] = mapped_column(unique=True)
    title: Mapped[str]
    molecule: Mapped[str | None]
    version: Mapped[int] = mapped_column(default=0)
    """The newest version; 0 until the first sequences arrive."""
    sequences: Mapped[int] = mapped_column(BigInteger, default=0)
    letters: Mapped[int] = mapped_column(BigInteger, default=0)
    owner_id: Mapped[str | None] = mapped_column(ForeignKey("users.id", ondelete="SET NULL"))
    shared: Mapped[bool] = mapped_column(default=True)
    created_at: Mapped[datetime] = mapped_column(default=now)
    updated_at: Mapped[datetime] = mapped_column(default=now)
    dictionaries: Mapped[str] = mapped_column(default=Dictionaries.AUTO, server_default="always")
    indexed: Mapped[bool] = mapped_column(default=False, server_default=true())
    """Whether it has dictionaries now. Each change settles this anew from `dictionaries`."""
    in_place: Mapped[bool] = mapped_column(default=False, server_default=false())
    """Whether its segments are the volumes of a BLAST+ database, outside the data folder."""


class Version(Base):
    __tablename__ = "versions"

    database_id: Mapped[str] = mapped_column(
        ForeignKey("databases.id", ondelete="CASCADE"), primary_key=True
    )
    number: Mapped[int] = mapped_column(primary_key=True)
    change: Mapped[str]
    added: Mapped[int] = mapped_column(BigInteger)
    retired: Mapped[int] = mapped_column(BigInteger)
    sequences: Mapped[int] = mapped_column(BigInteger)
    letters: Mapped[int] = mapped_column(BigInteger)
    available: Mapped[bool] = mapped_column(default=True)
    """False once one of its segments has been removed."""
    created_at: Mapped[datetime] = mapped_column(default=now)
    blast_path: Mapped[str | None]
    """For a database in place: the absolute path of BLAST+'s files, without an extension."""
    blast_fingerprint: Mapped[str | None]
    """The state of those files when they were imported."""


class SegmentRow(Base):
    """Part of the versions from `added_in` up to, but not including, `dropped_in`."""

    __tablename__ = "segments"

    id: Mapped[str] = mapped_column(primary_key=True)
    database_id: Mapped[str] = mapped_column(
        ForeignKey("databases.id", ondelete="CASCADE"), index=True
    )
    added_in: Mapped[int]
    position: Mapped[int]
    """Its place among the segments added in the same version."""
    dropped_in: Mapped[int | None]
    sequences: Mapped[int] = mapped_column(BigInteger)
    letters: Mapped[int] = mapped_column(BigInteger)


class Retirement(Base):
    """A segment's sequence that does not count from `version` on."""

    __tablename__ = "retirements"

    segment_id: Mapped[str] = mapped_column(
        ForeignKey("segments.id", ondelete="CASCADE"), primary_key=True
    )
    position: Mapped[int] = mapped_column(primary_key=True)
    version: Mapped[int]
