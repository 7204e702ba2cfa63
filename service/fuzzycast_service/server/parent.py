"""Starts the store and the workers, and stops them in order."""

import contextlib
import functools
import logging
import os
import signal
import socket
import sys
import tempfile
from collections.abc import Iterator

import uvicorn
from starlette.types import ASGIApp
from uvicorn.supervisors import Multiprocess

from fuzzycast_service.server import StartupError, banner, logs
from fuzzycast_service.settings import MEGABYTE, Settings

logger = logging.getLogger(__name__)

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_DRAIN_SECONDS = 5


def run(settings: Settings) -> None:
    """Serve until SIGINT or SIGTERM. Raises StartupError."""
    for name in _THREAD_VARIABLES:  # the matrices are small, and threads would change sums' last bits
        os.environ[name] = "1"
    logs.configure(settings)
    _make_signals_unwind()
    _read_configuration(settings)
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as stack:
        if settings.workers > 1:  # before prometheus_client is imported, which reads it
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="fuzzycast-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        redis_url = stack.enter_context(_store(settings))
        listener = stack.enter_context(_bind(settings))
        _compile_models()
        port = listener.getsockname()[1]
        logger.info("Starting", extra={"host": settings.host, "port": port, "workers": settings.workers})
        banner.print_when_listening(settings, port)
        _serve(settings, redis_url, listener)
    logger.info("Stopped")


def _make_signals_unwind() -> None:
    """uvicorn raises a signal again once it has stopped. As an exception, that stops the store too."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:  # a closed terminal
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))


def _read_configuration(settings: Settings) -> None:
    from fuzzycast_service.configuration import ConfigurationError

    try:
        _ = settings.configuration
    except ConfigurationError as error:
        raise StartupError(str(error)) from None


@contextlib.contextmanager
def _store(settings: Settings) -> Iterator[str]:
    if settings.redis_url is not None:
        yield _checked(settings.redis_url.get_secret_value())
        return
    if sys.platform == "win32":
        raise StartupError("there is no embedded store for Windows: give --redis-url")
    from fuzzycast_service.server.embedded import embedded_store

    with embedded_store(settings.data_dir) as url:
        yield url


def _checked(redis_url: str) -> str:
    from fuzzycast_service.store.link import RedisUrl

    try:
        RedisUrl.parse(redis_url)
    except ValueError as error:
        raise StartupError(f"--redis-url is not valid: {error}") from None
    return redis_url


def _bind(settings: Settings) -> socket.socket:
    """Take the port now, to fail early. Nothing listens on it until a worker is ready."""
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((settings.host, settings.port))
    except OSError as error:
        listener.close()
        raise StartupError(
            f"cannot listen on {settings.host}:{settings.port}: {error.strerror}. Try another --port"
        ) from error
    return listener


def _compile_models() -> None:
    """Once, here, so that the workers find the machine code on disk."""
    from fuzzycast.stream import compile_models

    logger.info("Loading the models. The first start compiles them, which can take a minute")
    compile_models()


def _serve(settings: Settings, redis_url: str, listener: socket.socket) -> None:
    config = uvicorn.Config(
        functools.partial(_build_app, settings, redis_url),
        factory=True,
        workers=settings.workers,
        lifespan="on",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_keep_alive=30,
        timeout_graceful_shutdown=_DRAIN_SECONDS,
        timeout_worker_healthcheck=60,
        ws_max_size=MEGABYTE,
        ws_ping_interval=settings.feed_ping_seconds,
        # A pong waits behind the client's backlog, however long. TCP notices when pings reach nobody.
        ws_ping_timeout=None,
        ws_per_message_deflate=False,  # a small read could unpack to any amount
    )
    if settings.workers == 1:
        uvicorn.Server(config).run([listener])
        return
    supervisor = Multiprocess(config, [listener])
    supervisor.run()
    if any(worker.exitcode == uvicorn.config.STARTUP_FAILURE for worker in supervisor.processes):
        raise StartupError("a worker failed to start: the log has the cause")


def _build_app(settings: Settings, redis_url: str) -> ASGIApp:
    logs.configure(settings)
    from fuzzycast_service.server.worker import build_app

    return build_app(settings, redis_url)
