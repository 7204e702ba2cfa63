"""The WebSocket feed: one reply for each frame, in order.

Frames go to the store as they come, so those that arrive together share a log entry. Only so many frames,
and so many steps of forecasts, may wait to be sent. Then the socket is not read, which holds back a client
that floods or does not listen.
"""

import asyncio
import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Query, WebSocket, WebSocketDisconnect

from fuzzycast.limits import MAX_FORECAST
from fuzzycast_service.api.access import require_write_key
from fuzzycast_service.api.bodies import MAX_SAMPLE_BYTES, parse
from fuzzycast_service.api.problems import Problem
from fuzzycast_service.api.requests import NAME_PATTERN, Horizon, SampleFrame, TheStore, validate_frame
from fuzzycast_service.store import Store
from fuzzycast_service.store.errors import StoreError, StoreFailure
from fuzzycast_service.store.replies import MAX_HELD_STEPS

logger = logging.getLogger(__name__)
router = APIRouter()

_WINDOW = 1_000
_TRY_AGAIN_LATER = 1013

_Done = asyncio.Future[Iterable[bytes]]


class _Submitted(NamedTuple):
    name: str
    done: _Done
    steps: int  # the most that its reply can forecast


@router.websocket("/v1/feed")
async def feed(
    socket: WebSocket,
    store: TheStore,
    stream: Annotated[str | None, Query(pattern=NAME_PATTERN)] = None,
    horizon: Horizon = None,
    stop_on_failure: bool = False,
) -> None:
    await socket.accept()
    connection = _Connection(socket, store, stream, horizon, stop_on_failure)
    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(connection.send_replies())
        await connection.take_frames()


@dataclass
class _Connection:
    socket: WebSocket
    store: Store
    stream: str | None
    horizon: int | None
    stop_on_failure: bool
    is_open: bool = True
    pending: asyncio.Queue[_Submitted | Problem | None] = field(
        default_factory=lambda: asyncio.Queue(_WINDOW)
    )
    latest: dict[str, _Done] = field(default_factory=dict)  # by stream, until answered
    held_steps: int = 0
    has_room: asyncio.Event = field(default_factory=asyncio.Event)

    async def take_frames(self) -> None:
        while (message := await self.socket.receive())["type"] == "websocket.receive":
            item: _Submitted | Problem
            try:
                item = self._submit(message.get("text") or message.get("bytes") or "")
                self.held_steps += item.steps
            except Problem as problem:
                item = problem
            await self.pending.put(item)
            while self.held_steps > MAX_HELD_STEPS:
                self.has_room.clear()
                await self.has_room.wait()
        await self.pending.put(None)

    async def send_replies(self) -> None:
        while (item := await self.pending.get()) is not None:
            reply = item if isinstance(item, Problem) else await self._wait_for(item.name, item.done)
            try:
                if self.is_open:
                    await self._send(reply)
            except (WebSocketDisconnect, RuntimeError):
                self.is_open = False
            if isinstance(item, _Submitted):
                self.held_steps -= item.steps
                self.has_room.set()

    async def _send(self, reply: bytes | Problem) -> None:
        if isinstance(reply, bytes):
            await self.socket.send_text(reply.decode())
            return
        await self.socket.send_json({"status": "error", "code": reply.status, "detail": reply.detail})
        if self.stop_on_failure and reply.status in (503, 507):
            self.is_open = False
            await self.socket.close(_TRY_AGAIN_LATER, "the store failed: send again what was not answered")

    def _submit(self, text: str | bytes) -> _Submitted:
        if len(text) > MAX_SAMPLE_BYTES:
            raise Problem(
                413, f"frame: is over the limit of {MAX_SAMPLE_BYTES:,} bytes: send one sample a frame"
            )
        frame = parse(text, validate_frame, "frame")
        name = frame.stream or self.stream
        if name is None:
            raise Problem(422, 'stream: is required: put "stream" in the frame, or connect with ?stream=NAME')
        if isinstance(frame, SampleFrame) or frame.id is not None:
            require_write_key(self.socket)
        if self.stop_on_failure and (not self.is_open or _store_failed(self.latest.get(name))):
            raise Problem(503, "an earlier frame failed: connect again, and send again from that one on")
        horizon = self.horizon
        if isinstance(frame, SampleFrame):
            done = self.store.learn_json(name, [frame.reading()], horizon)
        else:
            horizon = horizon if frame.horizon is None and frame.ahead is None else frame.horizon
            done = self.store.predict_json(name, frame.features, horizon, frame.id, frame.options())
            horizon = horizon if frame.ahead is None else MAX_FORECAST
        self.latest[name] = done
        return _Submitted(name, done, self.store.default_horizon(name) if horizon is None else horizon)

    async def _wait_for(self, name: str, done: _Done) -> bytes | Problem:
        reply: bytes | Problem
        try:
            [reply] = await done
        except Exception as error:
            if not isinstance(error, StoreError):
                logger.exception("A frame failed")
            reply = Problem.of(error)
        if self.latest.get(name) is done and not (self.stop_on_failure and _store_failed(done)):
            del self.latest[name]
        return reply


def _store_failed(done: _Done | None) -> bool:
    return done is not None and done.done() and isinstance(done.exception(), StoreFailure)
