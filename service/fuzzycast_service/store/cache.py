"""A worker's copies of the streams that it served last, bounded in bytes."""

import logging
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from fuzzycast_service.settings import MEGABYTE
from fuzzycast_service.store.ledger import Ledger
from fuzzycast_service.store.records import Position, Progress

logger = logging.getLogger(__name__)

_BYTES_PER_ID = 13
_BYTES_PER_KEPT = 300
_HEADROOM = 1.1  # for the gaps that dropped copies leave in the heap, and for copies being loaded
_TRIAL_SHARE = 0.03  # room for the requests that follow one another on a stream that is new to the cache
_MAX_EVICTED_NAMES = 100_000

# The cache thrashes when this many evicted streams were loaded again of late, for this share of all uses.
_THRASH_RELOADS, _THRASH_SHARE = 50, 0.2
_THRASH_HALF_LIFE_SECONDS = 60.0
_WARN_EVERY_SECONDS = 600.0


@dataclass
class Copy:
    """A stream, folded up to `position` unless it `is_folding`.

    `work` counts the fold's steps in this epoch.
    """

    ledger: Ledger
    epoch: bytes
    position: Position
    progress: Progress
    work: int
    is_folding: bool = False
    model_bytes: int = field(init=False)

    def __post_init__(self) -> None:
        self.measure_model()

    def measure_model(self) -> None:
        self.model_bytes = self.ledger.stream.nbytes

    @property
    def unsaved_work(self) -> int:
        return self.work - self.progress.saved_work

    @property
    def nbytes(self) -> int:
        ids, kept = self.ledger.ids, self.ledger.kept
        remembered = len(ids) * _BYTES_PER_ID + len(kept.by_id) * _BYTES_PER_KEPT + kept.size
        return int((self.model_bytes + remembered) * _HEADROOM)


class _Held(NamedTuple):
    copy: Copy
    nbytes: int
    used: int  # a count of the cache's uses


class Cache:
    """Any copy can be made again from Redis. `on_evict` is told of those that go for lack of room.

    Dropping the least recently used would miss every time when more streams take turns than fit. So once the
    cache is full, a newcomer is held on trial, and takes a settled stream's place only if it comes back
    within the time that that one has lain idle.
    """

    def __init__(self, max_bytes: int, on_evict: Callable[[str, Copy], None]) -> None:
        self._on_evict = on_evict
        self.thrashing = _Thrashing(max_bytes)
        self.nbytes = self._settled_bytes = self._uses = 0
        self._max_bytes, self._max_settled_bytes = max_bytes, max_bytes * (1 - _TRIAL_SHARE)
        self._settled: OrderedDict[str, _Held] = OrderedDict()
        self._on_trial: OrderedDict[str, _Held] = OrderedDict()
        self._evicted: OrderedDict[str, int] = OrderedDict()  # when each was last used

    def __len__(self) -> int:
        return len(self._settled) + len(self._on_trial)

    def get(self, name: str) -> Copy | None:
        held = self._settled.get(name) or self._on_trial.get(name)
        return held.copy if held else None

    def put(self, name: str, copy: Copy) -> None:
        self._uses += 1
        self.thrashing.uses += 1
        held, last_used = _Held(copy, copy.nbytes, self._uses), self._evicted.pop(name, None)
        settles = name in self._settled or self._settled_bytes + held.nbytes <= self._max_settled_bytes
        if last_used is not None:
            self.thrashing.note_reload(len(self))
            settles = settles or last_used > next(iter(self._settled.values()), held).used
        self.drop(name)
        (self._settled if settles else self._on_trial)[name] = held
        self.nbytes += held.nbytes
        self._settled_bytes += held.nbytes * settles
        while self._settled_bytes > self._max_settled_bytes:
            self._evict(self._settled)
        while self.nbytes > self._max_bytes:
            # The newcomer stays, even if it is larger than the room for trials.
            self._evict(self._on_trial if len(self._on_trial) > 1 or not self._settled else self._settled)

    def drop(self, name: str) -> None:
        if held := self._settled.pop(name, None):
            self._settled_bytes -= held.nbytes
        if held := held or self._on_trial.pop(name, None):
            self.nbytes -= held.nbytes

    def _evict(self, part: OrderedDict[str, _Held]) -> None:
        name, held = next(iter(part.items()))
        self.drop(name)
        self._evicted[name] = held.used
        if len(self._evicted) > _MAX_EVICTED_NAMES:
            self._evicted.popitem(last=False)
        if not held.copy.is_folding:  # else its turn puts it back
            self._on_evict(name, held.copy)


class _Thrashing:
    def __init__(self, max_bytes: int) -> None:
        self.uses = self._reloads = 0.0
        self._max_bytes = max_bytes
        self._faded_at = self._quiet_until = time.monotonic()

    def note_reload(self, cached: int) -> None:
        now = time.monotonic()
        fading = 0.5 ** ((now - self._faded_at) / _THRASH_HALF_LIFE_SECONDS)
        self.uses, self._reloads, self._faded_at = self.uses * fading, self._reloads * fading + 1, now
        if self._reloads >= max(_THRASH_RELOADS, self.uses * _THRASH_SHARE) and now >= self._quiet_until:
            self._quiet_until = now + _WARN_EVERY_SECONDS
            logger.warning(
                "The cache is thrashing: it has room for %d streams in %g MB, and more are in use, "
                "so they are loaded again and again. Raise FUZZYCAST_CACHE_MB, or add replicas",
                cached,
                round(self._max_bytes / MEGABYTE, 1),
            )
