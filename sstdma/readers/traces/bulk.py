"""The plain rows of a long log, converted by NumPy's compiled parser a block at a time.

Nothing is refused here. At the first doubt the file is read row by row, which finds the place.
"""

import re
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from sstdma.readers.text import blocks
from sstdma.readers.traces.columns import Columns
from sstdma.readers.traces.packets import Indexes, TraceSource

_COMMENT = re.compile(r"(?m)^\s*(#|%|//)|\s#\s")
_NUMERIC = "time", "size"
_MIXING = np.full(64, 0x9E3779B97F4A7C15, np.uint64).cumprod()
"""An odd factor for each word of a name: the powers of one, modulo 2**64."""


def parsed(
    source: TraceSource, columns: Columns, separator: str, after: int, longest: int
) -> Iterator[tuple[int, NDArray[np.void]]]:
    """Each block's first line and its rows by role, from the line `after` on.

    Names may be twice as long as the `longest` so far. Raises ValueError for all that is not plain.
    """
    text = f"S{min(longest // 4 + 1, len(_MIXING)) * 8}"
    fields = [(f"unused {j}", "S1") for j in range(len(columns.header))]
    for role, j in columns.roles.items():
        fields[j] = role, "f8" if role in _NUMERIC else text
    following = 1
    for block in blocks(source):
        has_marks = "#" in block or "%" in block or ("/" in block and "//" in block)
        # Each byte of a name's UTF-8 passes through the parser as a character.
        lines = (block if block.isascii() else block.encode().decode("latin-1")).split("\n")
        skipped = max(after + 1 - following, 0)
        first, following = following + skipped, following + len(lines) - 1
        del lines[:skipped]
        while lines and not lines[-1]:
            lines.pop()
        if has_marks and _COMMENT.search("\n".join(lines)):
            raise ValueError("a comment")
        if lines:
            rows = np.loadtxt(lines, fields, None, separator, quotechar='"', ndmin=1)
            if len(rows) != len(lines):
                raise ValueError("an empty line, or a cell of several")
            yield first, rows


class Names:
    """Numbers the names of a long column without making a string of each."""

    def __init__(self, number: Callable[[str, int], int]) -> None:
        self._number = number
        self._hashes, self._numbers = np.zeros(1, np.uint64), np.zeros(1, np.int32)
        self._words: NDArray[np.uint64] | None = None

    def numbered(self, cells: NDArray[np.bytes_], line: int) -> Indexes:
        """`cells` has a row for each line from `line` on. A new name is numbered by `number`."""
        flat = np.ascontiguousarray(cells).ravel()
        words = flat.view(np.uint64).reshape(len(flat), -1)
        hashes = words[:, 0] * _MIXING[0] + 1
        for at in range(1, words.shape[1]):
            hashes += words[:, at] * _MIXING[at]
        places = self._hashes.searchsorted(hashes, "right") - 1
        if len(new := np.flatnonzero(self._hashes[places] != hashes)):
            new = np.sort(new[np.unique(hashes[new], return_index=True)[1]])
            numbers = [
                self._new(flat[at], flat.itemsize, line + at // cells.shape[1]) for at in new
            ]
            known = np.zeros_like(words[:1]) if self._words is None else self._words
            order = np.argsort(joined := np.append(self._hashes, hashes[new]))
            self._hashes, self._words = joined[order], np.concatenate([known, words[new]])[order]
            self._numbers = np.append(self._numbers, numbers).astype(np.int32)[order]
            places = self._hashes.searchsorted(hashes, "right") - 1
        if self._words is None or (self._words.take(places, axis=0) != words).any():
            raise ValueError("two names with one hash")
        return np.asarray(self._numbers[places]).reshape(cells.shape)

    def _new(self, name: bytes, room: int, line: int) -> int:
        if len(name) == room or b'"' in name:
            raise ValueError("a name that may be cut short, or is quoted after a space")
        return self._number(name.decode().strip(), int(line))
