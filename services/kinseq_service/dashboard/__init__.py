"""The web interface. Its pages hold no user data: their scripts read it all from the JSON API."""

from fastapi import FastAPI

from kinseq_service.dashboard import assets, pages

__all__ = ["install"]


def install(app: FastAPI) -> None:
    app.include_router(pages.router)
    app.include_router(assets.router)
