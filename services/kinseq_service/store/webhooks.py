"""Webhooks and their outbox. A message is stored by the transaction that it tells of."""

import base64
import re
import secrets
from collections.abc import Iterable
from typing import Any

import httpx
import orjson
from sqlalchemy import delete, exists, func, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from kinseq.errors import OptionError
from kinseq_service.errors import ConflictError, NotFoundError
from kinseq_service.store.models.base import now
from kinseq_service.store.models.jobs import Job
from kinseq_service.store.models.users import User
from kinseq_service.store.models.webhooks import Delivery, Event, Webhook, WebhookHost
from kinseq_service.store.store import Transaction

MOST_WEBHOOKS = 20
_DETAILS = ("program", "queries", "queries_with_hits", "hits", "change", "added", "retired")
_HOST = re.compile(r"(\[[0-9a-f:.]{2,45}\]|[a-z0-9_][a-z0-9_.-]{0,252})(:[1-9][0-9]{0,4})?")


def host_names(address: str) -> list[str]:
    """The entries of the allowed hosts that would cover an address, the usual spelling first.

    The address is read by the library that will call it, so the two cannot disagree.
    """
    try:
        url = httpx.URL(address)
        host = url.raw_host.decode().lower()
        host = f"[{host}]" if ":" in host else host
        port = {"http": 80, "https": 443}[url.scheme]
        names = [host, f"{host}:{port}"] if url.port is None else [f"{host}:{url.port}"]
        if url.host and not url.userinfo and _is_host(names[0]):
            return names
    except (httpx.InvalidURL, KeyError, ValueError):
        pass
    raise OptionError(
        f"{address[:200]!r} is not a webhook's address. "
        "Write it as https://hooks.example.org/path, without a name or password."
    )


def _is_host(text: str) -> bool:
    found = _HOST.fullmatch(text)
    return found is not None and int((found[2] or ":0")[1:]) < 2**16


def is_allowed(session: Session, address: str) -> bool:
    allowing = select(WebhookHost).where(WebhookHost.host.in_(host_names(address)))
    return session.scalar(allowing.limit(1)) is not None


def allow_host(session: Transaction, host: str) -> WebhookHost:
    row = WebhookHost(host=host.lower())
    if not _is_host(row.host):
        raise OptionError(
            f"{host[:200]!r} is not a host. Write it as hooks.example.org or, for a port other "
            "than 80 and 443, as hooks.example.org:9000."
        )
    try:
        session.add(row)
        session.flush()
    except IntegrityError:
        raise ConflictError(f"{host} is allowed already.") from None
    return row


def disallow_host(session: Transaction, host: str) -> None:
    removing = delete(WebhookHost).filter_by(host=host.lower()).returning(WebhookHost.host)
    if not (_is_host(host.lower()) and session.scalar(removing)):
        raise NotFoundError(f"{host!r} is not among the allowed hosts.")


def create_webhook(
    session: Transaction, owner_id: str | None, url: str, events: Iterable[str]
) -> Webhook:
    if not is_allowed(session, url):
        raise OptionError(f"Webhooks may not call {host_names(url)[0]}. Ask an admin to allow it.")
    held = select(func.count()).where(Webhook.owner_id == owner_id)
    if session.execute(held).scalar_one() >= MOST_WEBHOOKS:
        raise ConflictError(f"An account may have {MOST_WEBHOOKS} webhooks. Delete one first.")
    secret = f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"
    webhook = Webhook(owner_id=owner_id, url=url, events=sorted(set(events)), secret=secret)
    session.add(webhook)
    session.flush()
    return webhook


def post(session: Transaction, webhook: Webhook, event: str, data: dict[str, Any]) -> Delivery:
    body = orjson.dumps({"type": event, "timestamp": now(), "data": data}, option=orjson.OPT_UTC_Z)
    delivery = Delivery(webhook_id=webhook.id, event=event, body=body)
    session.add(delivery)
    return delivery


def listeners(session: Transaction, owner_id: str | None, event: Event) -> list[Webhook]:
    """Locked, so that one deleted at this moment cannot fail the caller's transaction."""
    disabled = exists().where(User.id == Webhook.owner_id, User.disabled)
    owned = select(Webhook).where(Webhook.owner_id == owner_id, ~disabled)
    locked = session.scalars(owned.with_for_update(read=True, key_share=True))
    return [webhook for webhook in locked if event in webhook.events]


def announce_job(session: Transaction, job: Job) -> None:
    for webhook in listeners(session, job.owner_id, Event.JOB_ENDED):
        fields = ("id", "kind", "status", "title", "error", "finished_at")
        databases = [{"name": used.name, "version": used.version} for used in job.databases]
        details = {name: job.details[name] for name in _DETAILS if name in job.details}
        data = {field: getattr(job, field) for field in fields}
        post(session, webhook, Event.JOB_ENDED, data | {"databases": databases, "details": details})
