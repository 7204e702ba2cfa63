"""Looks at each stream whose summary has changed or whose silence is due, and now and then at all of them."""

import time
from collections.abc import Sequence

from fuzzycast_service.alerts import conditions
from fuzzycast_service.alerts.conditions import Finding, State
from fuzzycast_service.alerts.crossings import describe
from fuzzycast_service.alerts.register import Register, subject_of
from fuzzycast_service.alerts.rules import matching
from fuzzycast_service.configuration.alerts import Alert
from fuzzycast_service.store import Store
from fuzzycast_service.store.summaries import Summary

_CALM_READINGS = 12  # near a threshold but not beyond it, after which an alert resolves all the same
_PAGE = 500
_ROUND_SECONDS = 60.0  # between two looks at all streams, which find what a crash left out of the changes
_PAGES_AT_FIRST = 4  # of a new holder's first round, in each tick; later rounds take one
_POLL_SECONDS, _POLLED = 5.0, 1_000  # a sample that only joins an open step changes no summary


class Watcher:
    def __init__(
        self, store: Store, alerts: Sequence[Alert], register: Register, watched_since: float
    ) -> None:
        self._store, self._alerts, self._register = store, alerts, register
        self._watched_since = watched_since
        self._cursor: int | None = None
        self._round_at: str | None = ""  # the name that the round goes on after
        self._round_started, self._is_first_round = time.monotonic(), True
        self._unmet = {subject.partition(" ")[0] for subject in (*register.firing, *register.told)}
        self._next_look: dict[str, float] = {}
        self._last_reading: dict[str, int] = {}
        self._calm: dict[str, int] = {}
        self._silent: dict[str, None] = {}  # the latest to fall silent come last
        self._polled = 0.0
        names = {alert.name for alert in alerts}
        for subject in [
            subject for subject, record in register.firing.items() if record["alert"] not in names
        ]:
            register.resolve(subject)

    async def tick(self) -> None:
        if self._cursor is None:
            self._cursor = await self._store.changes.latest()
        changed: list[str] = []
        while True:
            names, self._cursor = await self._store.changes.since(self._cursor, _PAGE)
            changed += names
            if len(names) < _PAGE:
                break
        now = time.time()
        due = [name for name, when in self._next_look.items() if when <= now]
        if now > self._polled + _POLL_SECONDS:
            self._polled, due = now, due + list(self._silent)[-_POLLED:]
        names = list(dict.fromkeys([*changed, *due, *await self._go_round()]))
        for start in range(0, len(names), _PAGE):
            await self._look_at(names[start : start + _PAGE])

    async def _go_round(self) -> list[str]:
        if self._round_at is None and time.monotonic() > self._round_started + _ROUND_SECONDS:
            self._round_at, self._round_started = "", time.monotonic()
        if self._round_at is None:
            return []
        size = _PAGE * (_PAGES_AT_FIRST if self._is_first_round else 1)
        names, self._round_at = await self._store.catalog.names(self._round_at, size)
        self._unmet.difference_update(names)
        if self._round_at is None:  # those that it did not meet may have expired
            names += self._unmet
            self._unmet = {
                subject.partition(" ")[0] for subject in (*self._register.firing, *self._register.told)
            }
            self._is_first_round = False
        return names

    async def _look_at(self, names: list[str]) -> None:
        found = {summary["stream"]: summary for summary in await self._store.catalog.peek(names)}
        now = time.time()
        for name in names:
            self._next_look.pop(name, None)
            if name not in found:
                self._forget(name, self._alerts)
                self._last_reading.pop(name, None)
            elif "error" not in found[name]:
                self._judge(name, found[name], now)
        if self._register.is_changed:
            await self._register.save()

    def _judge(self, name: str, summary: Summary, now: float) -> None:
        reading = summary["last"]["seq"] if summary["last"] else 0
        fresh = reading - self._last_reading.get(name, reading - 1)
        fresh = min(fresh, 1) if summary["aggregate"] else fresh  # its seqs count samples, not readings
        self._last_reading[name] = reading
        alerts = matching(self._alerts, name, summary["labels"])
        self._forget(name, [alert for alert in self._alerts if alert not in alerts])
        for alert in alerts:
            subject = subject_of(alert.name, name)
            if finding := self._find(alert, subject, summary, fresh, now):
                self._apply(alert, subject, summary, finding, fresh)

    def _find(self, alert: Alert, subject: str, summary: Summary, fresh: int, now: float) -> Finding | None:
        name, firing = summary["stream"], self._register.firing.get(subject)
        if alert.silent:
            due = conditions.silent_at(alert, summary, self._watched_since)
            finding = conditions.of_silence(summary, due, firing, now)
            if finding.state is State.MET:
                self._silent[name] = None
            else:
                self._silent.pop(name, None)
                self._next_look[name] = min(due, self._next_look.get(name, due))
            return finding
        if alert.anomaly or alert.drift:
            finding = conditions.of_episode(alert, summary, self._register.told.get(subject), now)
            if finding.text:  # it may be over already
                self._next_look[name] = now
            return finding
        if not alert.within:
            if fresh > 1:  # likewise
                self._next_look[name] = now
            return conditions.of_reading(alert, summary, fresh)
        wanted = describe(alert).items()
        crossing = next((found for found in summary["crossings"] if found.items() >= wanted), None)
        if crossing is None and summary["last"]:  # the summary is older than the alert
            self._store.summarize_later(name)
        return crossing and conditions.of_forecast(alert, summary, crossing)

    def _apply(self, alert: Alert, subject: str, summary: Summary, finding: Finding, fresh: int) -> None:
        register, name = self._register, summary["stream"]
        if finding.episode is not None:
            register.note_told(subject, finding.episode)
        calm = self._calm.pop(subject, 0) + max(0, fresh)
        if subject not in register.firing:
            if finding.state is State.MET and finding.text:
                record = {
                    "alert": alert.name,
                    "stream": name,
                    "labels": summary["labels"],
                    "kind": alert.kind,
                }
                register.fire(
                    {**(finding.facts or {}), **record, "summary": f"{name} {finding.text}"}, alert.notify
                )
        elif finding.state is State.NEAR and calm < _CALM_READINGS:
            self._calm[subject] = calm
        elif finding.state is not State.MET:
            register.resolve(subject)

    def _forget(self, name: str, alerts: Sequence[Alert]) -> None:
        for alert in alerts:
            subject = subject_of(alert.name, name)
            self._register.note_told(subject, None)
            self._calm.pop(subject, None)
            if subject in self._register.firing:
                self._silent.pop(name, None)
                self._register.resolve(subject)
