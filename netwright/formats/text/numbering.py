"""Numbering the distinct texts of a very large column, in a hash table.

Texts go through in batches. Each step loads what the next will need for the whole batch, so that
the processor waits for many of those loads at once.
"""

from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Ints
from solvers.runtime.jit import kernel, leaf_kernel, widen

_BATCH = 256
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_HALF, _LOW = np.uint64(32), np.uint64(0xFFFFFFFF)
_ONE, _TWO, _NONE = np.uint64(1), np.uint64(2), np.uint64(2**64 - 1)
_BYTE_MASKS = np.array([256**count - 1 for count in range(9)], np.uint64)


class _Table(NamedTuple):
    """A slot has half a hash above a position in `pool`, or is 0. At that position stand the
    text's length above its number, and then the text in at least two words of 8 bytes."""

    slots: np.ndarray
    pool: np.ndarray
    batch: np.ndarray


class Numbering:
    def __init__(self) -> None:
        # Free slots point to the first entry, which matches no text.
        pool, batch = np.full(3, _NONE), np.empty((5, _BATCH), np.uint64)
        self._table = _Table(np.zeros(2, np.uint64), pool, batch)
        self._count, self._used = 0, pool.size

    def add(self, content: bytes | memoryview, bounds: np.ndarray, numbers: Ints) -> Ints:
        """Fill in the numbers of the texts between the bounds, and return which rows are new."""
        slots, pool, batch = self._table
        if 2 * (self._count + numbers.size) > slots.size:
            slots = _rehashed(slots, 2 << (self._count + numbers.size).bit_length())
        needed = self._used + 3 * numbers.size + len(content) // 8
        if needed > pool.size:
            pool = np.empty(4 * needed, np.uint64)
            pool[: self._used] = self._table.pool[: self._used]
        self._table = _Table(slots, pool, batch)
        padded = b"".join((content, bytes(16)))
        at_each_byte: np.ndarray = np.ndarray((len(padded) - 7,), "<u8", padded, strides=(1,))
        new = np.empty(numbers.size, np.int64)
        before = self._count
        self._count, self._used = _add(
            self._table, at_each_byte, bounds, numbers, new, self._count, self._used
        )
        return new[: self._count - before]


@kernel
def _rehashed(slots: np.ndarray, size: int) -> np.ndarray:
    larger = np.zeros(size, np.uint64)
    for slot in slots:
        if slot:
            at = widen(slot >> _HALF) & (size - 1)
            while larger[at]:
                at = (at + 1) & (size - 1)
            larger[at] = slot
    return larger


@leaf_kernel
def _word(words: np.ndarray, start: int, length: int) -> np.uint64:
    """The first 8 bytes of a text, with zeros past its end."""
    return words[np.uint64(start)] & _BYTE_MASKS[np.uint64(max(min(length, 8), 0))]


@leaf_kernel
def _mixed(mixed: np.uint64, word: np.uint64) -> np.uint64:
    return (mixed ^ (mixed >> _HALF) ^ word) * _MIXER


@leaf_kernel
def _add(
    table: _Table,
    words: np.ndarray,
    bounds: np.ndarray,
    numbers: Ints,
    new: Ints,
    count: int,
    used: int,
) -> tuple[int, int]:
    slots, pool, batch = table
    hashes, leading, following, entries, heads = batch[0], batch[1], batch[2], batch[3], batch[4]
    last, before = np.uint64(slots.size - 1), count
    for first in range(0, numbers.size, _BATCH):
        size, edges = min(_BATCH, numbers.size - first), bounds[first:]
        for i in range(size):
            start, length = widen(edges[i]), widen(edges[i + 1] - edges[i])
            leading[i] = _word(words, start, length)
            following[i] = _word(words, start + 8, length - 8)
            mixed = _mixed(leading[i] * _MIXER, following[i])
            for skipped in range(16, length, 8):
                mixed = _mixed(mixed, _word(words, start + skipped, length - skipped))
            hashes[i] = _mixed(mixed, np.uint64(length)) >> _HALF
        for i in range(size):  # Most texts are in their own slot or the next.
            own, other = slots[hashes[i] & last], slots[(hashes[i] + _ONE) & last]
            entries[i] = (own if own >> _HALF == hashes[i] else other) & _LOW
        for i in range(size):
            entry = entries[i]
            differs = (pool[entry + _ONE] ^ leading[i]) | (pool[entry + _TWO] ^ following[i])
            heads[i] = pool[entry] if differs == 0 else _NONE
        for i in range(size):
            start, length = widen(edges[i]), widen(edges[i + 1] - edges[i])
            if length <= 16 and heads[i] >> _HALF == np.uint64(length):
                numbers[first + i] = heads[i] & _LOW
                continue
            at = _slot(table, words, start, length, hashes[i])
            if not slots[at]:
                slots[at] = hashes[i] << _HALF | np.uint64(used)
                pool[used] = np.uint64(length << 32 | count)
                new[count - before] = first + i
                count, used = count + 1, used + 1
                for skipped in range(0, max(length, 16), 8):
                    pool[used] = _word(words, start + skipped, length - skipped)
                    used += 1
            numbers[first + i] = pool[slots[at] & _LOW] & _LOW
    return count, used


@leaf_kernel
def _slot(table: _Table, words: np.ndarray, start: int, length: int, hashed: np.uint64) -> int:
    """The slot that holds a text, or the free one where it belongs."""
    slots, pool, _ = table
    at = widen(hashed) & (slots.size - 1)
    while slots[at]:
        entry, skipped = widen(slots[at] & _LOW), 0
        same = slots[at] >> _HALF == hashed and widen(pool[entry] >> _HALF) == length
        while same and skipped < length:
            same = pool[entry + 1 + (skipped >> 3)] == _word(
                words, start + skipped, length - skipped
            )
            skipped += 8
        if same:
            break
        at = (at + 1) & (slots.size - 1)
    return at
