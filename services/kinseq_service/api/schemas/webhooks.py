from datetime import datetime

from pydantic import Field

from kinseq_service.api.schemas.common import Body, View
from kinseq_service.store.models.webhooks import DeliveryStatus, Event


class NewHost(Body):
    host: str = Field(
        description="Covers the ports 80 and 443, or the one given after a colon.",
        examples=["hooks.example.org"],
    )


class NewWebhook(Body):
    url: str = Field(max_length=2000, examples=["https://hooks.example.org/kinseq"])
    events: list[Event] = Field(list(Event), min_length=1)


class HostView(View):
    host: str
    created_at: datetime


class WebhookView(View):
    id: str
    url: str
    events: list[Event]
    created_at: datetime


class NewWebhookView(WebhookView):
    secret: str = Field(description="For checking signatures. Shown only this once.")


class DeliveryView(View):
    id: str = Field(description="The header webhook-id, which is the same in every attempt.")
    event: str
    status: DeliveryStatus
    attempts: int
    outcome: str | None = Field(description="What came of the last attempt.")
    created_at: datetime
    next_attempt_at: datetime | None
