"""Sends one receiver its notices: at least once, and in order for each alert on each stream."""

import asyncio
import contextlib
import itertools
import logging
import time
from collections import deque
from urllib.parse import urlsplit

import httpx

from fuzzycast_service import metrics
from fuzzycast_service.alerts import receivers
from fuzzycast_service.alerts.receivers import Post
from fuzzycast_service.alerts.register import Notice, Register
from fuzzycast_service.configuration.alerts import Receiver
from fuzzycast_service.settings import is_loopback

logger = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 10.0
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 1.0, 15.0
_GIVE_UP_SECONDS = 86_400.0
_MOST_WAITING = 100_000
_WEBHOOKS_AT_ONCE, _ALERTS_PER_POST = 8, 200
_REPOST_SECONDS = receivers.ALERTMANAGER_LIFE_SECONDS / 5
# Alertmanager tells nobody of an alert that ends within its group_wait, which is 30 s by default.
_SHORTEST_LIFE_SECONDS = 45.0


class Outbox:
    """A notice that fails goes to the back, so that a refused one holds up no other stream's."""

    def __init__(self, name: str, receiver: Receiver, register: Register) -> None:
        self._name, self._receiver, self._register = name, receiver, register
        self._queues: dict[str, deque[Notice]] = {}
        self._held_until: dict[str, float] = {}
        self._waiting, self._is_failing, self._reposted = 0, False, time.monotonic() - _REPOST_SECONDS
        self._has_news = asyncio.Event()

    def add(self, notice: Notice) -> None:
        self._queues.setdefault(notice.subject, deque()).append(notice)
        self._waiting += 1
        if self._waiting > _MOST_WAITING:
            self._give_up(next(iter(self._queues.values()))[0])
        self._has_news.set()

    async def run(self) -> None:
        """Until it is cancelled."""
        pause = _FIRST_PAUSE_SECONDS
        # A proxy from the environment is used, but not for this machine itself.
        is_local = is_loopback(urlsplit(self._receiver.url).hostname or "")
        async with httpx.AsyncClient(timeout=_TIMEOUT_SECONDS, trust_env=not is_local) as client:
            while True:
                self._has_news.clear()
                due = self._due()
                if due and await self._send(client, due):
                    pause = _FIRST_PAUSE_SECONDS
                    continue
                await self._repost(client)
                if due:
                    await asyncio.sleep(_FIRST_PAUSE_SECONDS)
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._has_news.wait(), pause - _FIRST_PAUSE_SECONDS * bool(due))
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS) if due else _FIRST_PAUSE_SECONDS

    def _due(self) -> list[Notice]:
        now = time.monotonic()
        self._held_until = {subject: until for subject, until in self._held_until.items() if until > now}
        free = (queue[0] for subject, queue in self._queues.items() if subject not in self._held_until)
        return list(itertools.islice(free, _WEBHOOKS_AT_ONCE if self._receiver.webhook else _ALERTS_PER_POST))

    async def _send(self, client: httpx.AsyncClient, notices: list[Notice]) -> bool:
        """Whether any was taken."""
        if self._receiver.webhook:
            posts = (receivers.for_webhook(notice, self._receiver.signing_key) for notice in notices)
            taken = await asyncio.gather(*(self._post(client, post) for post in posts))
        else:
            post = receivers.for_alertmanager([notice.record for notice in notices])
            taken = [await self._post(client, post)] * len(notices)
        for notice, is_taken in zip(notices, taken, strict=True):
            metrics.NOTICES.labels("sent" if is_taken else "failed").inc()
            if is_taken:
                self._remove(notice)
                self._hold_if_brief(notice)
            elif time.time() > notice.made + _GIVE_UP_SECONDS:
                self._give_up(notice)
            elif notice.subject in self._queues:
                self._queues[notice.subject] = self._queues.pop(notice.subject)
        return any(taken)

    def _hold_if_brief(self, notice: Notice) -> None:
        is_brief = notice.record["kind"] in ("anomaly", "drift") or notice.subject in self._queues
        if self._receiver.alertmanager and notice.record["state"] == "firing" and is_brief:
            self._held_until[notice.subject] = time.monotonic() + _SHORTEST_LIFE_SECONDS

    async def _repost(self, client: httpx.AsyncClient) -> None:
        if self._receiver.webhook or time.monotonic() < self._reposted + _REPOST_SECONDS:
            return
        self._reposted = time.monotonic()
        firing = self._register.firing.items()
        ours = [
            record
            for subject, record in firing
            if self._name in record["notify"] and subject not in self._queues
        ]
        for start in range(0, len(ours), _ALERTS_PER_POST):
            if not await self._post(
                client, receivers.for_alertmanager(ours[start : start + _ALERTS_PER_POST])
            ):
                return

    async def _post(self, client: httpx.AsyncClient, post: Post) -> bool:
        headers = post.headers | {"content-type": "application/json"}
        try:
            # The answer's body is not read, as it could be of any size.
            async with (
                asyncio.timeout(_TIMEOUT_SECONDS),
                client.stream("POST", self._receiver.url, content=post.body, headers=headers) as answer,
            ):
                cause = None if answer.is_success else f"it answered {answer.status_code}"
        except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
            cause = type(error).__name__  # its text may hold the address, and that a password
        if cause and not self._is_failing:
            logger.warning(
                "A receiver takes no notices, so they wait: %s", cause, extra={"receiver": self._name}
            )
        self._is_failing = cause is not None
        return cause is None

    def _give_up(self, notice: Notice) -> None:
        logger.error(
            "A notice is given up", extra={"receiver": self._name, "stream": notice.record["stream"]}
        )
        metrics.NOTICES.labels("given_up").inc()
        self._remove(notice)

    def _remove(self, notice: Notice) -> None:
        queue = self._queues.get(notice.subject)
        if queue and queue[0] is notice:
            queue.popleft()
            self._waiting -= 1
            self._register.discard(notice)
            if not queue:
                del self._queues[notice.subject]
