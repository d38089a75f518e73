from itertools import product

import numpy as np
import pytest

from solvers.core.graph.csr import root_forest
from solvers.core.graph.preorder import tree_numbers
from solvers.core.primal_dual.pruning import (
    group_charges,
    prune_charged,
    prune_proper,
    prune_strong,
)

SIZE = 8
SUBSETS = np.array(list(product([False, True], repeat=SIZE)))


def random_tree(rng):
    source = np.arange(1, SIZE)
    target = rng.integers(source)
    return source, target, root_forest(SIZE, source, target, np.arange(SIZE - 1), 0)


def test_charges_cancel_exactly_on_sets_that_split_no_group():
    charge = group_charges(SIZE, np.array([0, 3, 1, 4, 6]), np.array([0, 0, 1, 1, 1]))
    for inside in SUBSETS:
        unsplit = inside[0] == inside[3] and inside[1] == inside[4] == inside[6]
        assert (charge[inside].sum() == 0) == unsplit


@pytest.mark.parametrize("modulus", [0, 2, 3])
@pytest.mark.parametrize("seed", range(10))
def test_an_edge_stays_exactly_when_its_sides_are_unbalanced(seed, modulus):
    rng = np.random.default_rng(seed)
    source, target, forest = random_tree(rng)
    charge = rng.permutation([2, 1, 1, 0, 0, -1, -1, -2])

    def unbalanced(nodes):
        return (charge[nodes].sum() % modulus if modulus else charge[nodes].sum()) != 0

    needed = [
        edge
        for edge in range(SIZE - 1)
        if unbalanced(tree_numbers(SIZE, np.delete(source, edge), np.delete(target, edge)) == 0)
    ]
    assert sorted(prune_charged(forest, charge, modulus)) == needed
    assert sorted(prune_proper(forest, unbalanced)) == needed


@pytest.mark.parametrize("root", [0, -1])
@pytest.mark.parametrize("seed", range(10))
def test_strong_pruning_finds_the_best_of_all_subtrees(seed, root):
    rng = np.random.default_rng(seed)
    source, target, forest = random_tree(rng)
    cost, prize = rng.integers(6, size=SIZE - 1) * 1.0, rng.integers(6, size=SIZE) * 1.0
    induced = SUBSETS[:, source] & SUBSETS[:, target]
    allowed = (induced.sum(axis=1) == SUBSETS.sum(axis=1) - 1) & (SUBSETS[:, 0] | (root < 0))
    top, edges = prune_strong(forest, cost, prize, root)
    nodes = np.unique([top, *source[edges], *target[edges]])
    assert nodes.size == edges.size + 1
    best = (SUBSETS @ prize - induced @ cost)[allowed].max()
    assert prize[nodes].sum() - cost[edges].sum() == best
