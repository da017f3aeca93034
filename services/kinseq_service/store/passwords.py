"""Passwords, hashed with Argon2id."""

import hmac
import secrets
import threading
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from kinseq.errors import OptionError

SHORTEST, LONGEST = 8, 1000
_MOST_REMEMBERED = 1000

_hasher = PasswordHasher()
# Each hash takes 64 MiB, so a burst of logins must take turns.
_turns = threading.Semaphore(2)
# HTTP Basic sends the password with every request. A right one is hashed slowly only once.
_memory_key = secrets.token_bytes(32)
_remembered: set[bytes] = set()


def hash_password(password: str) -> str:
    if not SHORTEST <= len(password) <= LONGEST:
        raise OptionError(
            f"The password has {len(password):,} characters. "
            f"Choose one of {SHORTEST} to {LONGEST:,}."
        )
    with _turns:
        return _hasher.hash(_encode(password))


def matches(password_hash: str | None, password: str) -> bool:
    """Takes as long without a hash, so that timing does not tell which accounts exist."""
    memory = hmac.digest(_memory_key, _encode(f"{password_hash}\n{password}"), "sha256")
    if memory in _remembered:
        return True
    try:
        with _turns:
            _hasher.verify(password_hash or _decoy(), _encode(password))
    except (VerificationError, InvalidHashError):
        return False
    if len(_remembered) >= _MOST_REMEMBERED:
        _remembered.clear()
    _remembered.add(memory)
    return True


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_bytes(32))


def _encode(text: str) -> bytes:
    return text.encode(errors="surrogatepass")
