"""Routes that share no site, as lists of arcs, for use inside other kernels."""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.disjoint_paths import Scratch, new_scratch, send_cheapest
from solvers.core.graph.flows import FlowNetwork, flow_network, split_nodes
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.jit import leaf_kernel


class SplitNetwork(NamedTuple):
    """Site v is entered at v and left at n + v. Its edges are the model's arcs, then the sites."""

    flows: FlowNetwork
    cost: Floats
    absorb: Floats
    scratch: Scratch


def split_network(size: int, tails: Ints) -> SplitNetwork:
    heads = tails[np.arange(tails.size) ^ 1]
    flows = flow_network(2 * size, *split_nodes(size, tails, heads))
    return SplitNetwork(
        flows, np.zeros(tails.size + size), np.zeros(2 * size), new_scratch(2 * size)
    )


@leaf_kernel
def disjoint_arcs(
    split: SplitNetwork, price: Floats, start: int, root: int, k: int, found: Ints
) -> int:
    """Write the cheapest k paths into `found`, one after another, and return how many arcs.

    One path may end short of the root at each site v whose `absorb[n + v]` the caller set to 1.
    Returns -1 if there are not k paths.
    """
    flows, cost, absorb, scratch = split
    size = absorb.size // 2
    for e in range(cost.size):
        flows.residual[2 * e], flows.residual[2 * e + 1] = 1.0, 0.0
        cost[e] = price[e] if e < price.size else 0.0
    absorb[root] = k
    sent = send_cheapest(flows, cost, size + start, absorb, float(k), scratch)
    absorb[root] = 0.0
    if sent < k:
        return -1
    count = 0
    for _ in range(k):
        site, moved = start, True
        while moved and site != root:
            moved = False
            for at in range(flows.first[size + site], flows.first[size + site + 1]):
                step = flows.arc[at]
                if step & 1 == 0 and flows.residual[step] == 0:
                    flows.residual[step], found[count] = 1.0, step >> 1
                    site, moved, count = flows.head[at], True, count + 1
                    break
    return count
