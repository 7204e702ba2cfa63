"""Runs slow reads, such as far forecasts, on a copy of the stream and off the event loop."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from fuzzycast.stream import Stream

_READER = ThreadPoolExecutor(1, "forecast")  # more would only take the interpreter from the event loop

_Seen = TypeVar("_Seen")


async def view_apart(state: Awaitable[bytes], view: Callable[[Stream], _Seen]) -> _Seen:
    """The stream itself goes on learning meanwhile."""
    data = await state
    return await asyncio.wrap_future(_READER.submit(lambda: view(Stream.from_bytes(data))))
