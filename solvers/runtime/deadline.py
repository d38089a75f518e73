"""Time limits that compiled kernels can see, on a clock that stops while numba compiles."""

import math
import threading
import time
from typing import Any, Self

import numpy as np
from numba import config, types
from numba.core import event
from numba.extending import intrinsic
from numpy.typing import NDArray

from solvers.runtime.jit import leaf_kernel

Alarm = NDArray[np.uint8]
_INTERPRETED = bool(config.DISABLE_JIT)


class _CompilerWatch(event.Listener):
    """Adds up the time spent compiling kernels or loading them from the cache."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._since = 0.0
        self._total = 0.0

    def on_start(self, _: object) -> None:
        with self._lock:
            if self._depth == 0:
                self._since = time.perf_counter()
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._total += time.perf_counter() - self._since

    def compiling(self) -> bool:
        return self._depth > 0

    def clock(self) -> float:
        with self._lock:
            return (self._since if self._depth else time.perf_counter()) - self._total


_watch = _CompilerWatch()
event.register("numba:compiler_lock", _watch)
clock = _watch.clock
compiling = _watch.compiling


class Deadline:
    """Use as a context manager. Python code asks `expired()`; kernels ask `expired(alarm)`."""

    def __init__(self, seconds: float = math.inf, parent: "Deadline | None" = None) -> None:
        self.alarm: Alarm = np.zeros(1, dtype=np.uint8)
        self._start = clock()
        self._end = self._start + seconds
        self._parent = parent
        self._closed = threading.Event()

    def __enter__(self) -> Self:
        if not self.expired():
            threading.Thread(target=self._ring_when_due, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()

    def closed(self) -> bool:
        """Whether the block that it timed has been left."""
        return self._closed.is_set()

    def elapsed(self) -> float:
        return clock() - self._start

    def remaining(self) -> float:
        if self.alarm[0]:
            return 0.0
        own = max(0.0, self._end - clock())
        return min(own, self._parent.remaining()) if self._parent else own

    def expired(self) -> bool:
        if self.remaining() <= 0:
            self.alarm[0] = 1
        return bool(self.alarm[0])

    def cancel(self) -> None:
        """End it now. Safe from any thread."""
        self.alarm[0] = 1

    def share(self, fraction: float, at_most: float = math.inf) -> "Deadline":
        """A deadline for one phase: that fraction of the time left. It ends with this one."""
        return Deadline(min(self.remaining() * fraction, at_most), parent=self)

    def _ring_when_due(self) -> None:
        # Short naps, because a parent may be cancelled at any moment.
        while not self.expired() and not self._closed.wait(min(self.remaining() + 1e-3, 0.05)):
            pass


@intrinsic
def _load_afresh(_context: Any, alarm: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        array = context.make_array(alarm)(context, builder, arguments[0])
        return builder.load_atomic(array.data, "monotonic", 1)

    return types.uint8(alarm), generate


@leaf_kernel
def expired(alarm: Alarm) -> bool:
    """Whether the deadline has passed. A plain `alarm[0]` could be hoisted out of the loop."""
    return bool(alarm[0]) if _INTERPRETED else _load_afresh(alarm) != 0
