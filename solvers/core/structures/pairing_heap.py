"""Pairing heaps that meld, and shift all their keys, in constant time.

All heaps share one array of entries. A heap is the index of its least entry, or -1 when empty.
An entry's true key is its `key` plus the `shift` of every entry above it.

`pop_least` is the two-pass method, in O(log n) amortised time.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.runtime.jit import leaf_kernel, widen

# `before` is the previous sibling, or the parent of a first child.
ENTRY = np.dtype(
    [
        ("key", np.float64),
        ("shift", np.float64),
        ("child", np.int32),
        ("after", np.int32),
        ("before", np.int32),
    ],
    align=True,
)
Entries = NDArray[Any]


@leaf_kernel
def meld(entries: Entries, a: int, b: int) -> int:
    if a < 0 or b < 0:
        return max(a, b)
    if entries[b]["key"] < entries[a]["key"]:
        a, b = b, a
    top, under = entries[a], entries[b]
    under["key"] -= top["shift"]
    under["shift"] -= top["shift"]
    under["after"], under["before"] = top["child"], a
    if top["child"] >= 0:
        entries[top["child"]]["before"] = b
    top["child"] = b
    return a


@leaf_kernel
def shift_keys(entries: Entries, heap: int, amount: float) -> None:
    if heap >= 0:
        entries[heap]["key"] += amount
        entries[heap]["shift"] += amount


@leaf_kernel
def lower_key(entries: Entries, heap: int, index: int, old: float, new: float) -> int:
    """Lower an entry's true key from `old`, or insert it if `old` is NaN. Returns the heap."""
    entry = entries[index]
    if np.isnan(old):
        entry["shift"], entry["child"] = 0.0, -1
    elif index == heap:
        entry["key"] = new
        return heap
    else:
        entry["shift"] += old - entry["key"]
        before = entries[entry["before"]]
        if before["child"] == index:
            before["child"] = entry["after"]
        else:
            before["after"] = entry["after"]
        if entry["after"] >= 0:
            entries[entry["after"]]["before"] = entry["before"]
    entry["key"] = new
    return meld(entries, heap, index)


@leaf_kernel
def pop_least(entries: Entries, heap: int) -> int:
    """The heap without its least entry: meld the children in pairs, then last pair first."""
    child, pairs = widen(entries[heap]["child"]), -1
    while child >= 0:
        second = widen(entries[child]["after"])
        following = widen(entries[second]["after"] if second >= 0 else -1)
        pair = meld(entries, child, second)
        entries[pair]["after"] = pairs
        child, pairs = following, pair
    rest = -1
    while pairs >= 0:
        following = widen(entries[pairs]["after"])
        rest = meld(entries, rest, pairs)
        pairs = following
    shift_keys(entries, rest, entries[heap]["shift"])
    return rest
