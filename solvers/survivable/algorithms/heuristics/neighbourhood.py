"""Random choices near a node, for the drop-and-repair searches."""

import numpy as np

from solvers.runtime.arrays import Ints, ints
from solvers.runtime.jit import leaf_kernel
from solvers.survivable.algorithms.design_state import DesignState
from solvers.survivable.algorithms.local_flow import LocalFlow

_MODULUS = 2**31 - 1


def new_die(rng: np.random.Generator) -> Ints:
    return ints([rng.integers(1, _MODULUS)])


@leaf_kernel
def roll(die: Ints) -> float:
    """A number between 0 and 1, from Park and Miller's generator."""
    die[0] = die[0] * 48271 % _MODULUS
    return die[0] / _MODULUS


@leaf_kernel
def bought_at(router: LocalFlow, basket: DesignState, node: int, die: Ints) -> int:
    """One of the node's offers that could be sold, or -1."""
    chosen, seen = -1, 0
    for arc in range(router.first[node + router.exit], router.first[node + router.exit + 1]):
        offer = router.link[arc]
        if offer >= 0 and basket.copies[offer] > basket.least[offer]:
            seen += 1
            if roll(die) * seen < 1:
                chosen = offer
    return chosen


@leaf_kernel
def wander(router: LocalFlow, basket: DesignState, node: int, die: Ints) -> int:
    """A node one or two offers away. The node must have an offer."""
    for _ in range(1 + int(2 * roll(die))):
        first, last = router.first[node + router.exit], router.first[node + router.exit + 1]
        offer = router.link[first + int(roll(die) * (last - first))]
        if offer >= 0:
            node = basket.source[offer] + basket.target[offer] - node
    return node
