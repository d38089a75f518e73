"""Random choices near a node, for the drop-and-repair searches."""

from solvers.core.search.random_streams import Stream, below, uniform
from solvers.runtime.jit import leaf_kernel, widen
from solvers.survivable.algorithms.design_state import DesignState
from solvers.survivable.algorithms.local_flow import LocalFlow


@leaf_kernel
def bought_at(router: LocalFlow, state: DesignState, node: int, stream: Stream) -> int:
    """One of the node's offers that could be sold, or -1."""
    chosen, seen = -1, 0
    for arc in range(router.first[node + router.exit], router.first[node + router.exit + 1]):
        offer = router.link[arc]
        if offer >= 0 and state.copies[offer] > state.least[offer]:
            seen += 1
            if uniform(stream) * seen < 1:
                chosen = offer
    return chosen


@leaf_kernel
def wander(router: LocalFlow, state: DesignState, node: int, stream: Stream) -> int:
    """A node one or two offers away. The node must have an offer."""
    for _ in range(1 + below(stream, widen(2))):
        first, last = router.first[node + router.exit], router.first[node + router.exit + 1]
        offer = router.link[first + below(stream, last - first)]
        if offer >= 0:
            node = state.source[offer] + state.target[offer] - node
    return node
