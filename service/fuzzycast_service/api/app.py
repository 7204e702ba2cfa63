"""Puts the routes, the guards and the store together."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware

from fuzzycast_service import dashboard
from fuzzycast_service.api import (
    alerts,
    backfills,
    docs_page,
    events,
    feed,
    forecasts,
    health,
    imports,
    labelled_samples,
    listing,
    openapi,
    problems,
    samples,
    streams,
    writes,
)
from fuzzycast_service.api.access import AccessMiddleware
from fuzzycast_service.api.traffic import TrafficMiddleware
from fuzzycast_service.ingest.intake import Intake
from fuzzycast_service.settings import Settings
from fuzzycast_service.store import Store

_ROUTERS = (
    samples.learn_router,
    samples.router,
    forecasts.router,
    backfills.router,
    labelled_samples.router,
    writes.router,
    streams.router,
    listing.router,
    alerts.router,
    imports.router,
    events.router,
    feed.router,
    health.router,
    docs_page.router,
    dashboard.router,
)


def create_app(
    settings: Settings, open_store: Callable[[], AbstractAsyncContextManager[Store]], closing: asyncio.Event
) -> FastAPI:
    """Setting `closing` ends the event streams, which would otherwise hold up a shutdown."""

    @contextlib.asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[dict[str, object]]:
        async with open_store() as store:
            intake = Intake(store, settings.configuration)
            yield {"store": store, "intake": intake, "settings": settings, "closing": closing}

    app = _App(
        title="fuzzycast",
        version=version("fuzzycast"),
        description=openapi.DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.has_keys = settings.has_keys
    for router in _ROUTERS:
        app.include_router(router)
    problems.install_handlers(app)
    app.add_middleware(AccessMiddleware, settings=settings)
    app.add_middleware(TrafficMiddleware, settings=settings)
    if settings.allowed_origins:
        app.add_middleware(
            CORSMiddleware, allow_origins=settings.allowed_origins, allow_methods=["*"], allow_headers=["*"]
        )
    return app


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        if "securitySchemes" not in document["components"]:  # FastAPI keeps the document between calls
            openapi.complete(document, [labelled_samples.LabelledSamples], has_keys=self.state.has_keys)
        return document
