"""A field of a segment's documents, as a column: its value for each node.

Its record has three parts. The nodes fall into runs of one value, and the first two parts have each
run's first node and its value's number, in 32 bits. The third is the values, as a JSON array. Value
0 is empty, and stands for none.
"""

import bisect
import json
import sys
from array import array
from collections.abc import Callable

from ..errors import damaged


def _swapped(numbers: "array[int]") -> "array[int]":
    """Between this machine's byte order and big-endian."""
    copy = numbers[:]
    if sys.byteorder == "little":
        copy.byteswap()
    return copy


class ColumnWriter:
    def __init__(self) -> None:
        self._starts, self._numbers = array("I", [0]), array("I", [0])
        self._number_of = {"": 0}

    def add(self, nodes: range, value: str) -> None:
        """Documents come in order. The last run is always one of no value."""
        number = self._number_of.setdefault(value, len(self._number_of))
        if self._starts[-1] == nodes.start:
            del self._starts[-1], self._numbers[-1]
        if self._numbers[-1:].tolist() != [number]:
            self._starts.append(nodes.start)
            self._numbers.append(number)
        self._starts.append(nodes.stop)
        self._numbers.append(0)

    def parts(self) -> tuple[bytes, bytes, bytes]:
        values = json.dumps(list(self._number_of)).encode()
        return _swapped(self._starts).tobytes(), _swapped(self._numbers).tobytes(), values


class Column:
    def __init__(self, starts: bytes, numbers: bytes, values: bytes) -> None:
        try:
            self.starts, self.numbers = _swapped(array("I", starts)), _swapped(array("I", numbers))
            self.values: list[str] = list(map(str.__str__, json.loads(values)))
            is_whole = len(starts) == len(numbers) and max(self.numbers) < len(self.values)
        except (ValueError, TypeError, RecursionError):
            is_whole = False
        if not is_whole or self.starts[0]:
            raise damaged("the index", "a field of documents is malformed")
        self.weight = 2 * len(starts) + len(values) + 60 * len(self.values)

    def value_at(self, node: int) -> str:
        return self.values[self.numbers[bisect.bisect_right(self.starts, node) - 1]]

    def bounds(self, accepts: Callable[[str], object]) -> list[int]:
        """The start and the end of each range of nodes whose value it accepts."""
        accepted = [bool(value and accepts(value)) for value in self.values]
        bounds: list[int] = []
        for start, number in zip(self.starts, self.numbers, strict=True):
            if accepted[number] != len(bounds) % 2:
                bounds.append(start)
        return bounds
