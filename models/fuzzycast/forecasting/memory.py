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
_KEPT_BITS = 24  # a closed block is rounded as a float32 would be, which halves its stored size


class Tier(NamedTuple):
    width: int  # steps in each value
    blocks: Ints  # which block of all time each row holds
    values: Floats  # NaN where nothing was read


def _new_tier(width: int, rows: int) -> Tier:
    return Tier(width, np.full(rows, _EMPTY), np.full((rows, _BLOCK), np.nan))


class Memory(Stateful):
    """Holds 8,192 steps singly, the 24,576 before them as means of 16, and 196,608 more as means of 128."""

    clock: int  # the newest step
    tiers: list[Tier]

    def __init__(self, past: Floats | None = None) -> None:
        """`past` is oldest first, with NaN for what is missing."""
        self.clock = _START - 1
        self.tiers = [_new_tier(*_TIERS[0])]  # the others are made when the past reaches them
        self._open, self._fine = _EMPTY, self.tiers[0].values
        if past is not None:
            for start in range(0, len(past), _BLOCK):
                values = past[start : start + _BLOCK]
                self.add(values[0])
                self._fine[self._open % _FINE_BLOCKS, : len(values)] = values
                self.clock += len(values) - 1

    @property
    def age(self) -> int:
        """The steps since the first."""
        return self.clock + 1 - _START

    def add(self, value: float) -> None:
        self.clock += 1
        block, place = divmod(self.clock, _BLOCK)
        if block != self._open:
            fine = self.tiers[0]
            if place == 0 and fine.blocks[(block - 1) % _FINE_BLOCKS] == block - 1:
                _round(fine.values[(block - 1) % _FINE_BLOCKS])
            self._open = block
            self._row_for(0, block)
        self._fine[block % _FINE_BLOCKS, place] = value

    def skip(self, steps: int) -> None:
        """Let steps pass with nothing read. A negative number forgets that many."""
        self.clock, self._open = self.clock + steps, _EMPTY
        if steps < 0:
            for width, blocks, values in self.tiers:
                block, place = divmod(self.clock // width, _BLOCK)
                blocks[blocks > block] = _EMPTY
                values[blocks == block, place + 1 :] = np.nan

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

    def _row_for(self, level: int, block: int) -> Floats:
        """A block's row in a tier. What the row held goes to the next tier, as means."""
        width, blocks, values = self.tiers[level]
        row = block % len(blocks)
        if blocks[row] != block:
            if blocks[row] != _EMPTY and level + 1 < len(_TIERS):
                self._make_room({"tiers": range(level + 2)})
                means = _means(values[row].reshape(-1, self.tiers[level + 1].width // width))
                coarser, place = divmod(int(blocks[row]) * len(means), _BLOCK)
                _round(means)
                self._row_for(level + 1, coarser)[place : place + len(means)] = means
            blocks[row], values[row] = block, np.nan
        return values[row]  # type: ignore[no-any-return]

    def _make_room(self, saved: Mapping[str, Sized]) -> None:
        self.tiers += [_new_tier(*shape) for shape in _TIERS[len(self.tiers) : len(saved["tiers"])]]

    def _check_loaded(self) -> None:
        require(abs(self.clock) < 2**62, "the memory's clock")
        for width, blocks, values in self.tiers:
            require((blocks >= _EMPTY).all() and blocks.max() <= self.clock // width // _BLOCK, "a block")
            require(not np.isinf(values).any(), "a remembered value")


@kernel
def value_at(fine: Tier, step: int) -> float:
    row = (step // _BLOCK) % _FINE_BLOCKS
    return float(fine.values[row, step % _BLOCK]) if fine.blocks[row] == step // _BLOCK else math.nan


def _unroll(tier: Tier, first: int, last: int) -> Floats:
    """The tier's value at each step from `first` to `last`."""
    span = _BLOCK * tier.width
    wanted = np.arange(first // span, last // span + 1)
    rows = wanted % len(tier.blocks)
    values = tier.values[rows]
    values[tier.blocks[rows] != wanted] = np.nan
    return np.repeat(values.ravel(), tier.width)[first % span :][: last + 1 - first]


def _means(rows: Floats) -> Floats:
    counts = (rows == rows).sum(axis=1)
    return np.nansum(rows, axis=1) / np.where(counts, counts, np.nan)  # type: ignore[no-any-return]


def _round(values: Floats) -> None:
    """Drop the last bits, unless the values are so large beside their changes that these would show it."""
    fraction, exponent = np.frexp(values)
    rounded = np.ldexp(np.rint(fraction * 2**_KEPT_BITS), exponent - _KEPT_BITS)
    changes = np.abs(values[1:] - values[:-1])
    if 1e3 * np.fmax.reduce(np.abs(rounded - values)) <= changes.sum(where=changes > 0) / len(values):
        values[:] = rounded
