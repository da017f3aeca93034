"""The caller's webhooks, and the hosts that an admin lets them call."""

from fastapi import APIRouter
from sqlalchemy import delete, select
from sqlalchemy.orm import Session, defer

from kinseq_service.api import access
from kinseq_service.api.access import Caller, Identity
from kinseq_service.api.dependencies import Limit, Offset, TheStore
from kinseq_service.api.schemas.common import Page
from kinseq_service.api.schemas.webhooks import (
    DeliveryView,
    HostView,
    NewHost,
    NewWebhook,
    NewWebhookView,
    WebhookView,
)
from kinseq_service.errors import NotFoundError, blaming
from kinseq_service.store import webhooks
from kinseq_service.store.models.webhooks import Delivery, Webhook, WebhookHost

router = APIRouter(prefix="/api/v1", tags=["webhooks"])


def _own_webhook(session: Session, caller: Identity, webhook_id: str) -> Webhook:
    own = select(Webhook).where(Webhook.id == webhook_id, caller.owning(Webhook.owner_id))
    webhook = session.scalar(own) if webhook_id.isalnum() else None
    if webhook is None:
        raise NotFoundError(f"You have no webhook {webhook_id!r}.")
    return webhook


@router.get("/webhooks")
def list_webhooks(
    store: TheStore, caller: Caller, offset: Offset = 0, limit: Limit = 1000
) -> Page[WebhookView]:
    rows = select(Webhook).where(caller.owning(Webhook.owner_id)).order_by(Webhook.created_at)
    with store.reading() as session:
        return Page[WebhookView].of_rows(session, rows, offset, limit)


@router.post("/webhooks", status_code=201)
def create_webhook(body: NewWebhook, store: TheStore, caller: Caller) -> NewWebhookView:
    """Has an address told when your jobs end, and when your standing searches find hits."""
    with blaming("url"), store.writing() as session:
        webhook = webhooks.create_webhook(session, caller.user_id, body.url, body.events)
    return NewWebhookView.model_validate(webhook)


@router.delete("/webhooks/{id}", status_code=204)
def delete_webhook(id: str, store: TheStore, caller: Caller) -> None:
    """Also drops the messages that wait to be sent."""
    with store.writing() as session:
        session.execute(delete(Webhook).filter_by(id=_own_webhook(session, caller, id).id))


@router.post("/webhooks/{id}/test", status_code=202)
def test_webhook(id: str, store: TheStore, caller: Caller) -> DeliveryView:
    """Sends a message of the type `webhook.test`."""
    with store.writing() as session:
        webhook = _own_webhook(session, caller, id)
        delivery = webhooks.post(session, webhook, "webhook.test", {"id": webhook.id})
    return DeliveryView.model_validate(delivery)


@router.get("/webhooks/{id}/deliveries")
def list_deliveries(
    id: str, store: TheStore, caller: Caller, offset: Offset = 0, limit: Limit = 50
) -> Page[DeliveryView]:
    """The messages of the last 30 days, newest first."""
    with store.reading() as session:
        rows = select(Delivery).filter_by(webhook_id=_own_webhook(session, caller, id).id)
        rows = rows.options(defer(Delivery.body)).order_by(Delivery.created_at.desc(), Delivery.id)
        return Page[DeliveryView].of_rows(session, rows, offset, limit)


@router.get("/webhook-hosts")
def list_hosts(
    store: TheStore, caller: Caller, offset: Offset = 0, limit: Limit = 1000
) -> Page[HostView]:
    rows = select(WebhookHost).order_by(WebhookHost.host)
    with store.reading() as session:
        return Page[HostView].of_rows(session, rows, offset, limit)


@router.post("/webhook-hosts", status_code=201)
def allow_host(body: NewHost, store: TheStore, caller: Caller) -> HostView:
    """Lets every account's webhooks call any path on a host."""
    access.require_operator(caller)
    with blaming("host"), store.writing() as session:
        row = webhooks.allow_host(session, body.host)
    return HostView.model_validate(row)


@router.delete("/webhook-hosts/{host}", status_code=204)
def disallow_host(host: str, store: TheStore, caller: Caller) -> None:
    """Nothing more is sent to it, not even what is waiting."""
    access.require_operator(caller)
    with store.writing() as session:
        webhooks.disallow_host(session, host)
