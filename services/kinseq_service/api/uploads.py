"""Streams a request's body, raw or multipart, to disk."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Query, Request
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.concurrency import run_in_threadpool

from kinseq.errors import InputError
from kinseq_service.store.uploads import Upload

_FILE = {"type": "string", "format": "binary"}
BODY: dict[str, Any] = {
    "required": True,
    "content": {
        "application/octet-stream": {"schema": _FILE},
        "multipart/form-data": {
            "schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}
        },
    },
}
_WRITE_BYTES = 1 << 20

FileName = Annotated[str, Query(description="Names a raw body in messages.")]
TrimQuality = Annotated[bool, Query(description="Cut the ends of low quality off Sanger traces.")]


async def receive(request: Request, upload: Upload, name: str) -> None:
    media_type, parameters = parse_options_header(request.headers.get("content-type"))
    if media_type.lower() != b"multipart/form-data":
        await run_in_threadpool(upload.begin_file, name)
        await _stream(request, upload.write)
    else:
        try:
            form = _Form(upload, parameters.get(b"boundary", b""))
            await _stream(request, form.parser.write)
        except FormParserError as error:
            raise InputError(f"The multipart body is malformed ({error}). Send it anew.") from None
        if not form.complete:
            raise InputError("The multipart body stops before its last boundary. Send it anew.")
    await run_in_threadpool(upload.finish)


async def _stream(request: Request, write: Callable[[bytes], object]) -> None:
    gathered = bytearray()
    async for chunk in request.stream():
        gathered += chunk
        if len(gathered) >= _WRITE_BYTES:
            await run_in_threadpool(write, bytes(gathered))
            gathered.clear()
    await run_in_threadpool(write, bytes(gathered))


class _Form:
    """Passes a form's files straight on. Starlette's parser would spool them to /tmp first."""

    def __init__(self, upload: Upload, boundary: bytes) -> None:
        self.complete = False
        self._upload = upload
        self._header = bytearray()
        self._disposition: dict[bytes, bytes] = {}
        self.parser = MultipartParser(
            boundary,
            {
                "on_part_begin": self._disposition.clear,
                "on_header_field": self._add_to_header,
                "on_header_value": self._add_to_header,
                "on_header_end": self._end_header,
                "on_headers_finished": self._begin_file,
                "on_part_data": lambda data, start, end: upload.write(data[start:end]),
                "on_end": self._end,
            },
        )

    def _add_to_header(self, data: bytes, start: int, end: int) -> None:
        self._header += data[start:end]

    def _end_header(self) -> None:
        if self._header.lower().startswith(b"content-disposition"):
            self._disposition.update(parse_options_header(bytes(self._header))[1])
        self._header.clear()

    def _begin_file(self) -> None:
        field = self._disposition.get(b"name", b"").decode(errors="replace")
        if b"filename" not in self._disposition and field != "file":
            raise InputError(
                f"The form's field {field!r} is not a file. "
                "Send only files, and put settings such as mode in the address."
            )
        self._upload.begin_file(self._disposition.get(b"filename", b"").decode(errors="replace"))

    def _end(self) -> None:
        self.complete = True
