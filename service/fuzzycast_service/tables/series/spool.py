"""Lists that live in a temporary file, so that a long table costs disk and not memory."""

import marshal
import tempfile
from array import array
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any

from fuzzycast_service.tables.findings import TableError


class Spool:
    """Holds a list of items for each key, to be read in either direction. An item is some thousand cells."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - closed by close()
        self._places: defaultdict[Hashable, array[int]] = defaultdict(lambda: array("q"))

    def add(self, item: list[Any], key: Hashable = None) -> None:
        start, data = self._file.seek(0, 2), marshal.dumps(item)  # it reads back only what it wrote itself
        if start > self._most_bytes:
            raise TableError("The file's rows take far more room than the file does; save it as plain CSV")
        self._file.write(data)
        self._places[key].extend((start, len(data)))

    def read(self, key: Hashable = None, *, backwards: bool = False) -> Iterator[Any]:
        places = self._places[key]
        for at in range(0, len(places), 2)[:: -1 if backwards else 1]:
            self._file.seek(places[at])
            yield marshal.loads(self._file.read(places[at + 1]))

    def close(self) -> None:
        self._file.close()
