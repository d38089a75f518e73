import numpy as np
import pytest

from solvers.core.structures.event_queue import (
    add_event,
    new_event_queue,
    next_time,
    refill,
    take_event,
)

DELAYS = {
    "typical": lambda rng: rng.exponential(),
    "tied": lambda rng: float(rng.integers(3)),
    "zero": lambda rng: 0.0,
    "beyond the buckets": lambda rng: 10.0 ** rng.uniform(-30, 30),
}


@pytest.mark.parametrize("capacity", [40, 1500])
@pytest.mark.parametrize("kind", DELAYS)
def test_events_come_in_order_of_time_while_more_are_added(kind, capacity):
    rng, queue = np.random.default_rng(0), new_event_queue(capacity, 1.0)
    waiting, added, now = {}, 0, 0.0
    while waiting or added < capacity:
        if added < capacity and (not waiting or rng.random() < 0.6):
            waiting[added] = now + DELAYS[kind](rng)
            add_event(queue, waiting[added], added)
            added += 1
        else:
            refill(queue)
            now = next_time(queue)
            assert now == min(waiting.values())
            assert waiting.pop(take_event(queue)) == now
    assert refill(queue) == 0
    assert next_time(queue) == np.inf
