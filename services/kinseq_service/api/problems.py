"""Every error leaves as an RFC 9457 problem document."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from sqlalchemy import exc
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from kinseq import errors
from kinseq_service import errors as refusals

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"

# An error takes the entry of its nearest base class.
PROBLEMS: dict[type[BaseException], tuple[int, str]] = {
    errors.KinseqError: (422, "invalid-request"),
    errors.InputError: (422, "invalid-sequences"),
    errors.OptionError: (422, "invalid-option"),
    errors.LimitError: (413, "too-large"),
    errors.DamagedError: (500, "damaged"),
    refusals.NotFoundError: (404, "not-found"),
    refusals.ConflictError: (409, "conflict"),
    refusals.BusyError: (429, "too-many-jobs"),
    refusals.UnavailableError: (503, "unavailable"),
    refusals.DiskFullError: (507, "disk-full"),
}


class FieldProblem(BaseModel):
    field: str = Field(description="A path into the request, such as `query` or `options.evalue`.")
    detail: str


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str = Field(description="The place, the cause and the remedy, for people to read.")
    errors: list[FieldProblem] = []


RESPONSES: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Problem, "description": "The request was refused."},
    "5XX": {"model": Problem, "description": "The service cannot do this now."},
}


def problem_response(
    status: int,
    detail: str,
    kind: str | None = None,
    fields: Sequence[tuple[str, str]] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    document = {
        "type": f"urn:kinseq:problem:{kind}" if kind else "about:blank",
        "title": kind.replace("-", " ").capitalize() if kind else HTTPStatus(status).phrase,
        "status": status,
        "detail": _encodable(detail),
        "errors": [{"field": _encodable(at), "detail": _encodable(why)} for at, why in fields],
    }
    retry = {"Retry-After": "5"} if status in (429, 503) else {}
    return Response(orjson.dumps(document), status, retry | dict(headers or {}), MEDIA_TYPE)


def _encodable(text: str) -> str:
    return text[:2000].encode(errors="replace").decode()


async def _refused(request: Request, error: Exception) -> Response:
    status, kind = next(PROBLEMS[base] for base in type(error).__mro__ if base in PROBLEMS)
    if status in (500, 507):
        log.error("request failed", extra={"path": request.url.path, "cause": str(error)})
    field = getattr(error, "field", None)
    return problem_response(status, str(error), kind, [(field, str(error))] if field else [])


async def _invalid(request: Request, error: Exception) -> Response:
    assert isinstance(error, RequestValidationError)
    fields = [_describe(entry) for entry in error.errors()[:20]]
    detail = " ".join(f"{field}: {message}" for field, message in fields)
    return problem_response(422, detail, "invalid-request", fields)


def _describe(entry: Mapping[str, Any]) -> tuple[str, str]:
    place, *path = entry["loc"]
    if entry["type"] == "json_invalid" or isinstance(entry.get("input"), bytes):
        return place, "Send a JSON object, with the header Content-Type: application/json."
    return ".".join(map(str, path)) or place, entry["msg"].removeprefix("Value error, ") + "."


async def _http_error(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    if isinstance(error.__cause__, UnicodeError):
        return problem_response(422, "body: Send the JSON in UTF-8.", "invalid-request")
    detail = str(error.detail)
    if detail in ("Not Found", "Method Not Allowed"):
        docs = f"{request.scope.get('root_path', '')}/docs"
        detail = f"There is no route {request.method} {request.scope['path']}. {docs} lists them."
    return problem_response(error.status_code, detail, headers=error.headers)


async def _sql_failed(request: Request, error: Exception) -> Response:
    log.error("SQL failed", extra={"path": request.url.path, "cause": str(error)})
    if "full" in str(getattr(error, "orig", "")):
        return await _refused(request, refusals.DiskFullError())
    return problem_response(503, "The SQL database does not answer. Try again soon.", "unavailable")


async def _disconnected(request: Request, error: Exception) -> Response:
    return problem_response(400, "The connection closed before the request was whole.")


async def _unexpected(request: Request, error: Exception) -> Response:
    return problem_response(500, "Something went wrong in the service. Its log tells more.")


def install(app: FastAPI) -> None:
    app.add_exception_handler(errors.KinseqError, _refused)
    app.add_exception_handler(RequestValidationError, _invalid)
    app.add_exception_handler(HTTPException, _http_error)
    app.add_exception_handler(exc.OperationalError, _sql_failed)
    app.add_exception_handler(exc.TimeoutError, _sql_failed)
    app.add_exception_handler(ClientDisconnect, _disconnected)
    app.add_exception_handler(Exception, _unexpected)
    _label_in_schema(app)


def _label_in_schema(app: FastAPI) -> None:
    """FastAPI gives an error the media type of its route's success."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        schema = generate()
        content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
        for operations in schema["paths"].values():
            for operation in operations.values():
                for status, response in operation["responses"].items():
                    if status in RESPONSES:
                        response["content"] = content
        return schema

    app.openapi = openapi  # type: ignore[method-assign]
