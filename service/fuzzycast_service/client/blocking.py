"""The client for code without an event loop."""

import functools
from collections.abc import Callable, Coroutine
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from fuzzycast_service.client.calls import Calls
from fuzzycast_service.client.feed import AsyncFeed
from fuzzycast_service.client.transport import BlockingTransport, finish
from fuzzycast_service.client.wire import Address

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _blocking(
    method: Callable[Concatenate[Any, _Arguments], Coroutine[Any, Any, _Result]],
) -> Callable[Concatenate[Any, _Arguments], _Result]:
    """The same method, signature and docstring, run to its end on the owner's `_inner`."""

    @functools.wraps(method)
    def call(owner: Any, /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        return finish(method(owner._inner, *args, **kwargs))

    return call


class Feed:
    """Made by `Client.feed`, for one thread at a time. Leaving its `with` block flushes it."""

    def __init__(self, inner: AsyncFeed) -> None:
        self._inner = inner

    send = _blocking(AsyncFeed.send)
    flush = _blocking(AsyncFeed.flush)
    close = _blocking(AsyncFeed.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        finish(self._inner.__aexit__(kind))


class Client:
    """Talks to a fuzzycast server. Threads may share one.

    Parameters
    ----------
    url
        Defaults to FUZZYCAST_URL, and then to port 8000 of this machine.
    api_key
        Defaults to FUZZYCAST_API_KEY.
    timeout
        Seconds to wait for each answer.
    retry_seconds
        How long to keep trying while the server is unreachable or busy. Every sample gets an id, so a retry
        never learns it twice.
    """

    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        *,
        timeout: float = 30,
        retry_seconds: float = 30,
    ) -> None:
        self._transport = BlockingTransport(Address.find(url, api_key), timeout)
        self._retry_seconds = retry_seconds
        self._inner = Calls(self._transport, retry_seconds)

    learn = _blocking(Calls.learn)
    batch = _blocking(Calls.batch)
    samples = _blocking(Calls.samples)
    predict = _blocking(Calls.predict)
    crossing = _blocking(Calls.crossing)
    backfill = _blocking(Calls.backfill)
    create = _blocking(Calls.create)
    info = _blocking(Calls.info)
    delete = _blocking(Calls.delete)
    streams = _blocking(Calls.streams)
    alerts = _blocking(Calls.alerts)
    history = _blocking(Calls.history)
    rules = _blocking(Calls.rules)
    why = _blocking(Calls.why)
    bookmarks = _blocking(Calls.bookmarks)
    export = _blocking(Calls.export)
    restore = _blocking(Calls.restore)
    import_file = _blocking(Calls.import_file)
    close = _blocking(Calls.close)

    def feed(self, stream: str | None = None, *, horizon: int | None = None, window: int = 256) -> Feed:
        """A WebSocket feed that keeps up to `window` samples in flight."""
        return Feed(AsyncFeed(self._transport, self._retry_seconds, stream, horizon, window))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
