"""Stands before every route, so that a new one is closed to strangers unless it is opened here.

It answers before a body is read: a stranger cannot make the service parse or store one.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import quote, urlencode

from fastapi import FastAPI, HTTPException, Request
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool
from starlette.middleware.exceptions import ExceptionMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from kinseq_service.api.allowance import Allowance
from kinseq_service.api.authentication import Authenticator
from kinseq_service.api.origins import client_address, is_cross_site, is_local
from kinseq_service.store.accounts import has_accounts
from kinseq_service.store.identity import Identity
from kinseq_service.store.store import Store

HEALTH_PATHS = ("/healthz", "/readyz")
LOGIN_PATH = "/api/v1/session"
NCBI_PATH = "/blast/Blast.cgi"
_READING = ("GET", "HEAD", "OPTIONS")
_LOGIN_BYTES = 20_000
FIRST_ADMIN = "`kinseq user add NAME --role admin`"


@dataclass(frozen=True)
class _Pages:
    login: str | None = None
    prefixes: tuple[str, ...] = ()


def allow_strangers(app: FastAPI, login_page: str, prefixes: Iterable[str] = ()) -> None:
    """Opens a login page and its files for reading, and sends strangers' browsers there."""
    app.state.open_pages = _Pages(login_page, tuple(prefixes))


def install(app: FastAPI, store: Store) -> None:
    """Comes after the exception handlers, which also put the gate's refusals into words."""
    app.state.authenticator = Authenticator(store)
    app.state.open_pages = _Pages()
    handlers = {
        kind: each for kind, each in app.exception_handlers.items() if kind is not Exception
    }
    app.add_middleware(Gate, store=store, authenticator=app.state.authenticator)
    app.add_middleware(ExceptionMiddleware, handlers=handlers)


class Gate:
    def __init__(self, app: ASGIApp, store: Store, authenticator: Authenticator) -> None:
        self.app = app
        self._store = store
        self._authenticator = authenticator
        rate = store.settings.max_requests_per_minute
        self._requests = Allowance(rate, 60, f"The limit is {rate:,} requests a minute.")
        self._limits_all = "max_requests_per_minute" in store.settings.model_fields_set

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request = Request(scope, receive)
        path = scope["path"].removeprefix(scope.get("root_path", ""))
        await self._require_local_while_open(request)
        if path not in HEALTH_PATHS:
            _require_same_site(request, path)
            identity = await run_in_threadpool(self._authenticator.identify, request)
            request.state.identity = identity
            self._count(request, identity)
            if identity is None and not _is_public(request, path):
                return await (await self._turn_away(request, path))(scope, receive, send)
        await self.app(scope, receive, send)

    async def _require_local_while_open(self, request: Request) -> None:
        suspect = self._authenticator.may_be_open and not is_local(request)
        if suspect and await run_in_threadpool(self._authenticator.is_open):
            raise HTTPException(
                403,
                "Without accounts, this service answers only its own machine, and refuses a "
                f"foreign Host or Origin. Use localhost, or make an account: {FIRST_ADMIN}.",
            )

    def _count(self, request: Request, identity: Identity | None) -> None:
        if identity != Identity() or self._limits_all:
            key = identity.user_id if identity else client_address(request)
            self._requests.check(key)
            self._requests.spend(key)

    async def _turn_away(self, request: Request, path: str) -> RedirectResponse:
        login_page = request.app.state.open_pages.login
        if login_page and path != NCBI_PATH and _is_page_load(request):
            query = request.scope["query_string"].decode("latin-1")
            wanted = quote(request.scope["path"]) + (f"?{query}" if query else "")
            root = request.scope.get("root_path", "")
            return RedirectResponse(f"{root}{login_page}?{urlencode({'next': wanted})}", 303)
        if not await run_in_threadpool(has_accounts, self._store):
            detail = f"This service needs a login and has no account yet. Make one: {FIRST_ADMIN}."
        elif "authorization" in request.headers:
            detail = (
                "The API key or password is wrong, revoked or expired. Check it, or get another."
            )
        else:
            detail = "Log in, or send an API key in the header `Authorization: Bearer KEY`."
        if path != NCBI_PATH:
            # A Basic challenge would make browsers show a login box of their own.
            raise HTTPException(401, detail, {"WWW-Authenticate": 'Bearer realm="Kinseq"'})
        # urllib sends its password only after a challenge, which it reads after sending the query.
        async for _ in request.stream():
            pass
        raise HTTPException(401, detail, {"WWW-Authenticate": 'Basic realm="Kinseq"'})


def _require_same_site(request: Request, path: str) -> None:
    """Links from other sites work, except to Blast.cgi, where a GET can start a search."""
    if (request.method not in _READING or path == NCBI_PATH) and is_cross_site(request):
        raise HTTPException(
            403,
            "This request came from a page of another site. "
            "If a proxy is in between, have it pass on the Host header unchanged.",
        )


def _is_public(request: Request, path: str) -> bool:
    if (request.method, path) == ("POST", LOGIN_PATH):
        size = int(request.headers.get("content-length", 0))
        if size > _LOGIN_BYTES or "transfer-encoding" in request.headers:
            raise HTTPException(413, f"A login may have {_LOGIN_BYTES:,} bytes, declared ahead.")
        return True
    pages: _Pages = request.app.state.open_pages
    return request.method in _READING and (path == pages.login or path.startswith(pages.prefixes))


def _is_page_load(request: Request) -> bool:
    return request.method == "GET" and "text/html" in request.headers.get("accept", "")
