"""The pages. Each is a template and the script of the same name."""

from collections.abc import Callable, Iterable, Mapping

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from kinseq import __version__
from kinseq.align.matrices import MATRICES
from kinseq.align.request import MultipleOptions, PairwiseOptions
from kinseq.search.options import OPTIONS, PROGRAMS
from kinseq_service.dashboard import assets, reference

router = APIRouter(include_in_schema=False)

PAGES = {
    "/": "search",
    "/compare": "compare",
    "/jobs": "history",
    "/jobs/{id}": "job",
    "/databases": "databases",
    "/databases/{name}": "database",
    "/standing": "standing",
    "/login": "login",
    "/account": "account",
    "/admin": "admin",
}

# Trusted Types with no policy make the browser refuse innerHTML and its like.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; font-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cache-Control": "private, no-cache",
    # A result's address may be all that is needed to read it.
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_TEMPLATES = Environment(
    loader=PackageLoader("kinseq_service.dashboard"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _with_default(
    choices: Iterable[object], labels: Mapping[object, str] | None = None
) -> list[tuple[object, object]]:
    """The values and words of a menu whose first entry leaves the option out."""
    return [("", "Default"), *((each, (labels or {}).get(each, each)) for each in choices)]


_TEMPLATES.globals.update(
    version=__version__,
    options=OPTIONS,
    programs=PROGRAMS,
    pairwise_options=PairwiseOptions.described(),
    multiple_options=MultipleOptions.described(),
    matrices=MATRICES,
    reference=reference,
    with_default=_with_default,
)


def _render(page: str, request: Request) -> str:
    root = request.scope.get("root_path", "")
    script = f"js/pages/{page}.js"
    return _TEMPLATES.get_template(f"{page}.html").render(
        page=page,
        root=root,
        viewer=request.state.identity,
        static=f"{root}/static/{assets.edition()}",
        script=script,
        modules=sorted(assets.needed_by(script)),
    )


def _endpoint(page: str) -> Callable[[Request], Response]:
    def show(request: Request) -> Response:
        return HTMLResponse(_render(page, request), headers=_HEADERS)

    return show


for _path, _page in PAGES.items():
    router.add_api_route(_path, _endpoint(_page), name=f"{_page}_page")
