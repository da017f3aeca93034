"""A service as one of its accounts sees it."""

import copy
import secrets

import httpx

from tests.support.service import PATIENCE

PASSWORD = "correct horse"


def seen_by(service, key=None, **client_options):
    """The same service, with a client that sends this key, or none."""
    view = copy.copy(service)
    view.http = httpx.Client(
        base_url=service.url,
        headers={"Authorization": f"Bearer {key}"} if key else {},
        timeout=2 * PATIENCE,
        trust_env=False,
        verify=False,  # There is no TLS here, and loading certificates is slow.
        **client_options,
    )
    view.key = key
    return view


def add_account(admin, role="editor"):
    """A new account with PASSWORD. A service without accounts can stand in for `admin`."""
    name = f"{role}-{secrets.token_hex(4)}"
    user = admin.post("/users", {"name": name, "password": PASSWORD, "role": role})
    key = seen_by(admin, auth=(name, PASSWORD)).post("/keys", {"name": "tests"})
    account = seen_by(admin, key["key"])
    account.name, account.id, account.key_id = name, user["id"], key["id"]
    return account


def log_in(service, name, password=PASSWORD):
    """A client with the cookie of a browser's session."""
    browser = seen_by(service)
    browser.post("/session", {"name": name, "password": password})
    return browser
