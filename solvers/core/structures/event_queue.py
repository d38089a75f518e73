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


class EventQueue(NamedTuple):
    """`time` and `item` are the heap. `newest[b]` starts bucket b's list in `waiting`."""

    time: Floats
    item: Ints
    waiting: NDArray[Any]
    newest: NDArray[np.int32]
    state: NDArray[Any]


def new_event_queue(capacity: int, typical: float) -> EventQueue:
    """For up to `capacity` events in all, at times of about the order of `typical`."""
    bits = max(0, capacity.bit_length() - 9)
    state = np.zeros(1, _STATE)
    state["shift"] = 52 - bits
    state["lowest"] = (int(np.float64(typical).view(np.int64)) >> 52) - _OCTAVES << bits
    newest = np.full(2 * _OCTAVES << bits, -1, np.int32)
    heap = np.empty(capacity), np.empty(capacity, np.int64)
    return EventQueue(*heap, np.empty(capacity, _WAITING), newest, state)


@leaf_kernel
def add_event(line: EventQueue, time: float, item: int) -> None:
    state = line.state[0]
    bucket = (np.float64(time).view(np.int64) >> state["shift"]) - state["lowest"]
    bucket = min(bucket, line.newest.size - 1)
    if bucket <= state["bucket"]:
        _sift_up(line, time, item)
        return
    entry = line.waiting[state["used"]]
    entry["time"], entry["item"], entry["next"] = time, item, line.newest[bucket]
    line.newest[bucket] = state["used"]
    state["used"] += 1


@leaf_kernel
def refill(line: EventQueue) -> int:
    """If the heap is empty, move the next bucket into it. Returns how many events came."""
    state = line.state[0]
    if state["length"]:
        return 0
    while state["length"] == 0 and state["bucket"] + 1 < line.newest.size:
        state["bucket"] += 1
        at = widen(line.newest[state["bucket"]])
        while at >= 0:
            _sift_up(line, line.waiting[at]["time"], widen(line.waiting[at]["item"]))
            at = widen(line.waiting[at]["next"])
    return state["length"]


@leaf_kernel
def next_time(line: EventQueue) -> float:
    """Call `refill` first."""
    return line.time[0] if line.state[0]["length"] else np.inf


@leaf_kernel
def take_event(line: EventQueue) -> int:
    time, item, taken = line.time, line.item, line.item[0]
    line.state[0]["length"] -= 1
    last, at = line.state[0]["length"], 0
    while 2 * at + 1 < last:
        below = 2 * at + 1
        below += time[below + 1] < time[below]
        if time[below] >= time[last]:
            break
        time[at], item[at], at = time[below], item[below], below
    time[at], item[at] = time[last], item[last]
    return taken


@leaf_kernel
def _sift_up(line: EventQueue, time: float, item: int) -> None:
    at = line.state[0]["length"]
    line.state[0]["length"] += 1
    while at > 0 and line.time[(at - 1) >> 1] > time:
        above = (at - 1) >> 1
        line.time[at], line.item[at], at = line.time[above], line.item[above], above
    line.time[at], line.item[at] = time, item
