"""The fold: what a stream's log adds up to. It reads no clock, so every worker gets the same."""

import base64
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import orjson

from fuzzycast.stream import Sample, Stream, StreamConfig
from fuzzycast_service.store.errors import Refused
from fuzzycast_service.store.memory import KeptPredictions, Latest, Prediction, RecentIds
from fuzzycast_service.store.operations import Entry, Features, Reply, Stamp

MAX_BOOKMARKS = 64
MAX_WRITERS = 256
MAX_DIGESTS = 256

Outcome = Iterable[bytes] | Refused
Rows = list[list[Any]]
Run = Callable[["Ledger", Rows, int | None], Iterator[Reply]]


class Audience(Protocol):
    """Whoever waits for the replies to an entry."""

    def write(self, reply: Reply) -> bytes: ...

    def collect(
        self, run: Run, ledger: "Ledger", rows: Rows, horizon: int | None
    ) -> Generator[None, None, Iterable[bytes]]:
        """Go through `run(ledger, rows, ...)` once, with a pause after each row, and give its replies."""


@dataclass
class Ledger:
    """A stream's model, and what is needed to learn each sample once."""

    stream: Stream
    ids: RecentIds = field(default_factory=RecentIds)
    kept: KeptPredictions = field(default_factory=KeptPredictions)
    bookmarks: Latest[str, str] = field(default_factory=lambda: Latest(MAX_BOOKMARKS))
    # For each writer, its last entry's serial and the stream's seq before that entry.
    writers: Latest[int, tuple[int, int]] = field(default_factory=lambda: Latest(MAX_WRITERS))
    digests: Latest[int, None] = field(default_factory=lambda: Latest(MAX_DIGESTS))

    def has_folded(self, stamp: Stamp) -> bool:
        return self.writers.values.get(stamp.writer, (-1, 0))[0] >= stamp.serial

    def fold(self, entry: Entry, audience: Audience | None) -> Generator[None, None, list[Outcome]]:
        """Apply an entry, and return each operation's outcome. It yields after each step, to be paused.

        Without an audience no replies are made.
        """
        if self.has_folded(entry.stamp):
            return []
        self.writers.put(entry.stamp.writer, (entry.stamp.serial, self.stream.seq))
        self.kept.drop_expired(entry.time)
        outcomes: list[Outcome] = []
        for kind, *arguments in entry.operations:
            try:
                if kind == "keep":
                    if audience or self.stream.config.kind == "regression":
                        reply = self._keep(entry.time, *arguments)
                        outcomes.append([audience.write(reply)] if audience else [])
                    yield
                elif kind == "backfill":
                    yield from self._backfill(*arguments)
                    outcomes.append([])
                elif kind == "append":
                    yield from self._append(entry.time, *arguments)
                else:
                    outcomes.append((yield from self._learn(entry.time, audience, *arguments)))
            except Refused as refusal:
                outcomes.append(refusal)
        return outcomes

    def recall(self, entry: Entry, audience: Audience) -> Generator[None, None, list[Outcome]]:
        """Answer a writer's last entry when it is already in a snapshot, so that its replies are gone."""
        seq = self.writers.values[entry.stamp.writer][1]
        outcomes: list[Outcome] = []
        for kind, *arguments in entry.operations:
            try:
                if kind == "keep":
                    outcomes.append([audience.write(predict(self.stream, *arguments[1:3], *arguments[4:]))])
                    continue
                if kind == "backfill":  # its caller looks at the stream, to see whether it was taken
                    outcomes.append([])
                    continue
                rows, horizon, _ = arguments
                self._check(entry.time, rows, horizon)
            except Refused as refusal:
                outcomes.append(refusal)
                continue
            places = []
            for *_, id in rows:
                places.append([place := (id is not None and self.ids.get(id)) or seq + 1])
                seq = max(seq, place)
            outcomes.append((yield from audience.collect(Ledger._repeat_rows, self, places, horizon)))
        return outcomes

    def _backfill(self, newest: float, state: str, bookmark: list[str] | None) -> Generator[None, None, None]:
        older = Stream.from_bytes(base64.b64decode(state))
        try:
            fits = older.config == self.stream.config and self.stream.precedes(newest)
        except ValueError as error:
            raise Refused(str(error)) from error
        if not fits:
            raise Refused("backfill: the stream changed meanwhile: send the history again")
        count = older.seq
        yield from older.replay(self.stream)
        self.stream = older
        self.ids.shift(count)
        for writer, (serial, seq) in list(self.writers.values.items()):
            self.writers.values[writer] = (serial, seq + count)
        if bookmark is not None:
            self.bookmarks.put(*bookmark)

    def _learn(
        self,
        now: float,
        audience: Audience | None,
        rows: Rows,
        horizon: int | None,
        bookmark: list[str] | None,
    ) -> Generator[None, None, Iterable[bytes]]:
        self._check(now, rows, horizon)
        rows = self._timed(rows, now)
        if bookmark is not None:
            self.bookmarks.put(*bookmark)
        if audience:
            return (yield from audience.collect(Ledger._learn_rows, self, rows, horizon))
        for _ in self._learn_rows(rows, 0):
            yield
        return []

    def _append(self, now: float, rows: Rows, digest: int | None) -> Generator[None, None, None]:
        if digest in self.digests.values:
            return
        if digest is not None:
            self.digests.put(digest, None)
        for _ in self._learn_rows(self._timed(rows, now), 0):
            yield

    def _timed(self, rows: Rows, now: float) -> Rows:
        """An aggregate must know each sample's step, so one without a time has that of its arrival."""
        if self.stream.config.aggregate is None:
            return rows
        return [[value, now if time is None else time, *rest] for value, time, *rest in rows]

    def _learn_rows(self, rows: Rows, horizon: int | None) -> Iterator[Reply]:
        stream = self.stream
        for value, time, features, id in rows:
            sample = Sample(value, time, features)
            if id is None:
                reply = stream.learn(sample, horizon)
            elif (seq := self.ids.get(id)) is not None:
                reply = stream.duplicate(seq, horizon)
            else:
                reply = stream.learn(self._completed(sample, id), horizon)
                self.ids.add(id, stream.seq)
            yield reply

    def _repeat_rows(self, places: Rows, horizon: int | None) -> Iterator[Reply]:
        return (self.stream.duplicate(seq, horizon) for [seq] in places)

    def _check(self, now: float, rows: Rows, horizon: int | None) -> None:
        """Refuse a request before any of its samples is learned."""
        check_horizon(self.stream.config, horizon)
        if self.stream.config.kind != "regression":
            return
        earlier = set()
        for index, (_, _, features, id) in enumerate(rows):
            known = id is None or id in earlier or id in self.ids or self.kept.has(id, now)
            if features is None and not known:
                where = f"samples[{index}].id" if len(rows) > 1 else "id"
                raise Refused(
                    f"{where}: no features are kept under this id. "
                    "It was never predicted, or it has expired: send the features with the value"
                )
            earlier.add(id)

    def _completed(self, sample: Sample, id: int) -> Sample:
        prediction = self.kept.pop(id)
        if prediction is None:
            return sample
        features = orjson.loads(prediction.features_json) if sample.features is None else sample.features
        return Sample(sample.value, sample.time, features, prediction.value)

    def _keep(
        self, now: float, id: int, features: Any, horizon: int | None, seconds: float, options: Any = None
    ) -> Reply:
        reply = predict(self.stream, features, horizon, options)
        if self.stream.config.kind == "regression" and id not in self.ids:
            row = features[0] if features and isinstance(features, list) else features
            value = reply["forecast"]["value"][0] if reply["forecast"] else None
            self.kept.put(id, Prediction(orjson.dumps(row or {}).decode(), value, now + seconds))
        return reply


def predict(
    stream: Stream,
    features: Features | Sequence[Features] | None,
    horizon: int | None,
    options: dict[str, Any] | None = None,
) -> Reply:
    try:
        return {"seq": stream.seq, "forecast": stream.forecast(horizon, features, **(options or {}))}
    except ValueError as error:
        raise Refused(str(error)) from error


def check_horizon(config: StreamConfig, horizon: int | None) -> None:
    if horizon is not None and horizon > config.horizon:
        raise Refused(
            f"horizon: this stream's replies forecast up to {config.horizon} steps. For more, ask its "
            "forecast route, or make a stream with a longer horizon in its config"
        )
