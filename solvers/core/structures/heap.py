"""A binary heap over the items 0..n-1, whose keys can change.

`push`, `pop` and `discard` take O(log n) time. `clear` takes time only for the items held.
"""

from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.jit import kernel, leaf_kernel


class Heap(NamedTuple):
    """`item[0]` has the least key, `key[0]`. `slot[i]` is where item i sits, or -1."""

    item: Ints
    key: Floats
    slot: Ints
    length: Ints


@kernel
def new_heap(size: int) -> Heap:
    return Heap(
        np.empty(size, np.int64), np.empty(size), np.full(size, -1, np.int64), np.zeros(1, np.int64)
    )


@leaf_kernel
def _sift(heap: Heap, at: int, item: int, key: float) -> None:
    """Fill the hole at `at`, moving it up or down until the key fits."""
    start = at
    while at > 0 and heap.key[(at - 1) >> 1] > key:
        above = (at - 1) >> 1
        heap.item[at], heap.key[at] = heap.item[above], heap.key[above]
        heap.slot[heap.item[at]] = at
        at = above
    count = heap.length[0] if at == start else 0
    while 2 * at + 1 < count:
        below = 2 * at + 1
        if below + 1 < count and heap.key[below + 1] < heap.key[below]:
            below += 1
        if heap.key[below] >= key:
            break
        heap.item[at], heap.key[at] = heap.item[below], heap.key[below]
        heap.slot[heap.item[at]] = at
        at = below
    heap.item[at], heap.key[at], heap.slot[item] = item, key, at


@leaf_kernel
def push(heap: Heap, item: int, key: float) -> None:
    """Insert the item, or change its key."""
    at = heap.slot[item]
    if at < 0:
        at = heap.length[0]
        heap.length[0] += 1
    _sift(heap, at, item, key)


@leaf_kernel
def discard(heap: Heap, item: int) -> None:
    at = heap.slot[item]
    if at >= 0:
        heap.slot[item] = -1
        heap.length[0] -= 1
        last = heap.length[0]
        if at < last:
            _sift(heap, at, heap.item[last], heap.key[last])


@leaf_kernel
def pop(heap: Heap) -> int:
    item = heap.item[0]
    discard(heap, item)
    return item


@leaf_kernel
def clear(heap: Heap) -> None:
    for at in range(heap.length[0]):
        heap.slot[heap.item[at]] = -1
    heap.length[0] = 0
