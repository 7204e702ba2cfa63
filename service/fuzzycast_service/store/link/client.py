"""Sends a command to the right server, and again after a redirect or a passing failure."""

import asyncio
import hashlib
import logging
import time
from collections.abc import Iterable, Sequence
from typing import Any

import redis
from redis.exceptions import (
    AskError,
    AuthenticationError,
    ClusterDownError,
    MovedError,
    NoScriptError,
    OutOfMemoryError,
    ReadOnlyError,
    TryAgainError,
)

from fuzzycast_service import metrics
from fuzzycast_service.store.errors import StoreFull, StoreUnavailable
from fuzzycast_service.store.link.lane import Command, Lane
from fuzzycast_service.store.link.sentinels import Sentinels
from fuzzycast_service.store.link.topology import Slots, Topology
from fuzzycast_service.store.link.url import Address, RedisUrl

logger = logging.getLogger(__name__)

_PASSING = (
    redis.ConnectionError,
    redis.TimeoutError,
    OSError,
    AskError,
    ClusterDownError,
    ReadOnlyError,
    TryAgainError,
)
_PAUSES = (0, 0, 0, 0.01, 0.02, 0.05, 0.1, 0.1, 0.2, 0.2, 0.3, 0.5)


class Script:
    """A Lua script on one key. Running it twice must do no more than running it once."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.sha = hashlib.sha1(source.encode(), usedforsecurity=False).hexdigest()


class Link:
    """Redis, however it is set up. Fails with StoreUnavailable or StoreFull."""

    def __init__(self, url: RedisUrl, timeout: float, replicas: int, *, embedded: bool = False) -> None:
        self._url = url
        self._embedded = embedded
        self._timeout = timeout
        self._replicas = replicas
        self._lanes: dict[Address, Lane] = {}
        self._topology: Topology = (
            Sentinels(url, timeout) if url.master_name else Slots(url.addresses, self.ask)
        )
        self._failing = False

    async def run(self, script: Script, key: bytes, *arguments: bytes | int, durable: bool = False) -> Any:
        try:
            return await self.call(key, ("EVALSHA", script.sha, 1, key, *arguments), durable=durable)
        except NoScriptError:
            return await self.call(key, ("EVAL", script.source, 1, key, *arguments), durable=durable)

    async def run_each(self, script: Script, calls: Sequence[tuple[Any, ...]]) -> list[Any]:
        """`run` for many keys, each with its arguments, without the cost of a task for each.

        None is durable.
        """
        try:
            lanes = [self._lane(await self._topology.locate(call[0])) for call in calls]
        except _PASSING as error:
            raise self._unavailable(error) from error
        sent = [lane.send(("EVALSHA", script.sha, 1, *call)) for lane, call in zip(lanes, calls, strict=True)]
        replies, failed = [], []
        for index, reply in enumerate(sent):
            try:
                replies.append(await reply)
            except Exception:
                replies.append(None)
                failed.append(index)
        retried = await asyncio.gather(*(self.run(script, *calls[index]) for index in failed))
        for index, reply in zip(failed, retried, strict=True):
            replies[index] = reply
        return replies

    async def one_for_each_master(self, keys: Iterable[bytes]) -> list[bytes]:
        try:
            return list({await self._topology.locate(key): key for key in keys}.values())
        except _PASSING as error:
            raise self._unavailable(error) from error

    async def call(self, key: bytes, command: Command, *, durable: bool = False) -> Any:
        """Run a command that is safe to repeat, on the server that holds `key`."""
        pauses, give_up_at, importer = iter(_PAUSES), None, None
        while True:
            address = None
            try:
                address = importer or await self._topology.locate(key)
                reply = await self._lane(address).send(command, asking=bool(importer), durable=durable)
                if durable:
                    await self._topology.confirm(address)
            except NoScriptError:
                raise
            except OutOfMemoryError:
                raise StoreFull(embedded=self._embedded) from None
            except _PASSING as error:
                metrics.RETRIES.inc()
                pause = next(pauses, None)
                give_up_at = give_up_at or time.monotonic() + self._timeout / 2
                if pause is None or time.monotonic() > give_up_at:
                    raise self._unavailable(error) from error
                importer = self._note_failure(address, error)
                await asyncio.sleep(pause)
            except redis.RedisError as error:
                raise self._unavailable(error) from error
            else:
                if self._failing:
                    self._failing = False
                    logger.info("Redis answers again")
                return reply

    async def ask(self, address: Address, command: Command) -> Any:
        """Run a command once, on one server. Raises redis-py's errors."""
        return await self._lane(address).send(command)

    def masters(self) -> set[Address]:
        return self._topology.masters()

    async def close(self) -> None:
        await self._topology.close()
        for lane in self._lanes.values():
            await lane.close()

    def _lane(self, address: Address) -> Lane:
        if address not in self._lanes:
            self._lanes[address] = Lane(self._url.connection(address), self._timeout, self._replicas)
        return self._lanes[address]

    def _note_failure(self, address: Address | None, error: Exception) -> Address | None:
        """Gives the node that already has the key, if the key's slot is on its way there."""
        if not isinstance(error, AskError) or address is None:
            self._topology.doubt(address)
            return None
        target = Address(error.host or address.host, error.port)
        if not isinstance(error, MovedError):
            return target
        self._topology.moved(error.slot_id, target)
        return None

    def _unavailable(self, error: Exception) -> StoreUnavailable:
        if not self._failing:
            self._failing = True
            logger.error("Redis failed: %s", str(error) or "no reply in time")
        if isinstance(error, AuthenticationError):
            return StoreUnavailable("Redis refused the user name or password")
        if isinstance(error, AskError):  # its text is an address
            return StoreUnavailable("the cluster keeps redirecting")
        if isinstance(error, redis.ResponseError):
            return StoreUnavailable(f"Redis said: {error}")
        return StoreUnavailable("Redis does not answer")  # the details name hosts, so they are only logged
