"""The moat engine against a direct simulation in exact arithmetic."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from solvers.core.graph.csr import root_forest
from solvers.core.primal_dual.moats import grow_charged, grow_prized, grow_proper
from solvers.core.primal_dual.pruning import group_charges, prune_charged, prune_proper
from solvers.runtime.arrays import floats, ints

pytestmark = pytest.mark.xdist_group("steiner")
SIZE = 24


def random_graph(seed):
    """Connected, with loops and parallel edges. Ties have probability 0."""
    rng = np.random.default_rng(seed)
    source = np.concatenate([np.arange(1, SIZE), rng.integers(SIZE, size=40)])
    target = np.concatenate([rng.integers(np.arange(1, SIZE)), rng.integers(SIZE, size=40)])
    return rng, (SIZE, source, target, rng.uniform(1, 10, source.size))


def simulate(graph, is_active, prize=None):
    """The edges bought and each set's dual, one event at a time."""
    size, source, target, cost = graph
    part = [frozenset([v]) for v in range(size)]
    around, dual, bought, dead = [Fraction(0)] * size, Counter(), [], set()
    while active := {p for p in part if is_active(p) and p not in dead}:
        events = [
            ((Fraction(c) - around[u] - around[v]) / speed, e)
            for e, (u, v, c) in enumerate(zip(source, target, cost))
            if part[u] != part[v] and (speed := (part[u] in active) + (part[v] in active))
        ]
        for p in active if prize is not None else ():
            held = sum(value for inner, value in dual.items() if inner <= p)
            events.append((sum(Fraction(prize[v]) for v in p) - held, p))
        step, event = min(events, key=lambda pair: pair[0])
        dual.update(dict.fromkeys(active, step))
        around = [value + step * (p in active) for value, p in zip(around, part)]
        if isinstance(event, frozenset):
            dead.add(event)
        else:
            bought.append(event)
            merged = part[source[event]] | part[target[event]]
            part = [merged if v in merged else p for v, p in enumerate(part)]
    return bought, {p: float(value) for p, value in dual.items() if value}


def assert_agrees(moats, bought, dual):
    members = [{v} if v < SIZE else set() for v in range(moats.parent.size)]
    for moat, parent in enumerate(moats.parent):
        if parent >= 0:
            members[parent] |= members[moat]
    assert moats.bought.tolist() == bought
    grown = {frozenset(nodes): value for nodes, value in zip(members, moats.dual) if value > 1e-12}
    assert grown == pytest.approx(dual)


@pytest.mark.parametrize("modulus", [0, 2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_charges_grow_the_simulated_moats(seed, modulus):
    rng, graph = random_graph(seed)
    charge = rng.permutation([1, -1] * 5 + [0] * (SIZE - 10))

    def is_active(nodes):
        total = charge[list(nodes)].sum()
        return bool(total % modulus if modulus else total)

    assert_agrees(grow_charged(*graph, charge, modulus), *simulate(graph, is_active))


@pytest.mark.parametrize("seed", range(10))
def test_a_proper_function_grows_and_prunes_like_its_charges(seed):
    rng, graph = random_graph(seed)
    groups = rng.permutation(SIZE)[:9].reshape(3, 3)

    def splits(nodes):
        return any(0 < len(set(group) & set(nodes)) < 3 for group in groups)

    moats = grow_proper(*graph, splits)
    assert_agrees(moats, *simulate(graph, splits))
    forest = root_forest(*graph[:3], moats.bought, 0)
    charge = group_charges(SIZE, groups.ravel(), np.arange(9) // 3)
    assert set(prune_proper(forest, splits)) == set(prune_charged(forest, charge, 0))


@pytest.mark.parametrize("seed", range(10))
def test_prizes_grow_the_simulated_moats(seed):
    rng, graph = random_graph(seed)
    prize = rng.uniform(0, 6, SIZE) * (rng.random(SIZE) < 0.6)
    expected = simulate(graph, lambda nodes: 0 not in nodes, prize)
    assert_agrees(grow_prized(*graph, prize, 0), *expected)


def test_an_active_component_with_no_way_out_is_the_witness():
    graph = 4, ints([0, 2]), ints([1, 3]), floats([1, 1])
    assert grow_charged(*graph, ints([1, 0, 0, -1])).stuck >= 0
    assert grow_proper(*graph, lambda nodes: (0 in nodes) != (3 in nodes)).stuck >= 0
    assert grow_charged(*graph, ints([1, -1, 0, 0])).stuck == -1


def test_the_t_join_of_the_tight_example_costs_700_against_a_dual_of_400():
    source, target = map(ints, np.triu_indices(8, 1))
    cost = np.where(
        source == 0, 100.0, np.where((source % 2 == 1) & (target == source + 1), 101, 200)
    )
    odd = np.ones(8, np.int64)
    moats = grow_charged(8, source, target, cost, odd, 2)
    kept = prune_charged(root_forest(8, source, target, moats.bought, 0), odd, 2)
    assert (cost[kept].sum(), moats.dual.sum()) == (700, 400)
