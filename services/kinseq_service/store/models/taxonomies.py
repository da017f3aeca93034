"""The taxonomies that have been loaded. A replaced one stays while a search names it."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from kinseq_service.store.models.base import Base, now


class TaxonomyRow(Base):
    __tablename__ = "taxonomies"

    id: Mapped[str] = mapped_column(primary_key=True)
    """That of the job that loaded it."""
    source: Mapped[str]
    """The name of the dump's file."""
    demo: Mapped[bool]
    taxa: Mapped[int]
    checksum: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
    replaced_at: Mapped[datetime | None]
    """None for the one that new searches use."""
