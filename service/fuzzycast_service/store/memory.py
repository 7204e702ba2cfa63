"""The bounded things that a stream remembers besides its model."""

import struct
from array import array
from collections import OrderedDict
from collections.abc import Iterable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

NUMBER = struct.Struct("<Q")
MAX_IDS = 2_048
MAX_KEPT = 10_000
MAX_KEPT_BYTES = 2 * 2**20

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class RecentIds:
    """The `seq` of each of the last ids, packed: a dict would take eight times the memory."""

    def __init__(self, ids: bytes = b"", seqs: bytes = b"") -> None:
        self.ids, self._seqs = bytearray(ids), _narrowest(np.frombuffer(seqs, NUMBER.format))

    @property
    def seqs(self) -> bytes:
        return np.array(self._seqs, NUMBER.format).tobytes()

    def __len__(self) -> int:
        return len(self.ids) // NUMBER.size

    def __contains__(self, id: int) -> bool:
        return self.get(id) is not None

    def get(self, id: int) -> int | None:
        packed = NUMBER.pack(id)
        at = self.ids.find(packed)
        while at > 0 and at % NUMBER.size:  # the end of one id and the start of the next
            at = self.ids.find(packed, at + 1)
        return None if at < 0 else self._seqs[at // NUMBER.size]

    def shift(self, count: int) -> None:
        """So many samples were put before all of these."""
        self._seqs = _narrowest(np.array(self._seqs, np.uint64) + np.uint64(count))

    def add(self, id: int, seq: int) -> None:
        self.ids += NUMBER.pack(id)
        try:
            self._seqs.append(seq)
        except OverflowError:
            self._seqs = array("Q", [*self._seqs, seq])
        if len(self.ids) > MAX_IDS * NUMBER.size:
            del self.ids[: NUMBER.size], self._seqs[0]


def _narrowest(seqs: np.ndarray) -> "array[int]":
    """Four bytes hold a seq for the first four billion samples."""
    code = "I" if seqs.max(initial=0) < 2**32 else "Q"
    return array(code, seqs.astype(code).tobytes())


class Latest(Generic[_Key, _Value]):
    """A mapping that holds only the keys that were written last."""

    def __init__(self, limit: int, pairs: Iterable[tuple[_Key, _Value]] = ()) -> None:
        self.values = dict(pairs)
        self._limit = limit

    def put(self, key: _Key, value: _Value) -> None:
        self.values.pop(key, None)
        self.values[key] = value
        if len(self.values) > self._limit:
            del self.values[next(iter(self.values))]


class Prediction(NamedTuple):
    features_json: str  # a tenth of the memory of a dict
    value: float | None
    expires_at: float


class KeptPredictions:
    """Predictions that wait for their true value. The oldest make room for new ones."""

    def __init__(self, pairs: Iterable[tuple[int, Prediction]] = ()) -> None:
        self.by_id = OrderedDict(pairs)
        self.size = sum(len(prediction.features_json) for prediction in self.by_id.values())

    def put(self, id: int, prediction: Prediction) -> None:
        self.pop(id)
        self.by_id[id] = prediction
        self.size += len(prediction.features_json)
        while len(self.by_id) > MAX_KEPT or self.size > MAX_KEPT_BYTES:
            self.pop(next(iter(self.by_id)))

    def has(self, id: int, now: float) -> bool:
        return id in self.by_id and self.by_id[id].expires_at > now

    def pop(self, id: int) -> Prediction | None:
        prediction = self.by_id.pop(id, None)
        if prediction is not None:
            self.size -= len(prediction.features_json)
        return prediction

    def drop_expired(self, now: float) -> None:
        while self.by_id and not self.has(oldest := next(iter(self.by_id)), now):
            self.pop(oldest)
