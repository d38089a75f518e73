"""Simulated annealing over large neighbourhoods, for routes without time windows.

Each step disturbs one region of the route, shortens it, drops stops until it fits, and adds
stops while they pay. The ruin-and-recreate scheme follows Christiaens and Vanden Berghe, "Slack
induction by string removals for vehicle routing problems" (2020). A step takes O(n) time for each
stop that it moves.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.search.annealing import draw_threshold, geometric_cooling
from solvers.core.search.random_streams import Stream, below, stream_from, uniform
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import leaf_kernel, widen
from solvers.tours.algorithms.heuristics.stop_selection import (
    UNKNOWN,
    Detours,
    SelectionRules,
    best_place,
    fill,
    trim,
    trim_stretch,
)
from solvers.tours.algorithms.route import (
    PENDING,
    STOPS,
    Route,
    cut_out,
    insert,
    k_opt,
    length_of,
    new_route,
    prize_of,
    restore,
    save,
    saved,
    swap_stretches,
    touch,
)

# Most neighbours of a stop are off the route, so the lists are longer than for a tour of all.
_NEIGHBOURS = 100
# Unspent budget is worth this share of what the route earns per length.
_SLACK_WORTH = 0.4


def make_rules(
    legs: Floats,
    prize: Floats,
    fixed: Flags,
    price: float,
    budget: float,
    quota: int,
    symmetric: bool,
    tied: float = 0.0,
) -> SelectionRules:
    """Missing legs become too long for any budget, so that kernels never subtract infinities."""
    size, finite = len(legs), np.isfinite(legs)
    longest = float(np.abs(legs[finite]).max()) or 1.0
    budget = min(budget, 2 * size * longest)
    legs = np.where(finite, legs, 8 * size * longest)
    apart = np.where(np.eye(size, dtype=np.bool_), np.inf, legs)
    count = min(_NEIGHBOURS, size - 1)
    near = np.argpartition(apart, count - 1, axis=1)[:, :count]
    near = np.take_along_axis(near, np.take_along_axis(apart, near, 1).argsort(axis=1), 1)
    into, noise = legs if symmetric else floats(legs.T), 1e-13 * float(np.abs(legs).max() or 1.0)
    limits = float(price), float(budget), int(quota)
    return SelectionRules(
        legs, into, ints(near), prize, fixed, *limits, symmetric, noise, float(tied)
    )


class _Work(NamedTuple):
    """`kept` stores the accepted route, and `best` the best one."""

    kept: Ints
    kept_detours: Detours
    best: Ints
    appeal: Floats
    spared: Flags
    picked: Ints
    stream: Stream


class Annealer:
    """Improves routes under one set of rules. Routes given to it must hold the fixed stops."""

    def __init__(self, rules: SelectionRules, rng: np.random.Generator, alarm: Alarm) -> None:
        self.rules, self.rng, self.alarm = rules, rng, alarm

    def run(self, start: Ints, steps: int, hot: float, cold: float) -> tuple[Ints, Ints | None]:
        """The last route and the best one. Temperatures are in an average stop's worth."""
        size = self.rules.prize.size
        route = new_route(size, start)
        kept, best, picked = np.zeros((3, size + 1), np.int64)
        stream = stream_from(self.rng)
        work = _Work(kept, _no_detours(size), best, np.zeros(size), mask(size, []), picked, stream)
        _anneal(route, self.rules, _no_detours(size), work, steps, hot, cold, self.alarm)
        return route.order[: route.counts[STOPS]], saved(best)


def _no_detours(size: int) -> Detours:
    return Detours(np.full(size, UNKNOWN), np.zeros(size, np.int64), np.full(size, -1, np.int64))


@leaf_kernel
def _some(stream: Stream, most: int) -> int:
    """From 1 to `most`: usually up to a dozen, and now and then many."""
    if uniform(stream) < 0.05:
        return int((most + 1) ** uniform(stream))
    return 1 + below(stream, min(most, 12))


@leaf_kernel
def _remove_string(
    route: Route, rules: SelectionRules, work: _Work, centre: int, damping: float
) -> None:
    inner = route.counts[STOPS] - 2
    many = _some(work.stream, inner)
    first = max(1, min(route.place[centre] - below(work.stream, many), inner + 1 - many))
    end = first + many
    for at in range(first + many - 1, first - 2, -1):
        if at < first or rules.fixed[route.order[at]]:
            cut_out(route, at + 1, end - at - 1)
            end = at
        else:
            work.appeal[route.order[at]] *= damping


@leaf_kernel
def _reinsert_around(
    route: Route, rules: SelectionRules, work: _Work, centre: int, welcome: float
) -> None:
    """Take out the stops around `centre`. Put them back, and others with odds `welcome`."""
    picked, count = work.picked, 0
    lift = route.place[centre] >= 0 or uniform(work.stream) < 0.3
    for rank in range(
        -1, _some(work.stream, rules.near.shape[1]) - 1 + 3 * (route.place[centre] >= 0)
    ):
        if rank >= rules.near.shape[1]:
            break
        v = centre if rank < 0 else rules.near[centre, rank]
        if route.place[v] < 0:
            if rank >= 0 and uniform(work.stream) >= welcome:
                continue
            work.spared[v] = True
        elif lift and not rules.fixed[v]:
            cut_out(route, route.place[v], 1)
        else:
            continue
        other = below(work.stream, count + 1)
        picked[count] = picked[other]
        picked[other] = v
        count += 1
    for i in range(count):
        insert(route, picked[i], best_place(route, rules, picked[i])[0])


@leaf_kernel
def _bridge(route: Route, rules: SelectionRules, work: _Work, centre: int) -> None:
    """Exchange two stretches that begin near `centre`."""
    last, span = route.counts[STOPS] - 2, min(rules.near.shape[1], 30)
    x = route.place[centre]
    y, z = (
        route.place[rules.near[centre, below(work.stream, span)]],
        route.place[rules.near[centre, below(work.stream, span)]],
    )
    y, z = (
        x + 1 + below(work.stream, span) if y < 0 else y,
        x - 1 - below(work.stream, span) if z < 0 else z,
    )
    i, k = max(0, min(x, y, z)), min(last, max(x, y, z))
    j = x + y + z - min(x, y, z) - max(x, y, z)
    if i < j < k:
        swap_stretches(route, i, j, k)


@leaf_kernel
def _disturb(route: Route, rules: SelectionRules, work: _Work) -> None:
    size, count = rules.prize.size, route.counts[STOPS]
    kind = uniform(work.stream)
    centre = route.order[below(work.stream, count)]
    if count < size and (kind < 0.35 or count == 2):
        centre = below(work.stream, size)
        while route.place[centre] >= 0:
            centre = below(work.stream, size)
        _reinsert_around(route, rules, work, centre, 1.0 if uniform(work.stream) < 0.5 else 0.5)
    elif kind < 0.7 and count > 2:
        damping = 0.0 if uniform(work.stream) < 0.4 else 1.0
        _remove_string(route, rules, work, centre, damping)
        other = rules.near[centre, below(work.stream, min(rules.near.shape[1], 20))]
        if route.place[other] >= 0 and route.counts[STOPS] > 2:
            _remove_string(route, rules, work, other, damping)
    elif kind < 0.9:
        _reinsert_around(route, rules, work, centre, 0.3)
    else:
        _bridge(route, rules, work, centre)


@leaf_kernel
def _repair(route: Route, rules: SelectionRules, detours: Detours, work: _Work) -> None:
    """Shorten, trim and fill: first as the disturbance left the preferences, then plainly."""
    legs, near, symmetric, noise = rules.legs, rules.near, rules.symmetric, rules.noise
    for turn in range(6):
        if turn or uniform(work.stream) < 0.5 or length_of(route, legs) > rules.budget:
            k_opt(route, legs, near, symmetric, noise)
        if turn == 0 and uniform(work.stream) < 0.3:
            trim_stretch(route, rules, work.spared)
        trim(route, rules, work.spared)
        grew = fill(route, rules, detours, work.appeal)
        if turn == 0:
            for v in range(rules.prize.size):
                work.appeal[v], work.spared[v] = rules.prize[v] + 1e-100, False
        elif not grew and route.counts[PENDING] == 0:
            return


@leaf_kernel
def _copy_detours(source: Detours, target: Detours) -> None:
    for v in range(source.least.size):
        target.least[v], target.known[v] = source.least[v], source.known[v]


@leaf_kernel
def _anneal(
    route: Route,
    rules: SelectionRules,
    detours: Detours,
    work: _Work,
    steps: int,
    hot: float,
    cold: float,
    alarm: Alarm,
) -> None:
    """Step 0 only repairs the route that it is given."""
    size, kept_count = rules.prize.size, 0
    kept_prize = kept_length = 0.0
    best_score, best_length = -np.inf, np.inf
    for at in range(route.counts[STOPS]):
        touch(route, route.order[at])
    for step in range(steps + 1):
        blur, salt = (uniform(work.stream) if step else 0.0), below(work.stream, widen(1 << 20))
        for v in range(size):  # A cheap hash stands in for a random number per stop.
            jitter = ((v + salt) * (v + 2 * salt + 1) * 40503 >> 8 & 255) / 255
            work.appeal[v] = (rules.prize[v] + 1e-100) * (1 - blur * jitter)
        if step:
            _disturb(route, rules, work)
        _repair(route, rules, detours, work)
        length, prize, count = (
            length_of(route, rules.legs),
            prize_of(route, rules.prize),
            route.counts[STOPS],
        )
        accepted = fits = length <= rules.budget and count >= rules.quota
        score = prize - rules.price * length
        if fits and (score > best_score or (score == best_score and length < best_length)):
            best_score, best_length = score, length
            save(route, work.best)
        if fits and step:
            earning = kept_prize / (rules.budget - rules.tied + rules.noise)
            price = rules.price or _SLACK_WORTH * earning
            worth = rules.price * (kept_length - rules.tied) or kept_prize
            temperature = geometric_cooling(
                worth / max(1, kept_count - 2) * hot, cold / hot, step / steps
            )
            change = prize - kept_prize - price * (length - kept_length)
            accepted = -change <= draw_threshold(work.stream, temperature)
        if accepted:
            kept_prize, kept_length, kept_count = prize, length, count
            save(route, work.kept)
            _copy_detours(detours, work.kept_detours)
        elif kept_count:
            restore(route, work.kept)
            _copy_detours(work.kept_detours, detours)
        if expired(alarm) or not kept_count:
            return
