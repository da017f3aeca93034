"""Webhooks, the hosts that they may call, and the messages owed to them."""

from datetime import datetime
from enum import StrEnum

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from kinseq_service.store.models.base import Base, new_id, now
from kinseq_service.store.models.users import user_key


class Event(StrEnum):
    JOB_ENDED = "job.ended"
    STANDING_HITS = "standing_search.hits"


class DeliveryStatus(StrEnum):
    PENDING = "pending"
    DELIVERED = "delivered"
    FAILED = "failed"


class WebhookHost(Base):
    __tablename__ = "webhook_hosts"

    host: Mapped[str] = mapped_column(primary_key=True)
    """With `:port`, unless it stands for the usual ports of HTTP and HTTPS."""
    created_at: Mapped[datetime] = mapped_column(default=now)


class Webhook(Base):
    __tablename__ = "webhooks"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    owner_id: Mapped[str | None] = mapped_column(user_key(), index=True)
    url: Mapped[str]
    events: Mapped[list[str]]
    secret: Mapped[str]
    """Not hashed, because messages are signed with it."""
    created_at: Mapped[datetime] = mapped_column(default=now)


class Delivery(Base):
    __tablename__ = "deliveries"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    webhook_id: Mapped[str] = mapped_column(
        ForeignKey("webhooks.id", ondelete="CASCADE"), index=True
    )
    event: Mapped[str]
    body: Mapped[bytes]
    status: Mapped[str] = mapped_column(default=DeliveryStatus.PENDING)
    attempts: Mapped[int] = mapped_column(default=0)
    outcome: Mapped[str | None]
    created_at: Mapped[datetime] = mapped_column(default=now, index=True)
    next_attempt_at: Mapped[datetime | None] = mapped_column(default=now, index=True)
    """None once it is delivered or given up."""
