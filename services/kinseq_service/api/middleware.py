"""What applies to every request: its path behind a proxy, and the size of its body."""

import re

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from kinseq_service.settings import Settings

_UPLOAD_PATH = re.compile(r"/api/v1/(databases/[^/]+/sequences|taxonomy)")
# Room for a query's options, and for the escapes of its line ends.
_ENVELOPE_BYTES = 1_000_000


class SubPath:
    """Serves under `root_path`, whether or not the proxy strips it from the request."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self.app = app
        self.root_path = root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and self.root_path:
            scope["root_path"] = self.root_path
            if not f"{scope['path']}/".startswith(f"{self.root_path}/"):
                scope["path"] = self.root_path + scope["path"]
        await self.app(scope, receive, send)


class BodyLimit:
    """Refuses a body when it is read, if it declares or reaches too many bytes."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        self.settings = settings

    def _limit(self, scope: Scope) -> tuple[int, str]:
        if _UPLOAD_PATH.fullmatch(scope["path"].removeprefix(scope.get("root_path", ""))):
            size = self.settings.max_upload_size
            return size, f"An upload may have {size:,} bytes. Compress it, or send it in parts."
        size = self.settings.max_query_size
        message = f"A request may have {size:,} bytes. Split it into several."
        return size + size // 20 + _ENVELOPE_BYTES, message

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        limit, message = self._limit(scope)
        declared = int(Headers(scope=scope).get("content-length", 0))
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            if declared <= limit:
                part = await receive()
                received += len(part.get("body", b""))
                if received <= limit:
                    return part
            raise HTTPException(413, message)

        await self.app(scope, receive_within_limit, send)
