"""Finding equal keys. Ordering their rows would take longer than parsing the file."""

import numpy as np

from netwright.formats.text import threads
from solvers.runtime.arrays import Flags, Ints

MIXER = np.uint64(0x9E3779B97F4A7C15)
# Rows handled at once, so that intermediate arrays stay in the processor's cache.
BATCH = 1 << 15
_ROUNDS = 8


def batches(count: int) -> list[slice]:
    """Stretches of rows that are each worth a thread's while."""
    return [slice(start, start + 4 * BATCH) for start in range(0, count, 4 * BATCH)]


def earliest(keys: Ints) -> Ints:
    """For each key, the position at which it first occurs."""
    firsts, pending = _round(keys, 0)
    for number in range(1, _ROUNDS):
        if pending.size == 0:
            return firsts
        found, again = _round(keys[pending], number)
        firsts[pending], pending = pending[found], pending[again]
    _, first, group = np.unique(keys[pending], return_index=True, return_inverse=True)
    firsts[pending] = pending[first[group]]
    return firsts


def _round(keys: Ints, number: int) -> tuple[Ints, Ints]:
    """The first position in each key's bucket, and the positions where that holds another key."""
    bits = keys.size.bit_length() + 1
    multiplier, shift = np.uint64(pow(int(MIXER), number + 1, 2**64)), np.uint64(64 - bits)
    table = np.zeros(1 << bits, np.int32)  # Positions count from 1 here, and 0 is a free bucket.
    firsts, pending = np.empty(keys.size, np.int64), [np.empty(0, np.int64)]
    for start in range(0, keys.size, BATCH):
        batch = keys[start : start + BATCH]
        buckets = (batch.view(np.uint64) * multiplier >> shift).view(np.int64)
        free = np.flatnonzero(table.take(buckets) == 0)[::-1]
        table[buckets[free]] = free + (start + 1)  # Of several writes to a bucket, the last stays.
        holders = firsts[start : start + BATCH]
        np.subtract(table.take(buckets), 1, out=holders)
        pending.append(np.flatnonzero(keys.take(holders) != batch) + start)
    return firsts, np.concatenate(pending)


def repeats(keys: Ints) -> Flags:
    """Which keys occurred earlier."""
    keys = np.ascontiguousarray(keys, np.int64)
    suspects = _suspects(keys) if keys.size > BATCH else np.arange(keys.size)
    again = np.zeros(keys.size, np.bool_)
    again[suspects] = earliest(keys[suspects]) != np.arange(suspects.size)
    return again


def _suspects(keys: Ints) -> Ints:
    """The positions of the keys whose short hash may occur twice. Most keys are cleared by this.

    Sorting short numbers reads memory in order, so it stays fast where a table outgrows the cache.
    """
    hashes = np.empty(keys.size, np.uint32)

    def hashed(rows: slice, bits: int) -> np.ndarray:
        return keys[rows].view(np.uint64) * MIXER >> np.uint64(64 - bits)

    def fill(rows: slice) -> None:
        hashes[rows] = hashed(rows, 32)

    threads.each(fill, batches(keys.size))
    hashes.sort()
    twice = hashes[1:][hashes[1:] == hashes[:-1]]
    bits = min(twice.size.bit_length() + 6, 26)
    shared = np.zeros(1 << bits, np.bool_)
    shared[twice >> np.uint32(32 - bits)] = True

    def shared_at(rows: slice) -> Ints:
        return np.flatnonzero(shared.take(hashed(rows, bits).view(np.int64))) + rows.start

    return np.concatenate(threads.each(shared_at, batches(keys.size)))
