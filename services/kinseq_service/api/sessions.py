"""The caller's own account: logging in and out, the password, and API keys."""

from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from sqlalchemy import select

from kinseq.errors import OptionError
from kinseq_service.api.access import Caller, Identity
from kinseq_service.api.authentication import COOKIE, Authenticator
from kinseq_service.api.dependencies import Limit, Offset, TheStore
from kinseq_service.api.schemas.accounts import (
    Credentials,
    KeyView,
    NewKey,
    NewKeyView,
    PasswordChange,
    SessionView,
)
from kinseq_service.api.schemas.common import Page
from kinseq_service.errors import ConflictError, blaming
from kinseq_service.store import accounts, credentials
from kinseq_service.store.models.users import ApiKey, User
from kinseq_service.store.passwords import hash_password
from kinseq_service.store.store import Store

router = APIRouter(prefix="/api/v1", tags=["account"])


def _account_id(caller: Identity) -> str:
    if caller.user_id is None:
        raise ConflictError("This service has no accounts, and needs none. Make an admin first.")
    return caller.user_id


def _check_password(request: Request, name: str, password: str) -> Identity | None:
    authenticator: Authenticator = request.app.state.authenticator
    return authenticator.check_password(request, name, password)


def _cookie_rules(request: Request) -> dict[str, Any]:
    path, secure = request.scope.get("root_path") or "/", request.scope["scheme"] == "https"
    return {"path": path, "secure": secure, "httponly": True, "samesite": "lax"}


def _start_session(store: Store, user_id: str, request: Request, response: Response) -> None:
    with store.writing() as session:
        credentials.end_login(session, request.cookies.get(COOKIE, ""))
        token = credentials.start_login(session, user_id)
    seconds = round(store.settings.session_days * 86_400)
    response.set_cookie(COOKIE, token, seconds, **_cookie_rules(request))


@router.get("/session")
def get_session(store: TheStore, caller: Caller) -> SessionView:
    """Who is calling."""
    with store.reading() as session:
        user = session.get(User, caller.user_id) if caller.user_id else None
    return SessionView.model_validate({"user": user, "role": caller.role})


@router.post("/session")
def log_in(body: Credentials, store: TheStore, request: Request, response: Response) -> SessionView:
    """Gives a browser its cookie. Scripts use an API key instead."""
    identity = _check_password(request, body.name, body.password)
    if identity is None:
        detail = "The name or the password is wrong, or the account is disabled."
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
    _start_session(store, _account_id(identity), request, response)
    return get_session(store, identity)


@router.delete("/session", status_code=204)
def log_out(store: TheStore, caller: Caller, request: Request, response: Response) -> None:
    with store.writing() as session:
        credentials.end_login(session, request.cookies.get(COOKIE, ""))
    response.delete_cookie(COOKIE, **_cookie_rules(request))


@router.put("/session/password", status_code=204)
def change_password(
    body: PasswordChange, store: TheStore, caller: Caller, request: Request, response: Response
) -> None:
    """Logs the account's other browsers out. Its API keys stay."""
    user_id, name = _account_id(caller), str(caller.name)
    with blaming("current_password"):
        if not _check_password(request, name, body.current_password):
            raise OptionError("The current password is wrong. Try again, or ask an admin.")
    with blaming("new_password"):
        password_hash = hash_password(body.new_password)
    with store.writing() as session:
        accounts.edit_user(session, accounts.get_user(session, name), password_hash=password_hash)
    if COOKIE in request.cookies:
        _start_session(store, user_id, request, response)


@router.get("/keys")
def list_keys(
    store: TheStore, caller: Caller, offset: Offset = 0, limit: Limit = 1000
) -> Page[KeyView]:
    rows = select(ApiKey).filter_by(user_id=caller.user_id).order_by(ApiKey.created_at.desc())
    with store.reading() as session:
        return Page[KeyView].of_rows(session, rows, offset, limit)


@router.post("/keys", status_code=201)
def create_key(body: NewKey, store: TheStore, caller: Caller) -> NewKeyView:
    """Makes an API key, which may do all that its account may."""
    with store.writing() as session:
        row, key = credentials.create_key(
            session, _account_id(caller), body.name, body.expires_days
        )
    return NewKeyView(**KeyView.model_validate(row).model_dump(), key=key)


@router.delete("/keys/{id}", status_code=204)
def revoke_key(id: str, store: TheStore, caller: Caller) -> None:
    with store.writing() as session:
        credentials.revoke_key(session, caller.user_id, id)
