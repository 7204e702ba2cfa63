"""Group commit: the commands that gather while Redis is busy go to it together, and share one fsync."""

import asyncio
from typing import Any, NamedTuple

import redis
from redis.asyncio.connection import AbstractConnection
from redis.exceptions import MasterDownError, ReadOnlyError

from fuzzycast_service import metrics
from fuzzycast_service.store.errors import StoreUnavailable

Command = tuple[bytes | str | int, ...]

_MAX_GROUP = 256  # so that a round trip stays short, even if each reply is a snapshot
_FROM_A_REPLICA = (ReadOnlyError, MasterDownError)


class _Call(NamedTuple):
    command: Command
    asking: bool
    replicated: bool
    reply: asyncio.Future[Any]


class Lane:
    """One connection to one Redis server, with one group of commands in flight at a time."""

    def __init__(self, connection: AbstractConnection, timeout: float, replicas: int) -> None:
        self._connection = connection
        self._timeout = timeout
        self._replicas = replicas
        self._waiting: list[_Call] = []
        self._sender: asyncio.Task[None] | None = None

    def send(self, command: Command, *, asking: bool = False, durable: bool = False) -> asyncio.Future[Any]:
        """The reply to a `durable` command is held back until enough replicas have its effect."""
        reply = asyncio.get_running_loop().create_future()
        self._waiting.append(_Call(command, asking, durable and self._replicas > 0, reply))
        if self._sender is None:
            self._sender = asyncio.create_task(self._send_all())
        return reply

    async def close(self) -> None:
        if self._sender is not None:
            self._sender.cancel()
        await self._connection.disconnect(nowait=True)

    async def _send_all(self) -> None:
        while self._waiting:
            group, self._waiting = self._waiting[:_MAX_GROUP], self._waiting[_MAX_GROUP:]
            try:
                async with asyncio.timeout(self._timeout):
                    replies = await self._round_trip(group)
            except Exception as error:
                await self._connection.disconnect(nowait=True)
                group, self._waiting = group + self._waiting, []
                replies = [error] * len(group)
            if any(isinstance(reply, _FROM_A_REPLICA) for reply in replies):
                await self._connection.disconnect(nowait=True)  # the address may lead to a new master by now
            for call, reply in zip(group, replies, strict=True):
                if call.reply.cancelled():
                    continue
                if isinstance(reply, Exception):
                    call.reply.set_exception(reply)
                else:
                    call.reply.set_result(reply)
        self._sender = None

    async def _round_trip(self, group: list[_Call]) -> list[Any]:
        commands: list[Command] = []
        for call in group:
            commands += [("ASKING",), call.command] if call.asking else [call.command]
        must_wait = any(call.replicated for call in group)
        if must_wait:  # WAIT covers the writes of its own connection only
            commands.append(("WAIT", self._replicas, max(1, int(self._timeout * 1000 / 2))))
        metrics.ROUND_TRIPS.inc()
        await self._connection.send_packed_command(self._connection.pack_commands(commands))
        replies = []
        for call in group:
            if call.asking:
                await self._read()
            replies.append(await self._read())
        return self._hold_back(group, replies, await self._read()) if must_wait else replies

    async def _read(self) -> Any:
        try:
            return await self._connection.read_response()
        except redis.ResponseError as error:
            return error

    def _hold_back(self, group: list[_Call], replies: list[Any], confirmed: int | Exception) -> list[Any]:
        if isinstance(confirmed, Exception):
            failure = confirmed
        elif confirmed < self._replicas:
            failure = StoreUnavailable(f"{confirmed} of {self._replicas} Redis replicas confirmed the write")
        else:
            return replies
        return [
            failure if call.replicated and not isinstance(reply, Exception) else reply
            for call, reply in zip(group, replies, strict=True)
        ]
