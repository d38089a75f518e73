"""Simulated annealing by ruin and recreation, for routes with time windows.

Insertions are tested in constant time from each stop's earliest and latest start, as in
Vansteenwegen, Souffriau, Vanden Berghe and Van Oudheusden, "Iterated local search for the team
orienteering problem with time windows" (2009). Choosing one insertion takes O(n²) time at worst.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.search.annealing import draw_threshold, geometric_cooling
from solvers.core.search.random_streams import Stream, below, stream_from, uniform
from solvers.runtime.arrays import Flags, Floats, Ints, floats
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import leaf_kernel, widen
from solvers.tours.algorithms.route import (
    STOPS,
    Route,
    cut_out,
    insert,
    length_of,
    new_route,
    prize_of,
    restore,
    reverse,
    save,
    saved,
    swap_stretches,
)

# Times the sum of all prizes: enough to outweigh any difference in the time taken.
_REQUIRED_PULL = 1e6


class Windows(NamedTuple):
    """`duration[u, v]` is the service at u and the leg to v, and `into` is its transpose.

    A `required` stop has no `prize` here, but a `pull` above all others. Theirs is their prize.
    """

    duration: Floats
    into: Floats
    opens: Floats
    closes: Floats
    prize: Floats
    required: Flags
    pull: Floats


class _Work(NamedTuple):
    """`begin` and `latest` are by position. `kept` and `best` store routes."""

    begin: Floats
    latest: Floats
    appeal: Floats
    open_stops: Ints
    kept: Ints
    best: Ints
    stream: Stream


class TimedAnnealer:
    def __init__(
        self,
        duration: Floats,
        opens: Floats,
        closes: Floats,
        prize: Floats,
        required: Flags,
        rng: np.random.Generator,
        alarm: Alarm,
    ) -> None:
        # Finite limits and legs keep the kernels from subtracting infinities.
        horizon = 2 * (opens.max() + duration[np.isfinite(duration)].max() * len(opens)) or 1.0
        duration, closes = np.minimum(duration, 4 * horizon), np.minimum(closes, horizon)
        prize = np.where(required, 0.0, prize)
        pull = np.where(required, _REQUIRED_PULL * (prize.sum() or 1.0), prize)
        self.windows = Windows(duration, floats(duration.T), opens, closes, prize, required, pull)
        self.rng, self.alarm = rng, alarm

    def run(self, start: Ints, steps: int, hot: float, cold: float) -> tuple[Ints, Ints | None]:
        """The last route and the best one. Temperatures are in an average stop's prize."""
        size = self.windows.prize.size
        route = new_route(size, start)
        begin, latest, appeal = np.zeros((3, size))
        open_stops, kept, best = np.zeros((3, size + 1), np.int64)
        work = _Work(begin, latest, appeal, open_stops, kept, best, stream_from(self.rng))
        _anneal(route, self.windows, work, steps, hot, cold, self.alarm)
        return route.order[: route.counts[STOPS]], saved(work.best)


@leaf_kernel
def _schedule(route: Route, windows: Windows, work: _Work) -> int:
    """Work out the earliest and latest starts. Returns the first late position, or 0."""
    order, last = route.order, route.counts[STOPS] - 1
    work.begin[0], work.latest[last] = windows.opens[0], windows.closes[1]
    for at in range(1, last + 1):
        u, v = order[at - 1], order[at]
        work.begin[at] = max(work.begin[at - 1] + windows.duration[u, v], windows.opens[v])
        if work.begin[at] > windows.closes[v]:
            return at
    for at in range(last - 1, 0, -1):
        u, v = order[at], order[at + 1]
        work.latest[at] = min(work.latest[at + 1] - windows.duration[u, v], windows.closes[u])
    return 0


@leaf_kernel
def _drop_late(route: Route, windows: Windows, work: _Work, spared: int) -> bool:
    """Drop stops until none is late: a late one, or one before it that earns little per time."""
    order, duration = route.order, windows.duration
    late = _schedule(route, windows, work)
    while late:
        chosen, least = 0, np.inf
        for at in range(min(late, route.counts[STOPS] - 2), 0, -1):
            u, v, w = order[at - 1], order[at], order[at + 1]
            saving = duration[u, v] + duration[v, w] - duration[u, w]
            rate = windows.pull[v] * (0.3 + uniform(work.stream)) / max(saving, 1e-100)
            if v != spared and rate < least:
                chosen, least = at, rate
            if at < late and work.begin[at] <= windows.opens[v]:
                break  # The route waits here, so nothing earlier makes it late.
        if chosen == 0:
            return False
        cut_out(route, chosen, 1)
        late = _schedule(route, windows, work)
    return True


@leaf_kernel
def _fill(route: Route, windows: Windows, work: _Work, patience: float) -> None:
    """Insert stops by appeal per time taken. Waiting counts `patience` times."""
    order, begin, latest, waiting = route.order, work.begin, work.latest, work.open_stops
    count = 0
    for v in range(windows.prize.size):
        if route.place[v] < 0 and work.appeal[v] > 0:
            waiting[count] = v
            count += 1
    while count:
        chosen, place, rate, left = -1, 0, -1.0, 0
        for i in range(count):
            v = waiting[i]
            if route.place[v] >= 0:
                continue
            out, into, opens, closes = (
                windows.duration[v],
                windows.into[v],
                windows.opens[v],
                windows.closes[v],
            )
            best_at, least = 0, np.inf
            for at in range(1, route.counts[STOPS]):
                if begin[at - 1] > closes:
                    break
                arrival = begin[at - 1] + into[order[at - 1]]
                start = max(arrival, opens)
                if start <= closes and start + out[order[at]] <= latest[at]:
                    taken = into[order[at - 1]] + out[order[at]] + patience * (start - arrival)
                    taken -= windows.duration[order[at - 1], order[at]]
                    if taken < least:
                        best_at, least = at, taken
            if best_at:  # A stop that does not fit now is not tried again.
                waiting[left] = v
                left += 1
                own = work.appeal[v] / max(least, 1e-100)
                if own > rate:
                    chosen, place, rate = v, best_at, own
        if chosen < 0:
            return
        insert(route, chosen, place)
        count = 0 if _schedule(route, windows, work) else left


@leaf_kernel
def _force(route: Route, windows: Windows, work: _Work, stop: int) -> None:
    """Insert `stop` where it causes least delay and detour, whatever that does to the others."""
    order, duration, place, least = route.order, windows.duration, 1, np.inf
    for at in range(1, route.counts[STOPS]):
        u, w = order[at - 1], order[at]
        start = max(work.begin[at - 1] + duration[u, stop], windows.opens[stop])
        harm = max(0.0, start - windows.closes[stop]) + duration[u, stop] - duration[u, w]
        harm += max(0.0, start + duration[stop, w] - work.latest[at]) + duration[stop, w]
        harm *= 1 + 0.3 * uniform(work.stream)
        if harm < least:
            place, least = at, harm
    insert(route, stop, place)


@leaf_kernel
def _disturb(route: Route, windows: Windows, work: _Work) -> int:
    """Change the route in one of several ways. Returns a stop that should stay, or -1."""
    size, inner, kind = windows.prize.size, route.counts[STOPS] - 2, uniform(work.stream)
    if kind < 0.35 or inner == 0:
        stop = below(work.stream, size)
        if stop < 2:
            return -1
        if route.place[stop] >= 0:
            cut_out(route, route.place[stop], 1)
        if inner > 1 and uniform(work.stream) < 0.1:  # Make room for a new region.
            many = 1 + below(work.stream, inner - 1)
            cut_out(route, 1 + below(work.stream, inner - many), many)
        _schedule(route, windows, work)
        _force(route, windows, work, stop)
        return stop
    if kind < 0.85:
        damping = 0.0 if uniform(work.stream) < 0.3 else 1.0
        for _ in range(1 + below(work.stream, widen(3))):
            inner = route.counts[STOPS] - 2
            many = min(inner, 1 + below(work.stream, 2 if kind < 0.5 else 6))
            first = 1 + below(work.stream, inner + 1 - many)
            for at in range(first, first + many):
                if not windows.required[route.order[at]]:
                    work.appeal[route.order[at]] *= damping
            cut_out(route, first, many)
        return -1
    i = below(work.stream, inner)
    k = i + 1 + below(work.stream, inner - i if uniform(work.stream) < 0.5 else min(inner - i, 6))
    if kind < 0.92 or k - i < 2:
        reverse(route, i, k)
    else:
        swap_stretches(route, i, i + 1 + below(work.stream, k - i - 1), k)
    return -1


@leaf_kernel
def _misses_one(route: Route, windows: Windows) -> bool:
    missed = False
    for v in range(windows.prize.size):
        missed |= windows.required[v] & (route.place[v] < 0)
    return missed


@leaf_kernel
def _anneal(
    route: Route,
    windows: Windows,
    work: _Work,
    steps: int,
    hot: float,
    cold: float,
    alarm: Alarm,
) -> None:
    """Step 0 only repairs the route that it is given."""
    kept_count, kept_prize, kept_length, best_prize = 0, 0.0, 0.0, -1.0
    for v in range(windows.prize.size):
        if windows.required[v] and route.place[v] < 0:
            _drop_late(route, windows, work, widen(-1))
            _force(route, windows, work, v)
    for step in range(steps + 1):
        blur, squared = (uniform(work.stream) if step else 0.0), uniform(work.stream) < 0.5
        for v in range(windows.prize.size):
            appeal = windows.pull[v] * (windows.pull[v] if squared else 1.0)
            work.appeal[v] = appeal * (1 - blur * uniform(work.stream))
        spared = _disturb(route, windows, work) if step else -1
        accepted = _drop_late(route, windows, work, spared)
        if accepted:
            _fill(route, windows, work, uniform(work.stream))
            accepted = _schedule(route, windows, work) == 0 and not _misses_one(route, windows)
        length, prize, count = (
            length_of(route, windows.duration),
            prize_of(route, windows.prize),
            route.counts[STOPS],
        )
        if accepted and prize > best_prize:
            best_prize = prize
            save(route, work.best)
        if accepted and step:
            first = kept_prize / max(1, kept_count - 2) * hot
            temperature = geometric_cooling(first, cold / hot, step / steps)
            price = 0.3 * kept_prize / max(kept_length, length, 1e-100)
            change = prize - kept_prize - price * (length - kept_length)
            accepted = -change <= draw_threshold(work.stream, temperature)
        if accepted:
            kept_prize, kept_length, kept_count = prize, length, count
            save(route, work.kept)
        elif kept_count:
            restore(route, work.kept)
        if expired(alarm) or not kept_count:
            return
