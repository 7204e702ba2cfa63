"""Every worker asks for the lease on the alerts.

The one that holds it watches and sends, until anything fails.
"""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator

from fuzzycast_service.alerts.crossings import Crossings
from fuzzycast_service.alerts.outbox import Outbox
from fuzzycast_service.alerts.register import Notice, Register
from fuzzycast_service.alerts.rules import alerts_of
from fuzzycast_service.alerts.watcher import Watcher
from fuzzycast_service.settings import Settings
from fuzzycast_service.store import Store
from fuzzycast_service.store.errors import StoreError

logger = logging.getLogger(__name__)

_TICK_SECONDS = 1.0


@contextlib.asynccontextmanager
async def watching(store: Store, settings: Settings) -> AsyncIterator[None]:
    store.summaries.annotators.append(Crossings(alerts_of(settings), store.summarize_later))
    task = asyncio.create_task(_stand_by(store, settings))
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task])


async def _stand_by(store: Store, settings: Settings) -> None:
    while True:
        try:
            await _lead(store, settings, await store.board.take_lease())
        except* StoreError:
            pass  # another worker has the lease, or Redis has failed, which is logged where it arose
        except* Exception:
            logger.exception("The alerts failed, and start again")
        await asyncio.sleep(_TICK_SECONDS)


async def _lead(store: Store, settings: Settings, watched_since: float) -> None:
    register = await Register.load(store.board)
    outboxes = {
        name: Outbox(name, receiver, register) for name, receiver in settings.configuration.receivers.items()
    }

    def post(notice: Notice) -> None:
        if notice.receiver in outboxes:
            outboxes[notice.receiver].add(notice)
        else:
            logger.error("A notice is given up, as its receiver is gone", extra={"receiver": notice.receiver})
            register.discard(notice)

    async def renew() -> None:
        while True:
            await register.save()
            await asyncio.sleep(_TICK_SECONDS)

    register.on_notice = post
    watcher = Watcher(store, alerts_of(settings), register, watched_since)
    try:
        async with asyncio.TaskGroup() as tasks:
            for job in (renew(), *(outbox.run() for outbox in outboxes.values())):
                tasks.create_task(job)
            while True:
                await watcher.tick()
                await asyncio.sleep(_TICK_SECONDS)
    except asyncio.CancelledError:  # the server stops, so another worker can take over at once
        with contextlib.suppress(StoreError, TimeoutError):
            async with asyncio.timeout(_TICK_SECONDS):
                await register.save()
                await store.board.give_up_lease()
        raise
