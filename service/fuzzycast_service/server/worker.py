"""What each worker process does around the app."""

import asyncio
import contextlib
import gc
import multiprocessing
import signal
import threading
from collections.abc import AsyncIterator
from types import FrameType

from fastapi import FastAPI

from fuzzycast.stream import compile_models
from fuzzycast_service.alerts.duty import watching
from fuzzycast_service.api.app import create_app
from fuzzycast_service.server import demo
from fuzzycast_service.settings import Settings
from fuzzycast_service.store import Store
from fuzzycast_service.store.link import RedisUrl


def build_app(settings: Settings, redis_url: str) -> FastAPI:
    closing = asyncio.Event()

    @contextlib.asynccontextmanager
    async def open_store() -> AsyncIterator[Store]:
        _set_on_stop_signals(closing)
        async with Store(RedisUrl.parse(redis_url), settings) as store, watching(store, settings):
            if settings.demo:
                await demo.replay(store)
            yield store

    _stop_with_parent()
    compile_models()
    app = create_app(settings, open_store, closing)
    _calm_garbage_collector()
    return app


def _set_on_stop_signals(event: asyncio.Event) -> None:
    """uvicorn tells an app of a shutdown only once all responses have ended, so listen to its signals."""
    loop = asyncio.get_running_loop()
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def on_signal(number: int, frame: FrameType | None) -> None:
        loop.call_soon_threadsafe(event.set)
        if callable(uvicorns_handler := handlers[signal.Signals(number)]):
            uvicorns_handler(number, frame)

    for number in handlers:
        signal.signal(number, on_signal)


def _stop_with_parent() -> None:
    """The workers of a killed parent would keep its port from the next server."""
    parent = multiprocessing.parent_process()
    if parent is None:
        return

    def watch() -> None:
        parent.join()
        signal.raise_signal(signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def _calm_garbage_collector() -> None:
    """Keep it from walking numba's and River's many objects, and from running during every batch."""
    gc.freeze()
    gc.set_threshold(20_000, 10, 10)
