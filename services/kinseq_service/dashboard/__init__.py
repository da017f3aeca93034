"""The web interface. A page knows only who is asking; its script gets the rest from the API."""

from fastapi import FastAPI

from kinseq_service.api import gate
from kinseq_service.dashboard import assets, pages

__all__ = ["install"]


def install(app: FastAPI) -> None:
    app.include_router(pages.router)
    app.include_router(assets.router)
    gate.allow_strangers(app, "/login", ["/static/"])
