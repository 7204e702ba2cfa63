"""Whether writes would work here. A reason that all replicas share is no reason to send clients elsewhere."""

import asyncio
import time

from fuzzycast_service.store.errors import StoreFull, WorkerUnfit
from fuzzycast_service.store.link import Link
from fuzzycast_service.store.records import Records, lua

_PROBE = lua("probe")
_PROBE_KEYS = 1_024  # enough to fall on each of a hundred masters
_UNFIT_SECONDS = 10.0  # a worker that is sent nothing cannot show that it has recovered


class Readiness:
    def __init__(self, link: Link, records: Records, *, embedded: bool) -> None:
        self._link = link
        self._keys = [records.key(f"probe {number}") for number in range(_PROBE_KEYS)]
        self._embedded = embedded
        self._unfit = ("", 0.0)

    def note_failed_write(self, error: Exception) -> None:
        if isinstance(error, WorkerUnfit):
            self._unfit = (error.reason, time.monotonic() + _UNFIT_SECONDS)

    async def check(self) -> None:
        """Raises StoreFailure."""
        await self.probe_masters()
        reason, until = self._unfit
        if time.monotonic() < until:
            raise WorkerUnfit(f"a write has just failed on this server, since {reason}")

    async def probe_masters(self) -> None:
        """It also moves a connection away from a master that has become a replica."""
        keys = await self._link.one_for_each_master(self._keys)
        for outcome in await asyncio.gather(
            *(self._link.run(_PROBE, key) for key in keys), return_exceptions=True
        ):
            if isinstance(outcome, StoreFull):
                if self._embedded:
                    raise WorkerUnfit(str(outcome))
            elif isinstance(outcome, BaseException):
                raise outcome
