"""Arrays that are kept on disk, so that a long record needs little memory."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import IO

import numpy as np

from wavehold.signals import Array

_BLOCK = 2048  # numbers


class Spool(Mapping[str, Array]):
    """Arrays by name, which grow at the end. Only the one that is asked for is loaded."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._size = file, 0
        self._tails: dict[str, array[float]] = {}
        self._blocks: dict[str, list[tuple[int, int]]] = defaultdict(list)  # offset and length

    def append(self, name: str, *values: float) -> None:
        if (tail := self._tails.get(name)) is None:
            tail = self._tails[name] = array("d")
        tail.extend(values)
        if len(tail) >= _BLOCK:
            self._blocks[name].append((self._size, len(tail) * tail.itemsize))
            self._file.seek(self._size)
            self._size += self._file.write(tail.tobytes())
            del tail[:]

    def extend(self, name: str, values: Array) -> None:
        for start in range(0, values.size, _BLOCK):
            self.append(name, *values[start : start + _BLOCK].tolist())

    def stream(self, name: str) -> Iterator[float]:
        """An array's numbers, without loading it."""
        for block in self._read(name):
            yield from block

    def __getitem__(self, name: str) -> Array:
        return np.concatenate(list(self._read(name)))

    def __contains__(self, name: object) -> bool:
        return name in self._tails

    def __iter__(self) -> Iterator[str]:
        return iter(self._tails)

    def __len__(self) -> int:
        return len(self._tails)

    def _read(self, name: str) -> Iterator[Array]:
        tail = self._tails[name]
        for offset, length in self._blocks[name]:
            self._file.seek(offset)
            yield np.frombuffer(self._file.read(length))
        yield np.array(tail)
