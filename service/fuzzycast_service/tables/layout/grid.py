"""Rows under named columns. They stay on disk, and can be gone through again and again."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from fuzzycast_service.tables.cells.kinds import Kind, column_kinds
from fuzzycast_service.tables.cells.records import Block, Record

HEAD = 120
"""The records at the start of a sample, which are consecutive."""
_SPREAD = 80


@dataclass
class Grid:
    blocks: Callable[[], Iterator[Block]]
    count: int  # of rows, roughly
    names: Sequence[str] = ()
    keys: Sequence[str] = ()
    """The columns that are known to tell series apart."""
    is_ragged: bool = False
    """Whether a row may leave out empty cells at its end."""
    is_described: bool = False
    """Whether comments come with it, which may say in prose what its columns are."""
    is_as_written: bool = True
    """Whether its rows are the file's own, so that a line that is added later can be read in the same way."""

    @cached_property
    def sample(self) -> list[Record]:
        """The first records, and then some from all over, since a column may start with a long gap."""
        sample: list[Record] = []
        stride, place = self.count // _SPREAD + 1, 0
        for lines, rows in self.blocks():
            while place < len(lines):
                sample.append((lines[place], rows[place]))
                place += 1 if len(sample) < HEAD else stride
            place -= len(lines)
        return sample

    @cached_property
    def kinds(self) -> list[Kind]:
        return (column_kinds(self.sample) + [Kind.EMPTY] * len(self.names))[: len(self.names)]

    def records(self) -> Iterator[Record]:
        return chain.from_iterable(block.records() for block in self.blocks())

    def named(self, names: Sequence[str], keys: Sequence[str] = (), *, is_ragged: bool) -> "Grid":
        grid = replace(self, names=names, keys=keys, is_ragged=is_ragged)
        grid.sample = self.sample
        return grid

    def after(self, line: int) -> "Grid":
        def blocks() -> Iterator[Block]:
            for block in self.blocks():
                if block.lines[-1] > line:
                    yield block if block.lines[0] > line else block.where(at > line for at in block.lines)

        grid = replace(self, blocks=blocks)
        grid.sample = [record for record in self.sample if record[0] > line]
        return grid
