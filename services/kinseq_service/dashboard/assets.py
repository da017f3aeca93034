"""Scripts, style sheets and fonts, at addresses that change whenever any of them does."""

import hashlib
import posixpath
import re
from functools import cache
from pathlib import Path, PurePosixPath

from fastapi import APIRouter, HTTPException, Response

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).with_name("static")
_IMPORT = re.compile(r'^import [^;]*?"(\.[^"]+)";', re.MULTILINE)
_MEDIA_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".woff2": "font/woff2",
}


@cache
def _files() -> dict[str, bytes]:
    paths = sorted(path for path in _FOLDER.rglob("*") if path.suffix in _MEDIA_TYPES)
    return {path.relative_to(_FOLDER).as_posix(): path.read_bytes() for path in paths}


@cache
def edition() -> str:
    return hashlib.sha256(b"".join(_files().values())).hexdigest()[:12]


@cache
def needed_by(module: str) -> frozenset[str]:
    """A module and all that it imports, so that a page can ask for them all at once."""
    folder, source = posixpath.dirname(module), _files()[module].decode()
    imported = (posixpath.normpath(f"{folder}/{name}") for name in _IMPORT.findall(source))
    return frozenset({module}).union(*map(needed_by, imported))


@router.get("/static/{asked_edition}/{path:path}")
async def get_asset(asked_edition: str, path: str) -> Response:
    if path not in _files():
        raise HTTPException(404, "The dashboard has no such file.")
    # A page that was opened before an upgrade is still served, but nothing of that is kept.
    keeping = "max-age=31536000, immutable" if asked_edition == edition() else "no-store"
    headers = {"Cache-Control": keeping, "X-Content-Type-Options": "nosniff"}
    return Response(_files()[path], 200, headers, _MEDIA_TYPES[PurePosixPath(path).suffix])
