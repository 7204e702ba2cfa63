"""The past, bounded: the latest steps as they were, and older ones as means, as in a round-robin database.

Each tier is a ring of blocks, and each block is marked with its place in time. So a gap of any length costs
nothing, and a leap that is taken back has overwritten only the blocks that it wrote to.
"""

import math
from collections.abc import Mapping, Sized
from typing import NamedTuple

import numpy as np

from fuzzycast.codec import Stateful, require
from fuzzycast.compiled import Floats, Ints, kernel

_BLOCK = 64  # steps that move to a coarser tier together, so that most samples move none
_FINE_BLOCKS = 128  # four weeks of 5-minute steps, which a weekly profile needs
FINE_STEPS = _BLOCK * (_FINE_BLOCKS - 1)
"""The steps that are always kept as they were."""
_TIERS = ((1, _FINE_BLOCKS), (16, 24), (128, 24))  # the steps in each value, and the blocks
_START = 2**40  # leaves room to count back from the first step
_EMPTY = -1
_KEPT_BITS = 24  # those of a float32
_UNSEEN = 1e-3  # a rounding error that is this share of the usual change does not show
_LARGEST_OFFSET = float(np.finfo(np.float32).max)


class Tier(NamedTuple):
    """A closed block is its origin plus its unit times float32 offsets, which halves its size."""

    width: int  # steps in each value
    blocks: Ints  # which block of all time each row holds
    origins: Floats
    units: Floats
    offsets: np.ndarray  # NaN where nothing was read
    open_block: Ints  # the one that is being written
    open_values: Floats  # which stand in for its row


def _new_tier(width: int, rows: int) -> Tier:
    return Tier(
        width,
        blocks=np.full(rows, _EMPTY),
        origins=np.zeros(rows),
        units=np.ones(rows),
        offsets=np.full((rows, _BLOCK), np.nan, np.float32),
        open_block=np.full(1, _EMPTY),
        open_values=np.full(_BLOCK, np.nan),
    )


class Memory(Stateful):
    """Holds 8,192 steps singly, the 24,576 before them as means of 16, and 196,608 more as means of 128."""

    clock: int  # the newest step
    tiers: list[Tier]

    def __init__(self, past: Floats | None = None) -> None:
        """`past` is oldest first, with NaN for what is missing."""
        self.clock = _START - 1
        self.tiers = [_new_tier(*_TIERS[0])]  # the others are made when the past reaches them
        if past is not None:
            for start in range(0, len(past), _BLOCK):
                values = past[start : start + _BLOCK]
                self._open_block(0, (_START + start) // _BLOCK)[: len(values)] = values
            self.clock += len(past)

    @property
    def age(self) -> int:
        """The steps since the first."""
        return self.clock + 1 - _START

    def add(self, value: float) -> None:
        self.clock += 1
        block, place = divmod(self.clock, _BLOCK)
        self._open_block(0, block)[place] = value

    def skip(self, steps: int) -> None:
        """Let steps pass with nothing read. A negative number forgets that many."""
        self.clock += steps
        if steps < 0:
            for tier in self.tiers:
                block, place = divmod(self.clock // tier.width, _BLOCK)
                _close(tier)
                tier.blocks[tier.blocks > block] = _EMPTY
                tier.offsets[tier.blocks == block, place + 1 :] = np.nan

    def recall(self, steps: int) -> tuple[Floats, np.ndarray]:
        """Up to the last `steps` values, from the first known one; and which of them are readings."""
        first = self.clock + 1 - steps
        held = [tier for tier in self.tiers if tier.blocks.max() * _BLOCK * tier.width >= first - FINE_STEPS]
        oldest = (int(tier.blocks[tier.blocks != _EMPTY].min()) * _BLOCK * tier.width for tier in held)
        first = max(first, min(oldest, default=self.clock + 1))
        values = _unroll(self.tiers[0], first, self.clock)
        exact = ~np.isnan(values)
        for tier in held:
            if tier.width > 1:
                values = np.where(np.isnan(values), _unroll(tier, first, self.clock), values)
        known = ~np.isnan(values)
        start = int(known.argmax()) if known.any() else len(values)
        return values[start:], exact[start:]

    def _open_block(self, level: int, block: int) -> Floats:
        """A block's values, to write to. What its row held before goes to the next tier, as means."""
        tier = self.tiers[level]
        if tier.open_block[0] != block:
            _close(tier)
            row = block % len(tier.blocks)
            held = int(tier.blocks[row])
            [values] = _unpacked(tier, np.array([row]))
            if held not in (block, _EMPTY) and level + 1 < len(_TIERS):
                self._make_room({"tiers": range(level + 2)})
                means = _means(values.reshape(-1, self.tiers[level + 1].width // tier.width))
                coarser, place = divmod(held * len(means), _BLOCK)
                self._open_block(level + 1, coarser)[place : place + len(means)] = means
            tier.open_values[:] = values if held == block else np.nan
            tier.blocks[row] = tier.open_block[0] = block
        return tier.open_values

    def _make_room(self, saved: Mapping[str, Sized]) -> None:
        self.tiers += [_new_tier(*shape) for shape in _TIERS[len(self.tiers) : len(saved["tiers"])]]

    def _check_loaded(self) -> None:
        require(abs(self.clock) < 2**62, "the memory's clock")
        for tier in self.tiers:
            newest = self.clock // tier.width // _BLOCK
            require(_EMPTY <= tier.blocks.min() <= tier.blocks.max() <= newest, "a block")
            require(tier.open_block[0] == _EMPTY or tier.open_block[0] in tier.blocks, "the open block")
            require(np.isfinite(tier.origins + tier.units * _LARGEST_OFFSET).all(), "a block's unit")
            require(not (np.isinf(tier.offsets).any() or np.isinf(tier.open_values).any()), "a value")


@kernel
def value_at(fine: Tier, step: int) -> float:
    block, place = step // _BLOCK, step % _BLOCK
    row = block % _FINE_BLOCKS
    if block == fine.open_block[0]:
        return float(fine.open_values[place])
    if block == fine.blocks[row]:
        return float(fine.origins[row] + fine.units[row] * fine.offsets[row, place])
    return math.nan


def _unroll(tier: Tier, first: int, last: int) -> Floats:
    """The tier's value at each step from `first` to `last`."""
    span = _BLOCK * tier.width
    wanted = np.arange(first // span, last // span + 1)
    rows = wanted % len(tier.blocks)
    values = _unpacked(tier, rows)
    values[wanted == tier.open_block[0]] = tier.open_values
    values[tier.blocks[rows] != wanted] = np.nan
    return np.repeat(values.ravel(), tier.width)[first % span :][: last + 1 - first]


def _means(rows: Floats) -> Floats:
    counts = (rows == rows).sum(axis=1)
    return np.nansum(rows, axis=1) / np.where(counts, counts, np.nan)  # type: ignore[no-any-return]


def _unpacked(tier: Tier, rows: Ints) -> Floats:
    values: Floats = tier.origins[rows, None] + tier.units[rows, None] * tier.offsets[rows]
    return values


def _close(tier: Tier) -> None:
    if tier.open_block[0] == _EMPTY:
        return
    row, values = tier.open_block[0] % len(tier.blocks), tier.open_values
    origin = _origin(values[values == values])
    sizes = np.abs(values - origin)
    unit = math.ldexp(1.0, math.frexp(_middle(sizes[sizes > 0.0]))[1])  # a power of 2 costs no digits
    limit = unit * _LARGEST_OFFSET
    tier.offsets[row] = np.minimum(np.maximum(values - origin, -limit), limit) / unit
    tier.origins[row], tier.units[row], tier.open_block[0] = origin, unit, _EMPTY


def _origin(known: Floats) -> float:
    """0 keeps equal values equal from block to block. It does not serve values that dwarf their changes."""
    middle = _middle(known)
    moved = np.abs(known[1:] - known[:-1]).sum()
    return 0.0 if abs(middle) * 2.0**-_KEPT_BITS <= _UNSEEN * moved / _BLOCK else middle


def _middle(values: Floats) -> float:
    return float(np.sort(values)[len(values) // 2]) if len(values) else 0.0
