"""A queue of events whose times never run backwards.

Later events wait unsorted in buckets, by the leading bits of their time, and only the current
bucket is kept as a heap. That heap stays in the processor's cache, where one of all events would
not; with all times equal it is that heap, and no worse.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.jit import leaf_kernel, widen

_WAITING = np.dtype([("time", np.float64), ("item", np.int32), ("next", np.int32)])
_STATE = np.dtype([(name, np.int64) for name in ("shift", "lowest", "bucket", "used", "length")])
# Times this many binary orders of magnitude either side of the typical one get their own buckets.
_OCTAVES = 16
# An octave gets a bucket for about every 2^9 events of capacity. Empirical.
_BUCKET_BITS = 9


class EventQueue(NamedTuple):
    """`time` and `item` are the heap. `newest[b]` starts bucket b's list in `waiting`."""

    time: Floats
    item: Ints
    waiting: NDArray[Any]
    newest: NDArray[np.int32]
    state: NDArray[Any]


def new_event_queue(capacity: int, typical: float) -> EventQueue:
    """For up to `capacity` events in all, at times of about the order of `typical`."""
    bits = max(0, capacity.bit_length() - _BUCKET_BITS)
    state = np.zeros(1, _STATE)
    state["shift"] = 52 - bits
    state["lowest"] = (int(np.float64(typical).view(np.int64)) >> 52) - _OCTAVES << bits
    newest = np.full(2 * _OCTAVES << bits, -1, np.int32)
    heap = np.empty(capacity), np.empty(capacity, np.int64)
    return EventQueue(*heap, np.empty(capacity, _WAITING), newest, state)


@leaf_kernel
def add_event(queue: EventQueue, time: float, item: int) -> None:
    state = queue.state[0]
    bucket = (np.float64(time).view(np.int64) >> state["shift"]) - state["lowest"]
    bucket = min(bucket, queue.newest.size - 1)
    if bucket <= state["bucket"]:
        _sift_up(queue, time, item)
        return
    entry = queue.waiting[state["used"]]
    entry["time"], entry["item"], entry["next"] = time, item, queue.newest[bucket]
    queue.newest[bucket] = state["used"]
    state["used"] += 1


@leaf_kernel
def refill(queue: EventQueue) -> int:
    """If the heap is empty, move the next bucket into it. Returns how many events came."""
    state = queue.state[0]
    if state["length"]:
        return 0
    while state["length"] == 0 and state["bucket"] + 1 < queue.newest.size:
        state["bucket"] += 1
        at = widen(queue.newest[state["bucket"]])
        while at >= 0:
            _sift_up(queue, queue.waiting[at]["time"], widen(queue.waiting[at]["item"]))
            at = widen(queue.waiting[at]["next"])
    return state["length"]


@leaf_kernel
def next_time(queue: EventQueue) -> float:
    """Call `refill` first."""
    return queue.time[0] if queue.state[0]["length"] else np.inf


@leaf_kernel
def take_event(queue: EventQueue) -> int:
    time, item, taken = queue.time, queue.item, queue.item[0]
    queue.state[0]["length"] -= 1
    last, at = queue.state[0]["length"], 0
    while 2 * at + 1 < last:
        below = 2 * at + 1
        below += time[below + 1] < time[below]
        if time[below] >= time[last]:
            break
        time[at], item[at], at = time[below], item[below], below
    time[at], item[at] = time[last], item[last]
    return taken


@leaf_kernel
def _sift_up(queue: EventQueue, time: float, item: int) -> None:
    at = queue.state[0]["length"]
    queue.state[0]["length"] += 1
    while at > 0 and queue.time[(at - 1) >> 1] > time:
        above = (at - 1) >> 1
        queue.time[at], queue.item[at], at = queue.time[above], queue.item[above], above
    queue.time[at], queue.item[at] = time, item
