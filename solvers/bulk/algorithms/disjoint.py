"""Routes that share no site, or no link, as lists of arcs, for use inside other kernels."""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.disjoint_paths import Scratch, new_scratch, send_cheapest
from solvers.core.graph.flows import FlowNetwork, flow_network, split_nodes
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.jit import leaf_kernel


class SplitNetwork(NamedTuple):
    """Site v is entered at v and left at `shift` + v, which is v where routes may share sites.

    Its edges are the model's arcs, and then any sites that are split.
    """

    flows: FlowNetwork
    cost: Floats
    absorb: Floats
    scratch: Scratch
    shift: int


def split_network(size: int, tails: Ints, share_sites: bool = False) -> SplitNetwork:
    heads, shift = ints(tails[np.arange(tails.size) ^ 1]), 0 if share_sites else size
    ends = (tails, heads) if share_sites else split_nodes(size, tails, heads)
    flows, nodes = flow_network(size + shift, *ends), size + shift
    return SplitNetwork(flows, np.zeros(ends[0].size), np.zeros(nodes), new_scratch(nodes), shift)


@leaf_kernel
def disjoint_arcs(
    split: SplitNetwork, tails: Ints, price: Floats, start: int, root: int, k: int, found: Ints
) -> int:
    """Write the cheapest k paths into `found`, one after another, and return how many arcs.

    One path may end short of the root at each site v whose `absorb[shift + v]` the caller set
    to 1. Returns -1 if there are not k paths.
    """
    flows, cost, absorb, scratch, shift = split
    residual = flows.residual
    for e in range(cost.size):
        residual[2 * e], residual[2 * e + 1] = 1.0, 0.0
        cost[e] = price[e] if e < price.size else 0.0
    absorb[root] = k
    sent = send_cheapest(flows, cost, shift + start, absorb, float(k), scratch)
    absorb[root] = 0.0
    if sent < k:
        return -1
    count = 0
    for _ in range(k):
        site, begun, moved = start, count, True
        while moved and site != root:
            moved = False
            for at in range(flows.first[shift + site], flows.first[shift + site + 1]):
                step = flows.arc[at]
                if step & 1 or residual[step] != 0:
                    continue
                residual[step] = 1.0
                if shift == 0 and residual[step ^ 2] == 0:  # A free link, used there and back.
                    residual[step ^ 2] = 1.0
                    continue
                found[count], site, moved, count = step >> 1, flows.head[at], True, count + 1
                break
            for earlier in range(begun, count if shift == 0 else 0):
                if tails[found[earlier]] == site:  # A free cycle.
                    count = earlier
                    break
    return count
