"""Sends the webhooks' outbox, signed by the Standard Webhooks scheme.

Taking a message only puts its next attempt off, so one that a crash interrupts is sent again.
"""

import asyncio
import logging
import ssl
from collections.abc import AsyncIterator, Collection, Sequence
from contextlib import asynccontextmanager, suppress
from datetime import timedelta
from functools import cache
from typing import NamedTuple

import httpx
import standardwebhooks
from sqlalchemy import delete, func, select, update
from sqlalchemy.exc import SQLAlchemyError

from kinseq import __version__
from kinseq_service.store.models.base import now
from kinseq_service.store.models.webhooks import Delivery, DeliveryStatus, Webhook
from kinseq_service.store.store import Store
from kinseq_service.store.webhooks import is_allowed

log = logging.getLogger(__name__)
# It would log each address, and those of chat services hold a secret.
logging.getLogger("httpx").setLevel(logging.WARNING)

MOST_ATTEMPTS = 11
_BACKOFF = 3
_MOST_RECEIVERS = 50
_KEPT_FOR = timedelta(days=30)


class _Outcome(NamedTuple):
    text: str
    status: DeliveryStatus = DeliveryStatus.PENDING


@asynccontextmanager
async def delivering(store: Store) -> AsyncIterator[None]:
    """Each webhook gets one message at a time, so a slow receiver holds up only its own."""
    senders: dict[str, asyncio.Task[None]] = {}

    async def dispatch() -> None:
        while True:
            with suppress(SQLAlchemyError):  # The sweeper logs that SQL is away.
                for webhook_id in await asyncio.to_thread(_webhooks_due, store, list(senders)):
                    senders[webhook_id] = asyncio.create_task(send(webhook_id))
            await asyncio.sleep(store.settings.sweep_seconds)

    async def send(webhook_id: str) -> None:
        try:
            while taken := await asyncio.to_thread(_take_next, store, webhook_id):
                await asyncio.to_thread(_record, store, taken[1], await _attempt(store, *taken))
        except Exception:
            log.exception("a webhook could not be sent", extra={"webhook": webhook_id})
        finally:
            del senders[webhook_id]

    dispatcher = asyncio.create_task(dispatch())
    try:
        yield
    finally:
        for task in (dispatcher, *senders.values()):
            task.cancel()


def _webhooks_due(store: Store, busy: Collection[str]) -> Sequence[str]:
    due = (
        select(Delivery.webhook_id)
        .where(Delivery.next_attempt_at <= now(), Delivery.webhook_id.not_in(busy))
        .group_by(Delivery.webhook_id)
        .order_by(func.min(Delivery.next_attempt_at))
    )
    with store.reading() as session:
        return session.scalars(due.limit(_MOST_RECEIVERS - len(busy))).all()


def _take_next(store: Store, webhook_id: str) -> tuple[Webhook, Delivery] | None:
    first = (
        select(Webhook, Delivery)
        .join(Delivery)
        .where(Webhook.id == webhook_id, Delivery.next_attempt_at <= now())
        .order_by(Delivery.next_attempt_at)
        .limit(1)
    )
    with store.writing() as session:
        found = session.execute(first.with_for_update(of=Delivery, skip_locked=True)).first()
        if found is None:
            return None
        webhook, delivery = found
        delivery.attempts += 1
        held = timedelta(seconds=2 * store.settings.webhook_timeout_seconds)
        delivery.next_attempt_at = now() + held
    return webhook, delivery


async def _attempt(store: Store, webhook: Webhook, delivery: Delivery) -> _Outcome:
    def still_allowed() -> bool:
        with store.reading() as session:
            return is_allowed(session, webhook.url)

    if not await asyncio.to_thread(still_allowed):
        return _Outcome("The host is no longer allowed.", DeliveryStatus.FAILED)
    seconds = store.settings.webhook_timeout_seconds
    try:
        async with asyncio.timeout(seconds):
            status = await _call(webhook, delivery)
    except TimeoutError:
        return _Outcome(f"No answer came within {seconds:g} seconds.")
    except (httpx.HTTPError, OSError, ValueError) as error:
        return _Outcome(f"The receiver could not be reached: {_cause(error)}")
    if httpx.codes.is_success(status):
        return _Outcome(f"HTTP {status}", DeliveryStatus.DELIVERED)
    if httpx.codes.is_redirect(status):
        return _Outcome(f"HTTP {status}. Redirects are not followed; use the final address.")
    if status == httpx.codes.GONE:
        return _Outcome(f"HTTP {status}", DeliveryStatus.FAILED)
    return _Outcome(f"HTTP {status}")


def _cause(error: Exception) -> str:
    """Other errors could quote the answer, which is not the webhook owner's to read."""
    return str(error) if isinstance(error, httpx.ConnectError) else type(error).__name__


@cache
def _system_certificates() -> ssl.SSLContext:
    return ssl.create_default_context()


async def _call(webhook: Webhook, delivery: Delivery) -> int:
    """The answer's status. Its body is never read."""
    time = now()
    signature = standardwebhooks.Webhook(webhook.secret).sign(delivery.id, time, delivery.body)
    headers = {
        "Content-Type": "application/json",
        "User-Agent": f"Kinseq/{__version__}",
        "webhook-id": delivery.id,
        "webhook-timestamp": str(int(time.timestamp())),
        "webhook-signature": signature,
    }
    client = httpx.AsyncClient(
        verify=_system_certificates(), trust_env=False, follow_redirects=False, timeout=None
    )
    async with (
        client,
        client.stream("POST", webhook.url, content=delivery.body, headers=headers) as answer,
    ):
        return answer.status_code


def _record(store: Store, delivery: Delivery, outcome: _Outcome) -> None:
    status, next_attempt_at = outcome.status, None
    if status == DeliveryStatus.PENDING and delivery.attempts >= MOST_ATTEMPTS:
        status = DeliveryStatus.FAILED
    elif status == DeliveryStatus.PENDING:
        pause = store.settings.webhook_retry_seconds * _BACKOFF ** (delivery.attempts - 1)
        next_attempt_at = now() + timedelta(seconds=pause)
    with store.writing() as session:
        session.execute(
            update(Delivery)
            .filter_by(id=delivery.id, attempts=delivery.attempts)
            .values(status=status, outcome=outcome.text, next_attempt_at=next_attempt_at)
        )
    if status == DeliveryStatus.FAILED:
        facts = {"webhook": delivery.webhook_id, "cause": outcome.text}
        log.warning("a webhook's message was given up", extra=facts)


def forget_deliveries(store: Store) -> None:
    old = Delivery.next_attempt_at.is_(None), Delivery.created_at < now() - _KEPT_FOR
    with store.writing() as session:
        session.execute(delete(Delivery).where(*old))
