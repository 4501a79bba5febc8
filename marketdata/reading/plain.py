"""Cuts and converts plain text as arrays of bytes, so that millions of prices need no Python object each.

Plain is ASCII without quotation marks, with every row as wide as the header. Anything else raises ValueError, and the
file is read in the ordinary way, which alone words the problems.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indices.engine.exact import Floats
from marketdata.reading import limits
from marketdata.reading.body import is_footer
from marketdata.reading.layout import Layout

_BLOCK = 1 << 20  # bytes
_WIDEST = 32
_DIGITS = 15  # so many are exact in a float, and one division then gives the float nearest to the decimal
_POWERS = np.array([10**power for power in range(_DIGITS + 1)], dtype=float)
_LOW_BYTES = np.array([256**count - 1 for count in range(9)], dtype=np.uint64)
_SLOT_BITS = 17
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Block:
    """Whole rows, each ended by a line feed."""

    def __init__(self, text: bytes, separator: str, width: int) -> None:
        if not text.isascii() or b'"' in text:
            raise ValueError
        self._text = text.center(len(text) + 2 * _WIDEST)
        data = np.frombuffer(self._text, np.uint8)
        ends = np.flatnonzero((data == ord(separator)) | (data < ord(" ")))
        if data.take(ends).tobytes() != (separator * (width - 1) + "\n").encode() * (len(ends) // width):
            raise ValueError
        self._ends = np.ascontiguousarray(ends.reshape(-1, width).T)
        self._starts = np.concatenate([[_WIDEST], self._ends[-1, :-1] + 1])
        # A comment's "#" sorts before "$".
        if (self._ends[-1] - self._starts).max() > limits.CELL_LENGTH or data.take(self._starts).min() < ord("$"):
            raise ValueError

    def __len__(self) -> int:
        return len(self._starts)

    def texts(self, column: int, rows: NDArray[np.intp] | slice = slice(None)) -> list[str]:
        starts, ends = (side[rows].tolist() for side in self._bounds(column))
        return [self._text[start:end].decode() for start, end in zip(starts, ends, strict=True)]

    def words(self, column: int) -> list[NDArray[np.uint64]]:
        """Each cell as integers of eight characters."""
        starts, ends = self._bounds(column)
        lengths = ends - starts
        shortest, longest = int(lengths.min()), int(lengths.max())
        if not shortest or longest > _WIDEST:
            raise ValueError
        sizes = lengths if shortest < longest else lengths[:1]
        return [self._eight(starts + at) & _LOW_BYTES[(sizes - at).clip(0, 8)] for at in range(0, longest, 8)]

    def numbers(self, column: int) -> tuple[Floats, str] | None:
        """NaN for an empty cell, and the decimal mark if any. None unless all are short and have no other sign."""
        starts, ends = self._bounds(column)
        longest = int((ends - starts).max())
        if longest > _DIGITS:
            return None
        lengths = (ends - starts).astype(np.uint8)
        # One row for each place from the right, with "0" before a cell's start.
        places = np.concatenate(
            [self._eight(ends - at - 8).view(np.uint8).reshape(-1, 8).T[::-1] for at in range(0, longest or 1, 8)]
        )[:longest].copy(order="C")
        position = np.arange(longest, dtype=np.uint8)[:, None]
        digits = (places - np.uint8(ord("0"))) * (position < lengths)
        marked = digits > 9
        mark = chr(places.flat[marked.argmax()]) if marked.any() else ""
        marks = marked.sum(axis=0, dtype=np.uint8)
        if mark and (mark not in ".," or (marked & (places != ord(mark))).any() or (marks > (lengths > 1)).any()):
            return None
        digits *= ~marked
        steps = np.uint8(10) - np.uint8(9) * marked
        values = np.zeros(len(lengths))
        for place in reversed(range(longest)):
            values *= steps[place]
            values += digits[place]
        if mark:
            values /= _POWERS.take((marked * position).sum(axis=0, dtype=np.uint8))
        values[lengths == 0] = np.nan
        return values, mark

    def _bounds(self, column: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        return self._ends[column - 1] + 1 if column else self._starts, self._ends[column]

    def _eight(self, starts: NDArray[np.intp]) -> NDArray[np.uint64]:
        every: NDArray[Any] = np.ndarray(len(self._text) - 7, "<u8", self._text, strides=(1,))
        return every[starts]


class Lookup:
    """A column's cells through `meanings`, which is asked only for a spelling that a hash table does not hold."""

    def __init__(self, column: int, meanings: Mapping[str, int]) -> None:
        self._column, self._meanings = column, meanings
        self._spellings = np.zeros((_WIDEST // 8, 1 << _SLOT_BITS), np.uint64)
        self._values = np.zeros(1 << _SLOT_BITS, np.int32)
        self._used = 0

    def __call__(self, block: Block) -> NDArray[np.int32]:
        words = block.words(self._column)
        self._used = max(self._used, len(words))
        mixed = np.zeros(len(block), np.uint64)
        for word in words:
            mixed = (mixed ^ (mixed >> np.uint64(32)) ^ word) * _MIXER
        words += [np.zeros_like(mixed)] * (self._used - len(words))
        slots = (mixed >> np.uint64(64 - _SLOT_BITS)).view(np.int64)
        if (missed := self._missed(slots, words)).size:
            self._learn(block, missed[np.sort(np.unique(slots[missed], return_index=True)[1])], slots, words)
            missed = self._missed(slots, words)  # those that share a slot with another
        values = self._values.take(slots)
        values[missed] = [self._meanings[text] for text in block.texts(self._column, missed)]
        return values

    def _missed(self, slots: NDArray[np.int64], words: list[NDArray[np.uint64]]) -> NDArray[np.intp]:
        differs = [known.take(slots) != word for known, word in zip(self._spellings, words, strict=False)]
        return np.flatnonzero(np.logical_or.reduce(differs))

    def _learn(
        self, block: Block, rows: NDArray[np.intp], slots: NDArray[np.int64], words: list[NDArray[np.uint64]]
    ) -> None:
        self._values[slots[rows]] = [self._meanings[text] for text in block.texts(self._column, rows)]
        self._spellings[: len(words), slots[rows]] = [word[rows] for word in words]


def blocks(layout: Layout) -> Iterator[Block]:
    """The rows below the header."""
    grid = layout.grid
    if grid.binary is None or grid.encoding not in ("utf-8", "utf-8-sig", "windows-1252"):
        raise ValueError
    # Once a buffer this large has been freed, glibc stops handing each block's memory back to the system.
    np.empty(24 * _BLOCK, np.uint8)
    with grid.binary() as file:
        head = b"".join(file.readline() for _ in range(layout.header_row + layout.header_height - 1))
        if b'"' in head or b"\r" in head.replace(b"\r\n", b""):  # then lines and rows may differ
            raise ValueError
        last = b""
        while text := file.read(_BLOCK) + file.readline(limits.LINE_BYTES):
            last = text.replace(b"\r\n", b"\n") if b"\r" in text else text
            yield Block(last if last.endswith(b"\n") else last + b"\n", grid.separator, len(layout.header))
    if not last or is_footer(last.rstrip(b"\n").rpartition(b"\n")[2].decode().split(grid.separator), layout):
        raise ValueError
