"""The demo streams: River's WaterFlow, two months of hourly flow through a pipe, and a simulated disk."""

import contextlib
import logging
import math
import random
import time

from river.datasets import WaterFlow

from fuzzycast.stream import StreamConfig
from fuzzycast_service.alerts.rules import DEMO_DISK
from fuzzycast_service.store import Reading, Store
from fuzzycast_service.store.errors import NoSuchStream, StoreError

logger = logging.getLogger(__name__)

_BATCH = 500
_DAY, _DISK_STEP, _DISK_DAYS = 86_400, 1_800, 14


async def replay(store: Store) -> None:
    """Send what the streams lack. The ids make it safe for several workers to do so at once."""
    flow = [
        Reading(flow, row["Time"].timestamp(), None, f"water-flow/{index}")
        for index, (row, flow) in enumerate(WaterFlow())
    ]
    try:
        await _fill(store, "demo", StreamConfig(), flow)
        await _fill(store, DEMO_DISK.match, StreamConfig(unit="%", min=0.0, max=100.0), _filling_disk())
    except StoreError as error:
        logger.error("The demo streams were not filled: %s", error)


async def _fill(store: Store, name: str, config: StreamConfig, readings: list[Reading]) -> None:
    stored = 0
    with contextlib.suppress(NoSuchStream):
        stored = await store.read(name, lambda stream: stream.seq)
    if not stored:
        await store.create(name, config)
    for start in range(stored, len(readings), _BATCH):
        await store.learn(name, readings[start : start + _BATCH], horizon=0)


def _filling_disk() -> list[Reading]:
    """It ends now, grows by day more than by night, and will pass 90% in about a day."""
    noise, count = random.Random(0), _DISK_DAYS * _DAY // _DISK_STEP
    end, readings = time.time() // _DISK_STEP * _DISK_STEP, []
    for index in range(count):
        days = (index - count + 1) * _DISK_STEP / _DAY
        used = 86.5 + 3.0 * days + 0.4 * math.sin(math.tau * days) + noise.gauss(0.0, 0.1)
        readings.append(Reading(round(used, 2), end + days * _DAY, None, f"disk/{index}"))
    return readings
