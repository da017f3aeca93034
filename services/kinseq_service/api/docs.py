"""The OpenAPI description and its browser. Nothing is inline or from another host."""

from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

from kinseq_service.api.access import Caller
from kinseq_service.api.schemas.common import json_response

router = APIRouter(include_in_schema=False)

# Addresses are relative, so the page works under any sub-path.
_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Kinseq API</title>
<link rel="icon" href="docs/favicon-32x32.png">
<link rel="stylesheet" href="docs/swagger-ui.css">
</head>
<body>
<main id="api"></main>
<script src="docs/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>
</body>
</html>
"""
_START = 'SwaggerUIBundle({ url: "openapi.json", dom_id: "#api", validatorUrl: null });\n'
# Swagger UI styles some elements inline, and its style sheet embeds its icons.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "frame-ancestors 'none'"
)


@router.get("/openapi.json")
def get_description(request: Request, caller: Caller) -> Response:
    servers = [{"url": request.scope.get("root_path") or "/"}]
    return json_response(request.app.openapi() | {"servers": servers})


@router.get("/docs")
async def get_page(caller: Caller) -> Response:
    return HTMLResponse(_PAGE, headers={"Content-Security-Policy": _POLICY})


@router.get("/docs/{name}")
def get_file(
    name: Literal["start.js", "swagger-ui-bundle.js", "swagger-ui.css", "favicon-32x32.png"],
    caller: Caller,
) -> Response:
    if name == "start.js":
        return Response(_START, media_type="text/javascript")
    package = find_spec("swagger_ui")
    assert package and package.origin
    return FileResponse(Path(package.origin).parent / "static" / name)
