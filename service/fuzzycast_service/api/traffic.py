"""Counts, times and logs requests, and turns away those beyond the limit."""

import functools
import logging
import time
from http import HTTPMethod

from prometheus_client import Counter, Histogram
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fuzzycast_service import metrics
from fuzzycast_service.api.access import DATA_PATHS
from fuzzycast_service.api.problems import Problem
from fuzzycast_service.settings import Settings

logger = logging.getLogger(__name__)

_METHODS = frozenset(HTTPMethod)


class TrafficMiddleware:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._max_requests = settings.max_requests
        self._access_log = settings.access_log
        self._open = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        started, answered = time.perf_counter(), False

        async def send_and_record(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                answered = True
                self._record(scope, message["status"], started)
            await send(message)

        is_http = scope["type"] == "http"
        app = self._app
        if self._open >= self._max_requests and scope["path"].startswith((*DATA_PATHS, "/readyz")):
            detail = (
                f"the server has {self._max_requests} requests open, which is its limit: try again shortly"
            )
            app = Problem(503, detail).response()
        self._open += 1
        metrics.OPEN_REQUESTS.set(self._open)
        try:
            return await app(scope, receive, send_and_record if is_http else send)
        finally:
            self._open -= 1
            metrics.OPEN_REQUESTS.set(self._open)
            if is_http and not answered:  # Starlette answers an unexpected error from further out
                self._record(scope, 500, started)

    def _record(self, scope: Scope, status: int, started: float) -> None:
        seconds = time.perf_counter() - started
        method = scope["method"] if scope["method"] in _METHODS else "other"
        count, duration = _series(method, getattr(scope.get("route"), "path", "other"), status)
        count.inc()
        duration.observe(seconds)
        if self._access_log:  # without the query and headers, where a key could be
            fields = {
                "method": method,
                "path": scope["path"],
                "status": status,
                "ms": round(seconds * 1000, 2),
            }
            logger.info("Request", extra=fields)


@functools.cache
def _series(method: str, route: str, status: int) -> tuple[Counter, Histogram]:
    return metrics.REQUESTS.labels(method, route, status), metrics.REQUEST_SECONDS.labels(route)
