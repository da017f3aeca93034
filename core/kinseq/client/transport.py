"""Requests to the service, repeated where that is safe."""

import random
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import quote

import httpx

from kinseq import __version__
from kinseq.client.errors import ServiceError
from kinseq.client.models import Document
from kinseq.errors import OptionError

# Short enough for the proxies that close a quiet connection after a minute.
LONGEST_WAIT = 25.0
_TIMEOUT = httpx.Timeout(LONGEST_WAIT + 95, connect=10)
# An address that has never answered is more likely mistyped than restarting.
_FIRST_CONTACT_SECONDS = 2.0
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 5.0
# After the first pair the request was surely not carried out; after the second it may have been.
_TURNED_AWAY, _LOST = (429, 503), (502, 504)


def part(name: str) -> str:
    """A name as one part of a path, even if it holds slashes or is `..`."""
    return quote(name, safe="").replace(".", "%2E")


class Transport:
    def __init__(self, url: str, api_key: str | None, retry_seconds: float) -> None:
        if not url.startswith(("http://", "https://")):
            raise OptionError(f"{url!r} is not the service's address. Start it with http(s)://.")
        headers = {"User-Agent": f"kinseq/{__version__}"}
        if api_key:
            headers["Authorization"] = f"Bearer {api_key.strip()}"
        base = f"{url.rstrip('/')}/api/v1"
        self.http = httpx.Client(base_url=base, headers=headers, timeout=_TIMEOUT)
        self._address = self.http.base_url.copy_with(userinfo=b"")
        self._retry_seconds = retry_seconds
        self._has_answered = False

    def get(self, path: str, **parameters: Any) -> Any:
        return self.json("GET", path, parameters)

    def json(
        self, method: str, path: str, parameters: Document | None = None, **options: Any
    ) -> Any:
        response = self.send(method, path, parameters, **options)
        try:
            return response.json()
        except ValueError:
            message = f"{self._address} did not answer as Kinseq does. Check the address."
            raise ServiceError(message, response.status_code) from None

    def pages(self, path: str, key: str = "items", **parameters: Any) -> Iterator[Document]:
        offset = 0
        while offset is not None:
            page = self.get(path, offset=offset, **parameters)
            yield from page[key]
            offset = page["next_offset"]

    def submit(self, path: str, parameters: Document, **options: Any) -> Any:
        """Queues a job once, however often the request has to be sent."""
        headers = {"Idempotency-Key": uuid.uuid4().hex}
        return self.json("POST", path, parameters, headers=headers, **options)

    def send(
        self,
        method: str,
        path: str,
        parameters: Document | None = None,
        *,
        repeatable: bool = True,
        upload: Path | None = None,
        download: Callable[[], BinaryIO] | None = None,
        **options: Any,
    ) -> httpx.Response:
        """`upload` is streamed as the body, and the answer to the file that `download` opens."""
        options["params"] = {
            name: value for name, value in (parameters or {}).items() if value is not None
        }
        pause, first_failure = _FIRST_PAUSE, None
        while True:
            try:
                response = self._attempt(method, path, upload, download, options)
            except httpx.RequestError as error:
                unsent = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
                self._has_answered |= not unsent
                failure, safe, asked = self._unreachable(error), repeatable or unsent, 0.0
            else:
                if response.is_success:
                    return response
                status = response.status_code
                safe = status in _TURNED_AWAY or (repeatable and status in _LOST)
                failure, asked = self._refusal(response), _retry_after(response)
            first_failure = first_failure or time.monotonic()
            delay = max(asked, pause * random.uniform(0.5, 1))
            if not safe or time.monotonic() + delay - first_failure > self._patience():
                raise failure
            time.sleep(delay)
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _attempt(
        self,
        method: str,
        path: str,
        upload: Path | None,
        download: Callable[[], BinaryIO] | None,
        options: dict[str, Any],
    ) -> httpx.Response:
        with ExitStack() as stack:
            if upload:
                options = options | {"content": stack.enter_context(upload.open("rb"))}
            response = stack.enter_context(self.http.stream(method, path, **options))
            self._has_answered = True
            if download and response.is_success:
                stack.enter_context(download()).writelines(response.iter_bytes())
            else:
                response.read()
            return response

    def _patience(self) -> float:
        if self._has_answered:
            return self._retry_seconds
        return min(self._retry_seconds, _FIRST_CONTACT_SECONDS)

    def _unreachable(self, error: httpx.RequestError) -> ServiceError:
        return ServiceError(
            f"No answer from {self._address} ({error or type(error).__name__}). "
            "Check the address, and that the service is running."
        )

    def _refusal(self, response: httpx.Response) -> ServiceError:
        status = response.status_code
        if response.headers.get("content-type", "").startswith("application/problem+json"):
            problem = response.json()
            kind = problem["type"].rpartition(":")[2] if problem["type"] != "about:blank" else None
            return ServiceError(problem["detail"], status, kind)
        moved = (
            f" It points to {response.headers['location']}."
            if response.has_redirect_location
            else ""
        )
        return ServiceError(
            f"{self._address} answered {status} {response.reason_phrase}.{moved} "
            "Check the address, and any proxy before the service.",
            status,
        )


def _retry_after(response: httpx.Response) -> float:
    seconds = response.headers.get("retry-after", "")
    return float(seconds) if seconds.isdecimal() else 0.0
