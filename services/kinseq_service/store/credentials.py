"""API keys and browser sessions. Their secrets are random and long, so a fast hash will do."""

import secrets
from contextlib import suppress
from datetime import timedelta

from sqlalchemy import delete, or_, select, update
from sqlalchemy.exc import OperationalError

from kinseq_service.errors import NotFoundError
from kinseq_service.store.identity import Identity
from kinseq_service.store.models.base import now
from kinseq_service.store.models.users import ApiKey, Login, User
from kinseq_service.store.packing import digest
from kinseq_service.store.store import Store, Transaction

KEY_PREFIX = "ksq_"
LONGEST_KEY_DAYS = 36_500
_SHOWN_CHARACTERS = len(KEY_PREFIX) + 6
# Noting every use would make every request a write.
_NOTE_USE_EVERY = timedelta(minutes=10)


def create_key(
    session: Transaction, user_id: str, name: str, days: int | None = None
) -> tuple[ApiKey, str]:
    """The row, and the key itself, which cannot be shown again."""
    key = KEY_PREFIX + secrets.token_hex(24)
    row = ApiKey(user_id=user_id, name=name, prefix=key[:_SHOWN_CHARACTERS], digest=digest(key))
    row.expires_at = now() + timedelta(days=days) if days else None
    session.add(row)
    session.flush()
    return row, key


def revoke_key(session: Transaction, user_id: str | None, key_id: str) -> None:
    revoking = delete(ApiKey).filter_by(id=key_id, user_id=user_id).returning(ApiKey.id)
    if not (key_id.isalnum() and session.scalar(revoking)):
        raise NotFoundError(f"The account has no API key with the id {key_id!r}.")


def key_holder(store: Store, key: str) -> Identity | None:
    valid = or_(ApiKey.expires_at.is_(None), ApiKey.expires_at > now())
    holder = select(ApiKey, User).join(User).where(ApiKey.digest == digest(key))
    with store.reading() as session:
        found = session.execute(holder.where(valid, ~User.disabled)).first()
    if found is None:
        return None
    row, user = found
    if row.last_used_at is None or row.last_used_at < now() - _NOTE_USE_EVERY:
        # A full disk must not shut out those who could free some of it.
        with suppress(OperationalError), store.writing() as transaction:
            transaction.execute(update(ApiKey).filter_by(id=row.id).values(last_used_at=now()))
    return Identity.of(user)


def start_login(session: Transaction, user_id: str) -> str:
    """The secret for the browser's cookie."""
    token = secrets.token_urlsafe(32)
    expires_at = now() + timedelta(days=session.store.settings.session_days)
    session.execute(delete(Login).where(Login.user_id == user_id, Login.expires_at < now()))
    session.add(Login(digest=digest(token), user_id=user_id, expires_at=expires_at))
    return token


def end_login(session: Transaction, token: str) -> None:
    session.execute(delete(Login).filter_by(digest=digest(token)))


def login_holder(store: Store, token: str) -> Identity | None:
    holder = select(User).join(Login).where(Login.digest == digest(token))
    with store.reading() as session:
        user = session.scalar(holder.where(Login.expires_at > now(), ~User.disabled))
    return Identity.of(user) if user else None
