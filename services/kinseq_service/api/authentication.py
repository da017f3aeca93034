"""Finds the account behind a request's API key, password or cookie."""

import base64
import logging
import threading
from collections.abc import Hashable

from fastapi import Request

from kinseq_service.api.allowance import Allowance
from kinseq_service.api.origins import client_address, is_loopback
from kinseq_service.store import accounts, credentials, passwords
from kinseq_service.store.identity import Identity
from kinseq_service.store.store import Store

log = logging.getLogger(__name__)

COOKIE = "kinseq_session"
_ATTEMPT_SECONDS = 600
# An address may be a whole lab's, and a name must not be easy for others to lock.
_LOOSER = 10


class Authenticator:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.may_be_open = is_loopback(store.settings.host)
        """False for good once an account has been seen, because the last cannot be removed."""
        attempts, refusal = store.settings.max_login_attempts, "Too many wrong passwords."
        self._attempts = Allowance(attempts, _ATTEMPT_SECONDS, refusal)
        self._all_attempts = Allowance(attempts * _LOOSER, _ATTEMPT_SECONDS, refusal)
        # Guesses sent at the same moment are counted before more than a few are tried.
        self._turns = threading.Semaphore(2)

    def is_open(self) -> bool:
        """Whether no login is needed: the service is on loopback and has no accounts."""
        if self.may_be_open and accounts.has_accounts(self._store):
            self.may_be_open = False
        return self.may_be_open

    def identify(self, request: Request) -> Identity | None:
        if self.is_open():
            return Identity()
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return credentials.key_holder(self._store, secret.strip())
        token = request.cookies.get(COOKIE)
        # A proxy's own Basic login may come along with a browser's cookie.
        if token and (identity := credentials.login_holder(self._store, token)):
            return identity
        return self._identify_basic(request, secret) if scheme.lower() == "basic" else None

    def _identify_basic(self, request: Request, encoded: str) -> Identity | None:
        try:
            name, _, secret = base64.b64decode(encoded).decode().partition(":")
        except ValueError:
            return None
        holder = credentials.key_holder(self._store, secret)
        return holder or self.check_password(request, name, secret)

    def check_password(self, request: Request, name: str, password: str) -> Identity | None:
        """Raises a 429 after too many wrong ones, even if this one is right."""
        address, account = client_address(request), name.lower()[:200]
        limits: list[tuple[Allowance, Hashable]] = [
            (self._attempts, (address, account)),
            (self._all_attempts, ("address", address)),
            (self._all_attempts, ("account", account)),
        ]
        with self._store.reading() as session:
            user = accounts.find_user(session, name)
        with self._turns:
            for allowance, key in limits:
                allowance.check(key)
            right = passwords.matches(user.password_hash if user else None, password)
            if right and user and not user.disabled:
                return Identity.of(user)
            for allowance, key in limits:
                allowance.spend(key)
        # A name that is no account's may be a password typed in the wrong field.
        log.warning("login failed", extra={"user": user.name if user else "?", "address": address})
        return None
