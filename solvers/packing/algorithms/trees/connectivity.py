"""Element connectivity: paths that share no link, and no site but the shareable ones.

By Menger's theorem it is a maximum flow once nodes are split. k paths take O(km) time.
"""

import numpy as np

from solvers.core.graph.flows import flow_network, max_flow, residual_side, split_undirected
from solvers.runtime.arrays import Flags, Ints
from solvers.runtime.deadline import Deadline


class Connectivity:
    """Node v is entered at v and left at size + v. `exclusive` nodes carry one path."""

    def __init__(self, size: int, source: Ints, target: Ints, exclusive: Flags) -> None:
        self.size = size
        tails, heads = split_undirected(size, source, target)
        self._network = flow_network(2 * size, tails, heads)
        self._plenty = float(source.size + 1)
        # A link at an exclusive node is never the bottleneck, so cuts name the node instead.
        link = np.where(exclusive[source] | exclusive[target], self._plenty, 1.0)
        self._empty = np.zeros(2 * tails.size)
        self._empty[::2] = np.concatenate([link, link, np.where(exclusive, 1.0, self._plenty)])

    def between(self, u: int, v: int, limit: float = np.inf) -> int:
        """The number of disjoint paths between two shareable nodes, up to `limit`."""
        self._network.residual[:] = self._empty
        return round(
            max_flow(self._network, self.size + int(u), int(v), float(min(limit, self._plenty)))
        )

    def cut(self, u: int, v: int) -> Ints:
        """A least cut, as 0 on u's side, 1 on v's, and -1 at the nodes in it."""
        self.between(u, v)
        entered, left = residual_side(self._network, self.size + int(u), False).reshape(2, -1)
        return np.where(left, 0, np.where(entered, -1, 1))

    def weakest(self, groups: list[Ints], deadline: Deadline | None = None) -> tuple[int, int, int]:
        """The least connectivity within a group, and a pair that has it, or the least in time."""
        found = (int(self._plenty), -1, -1)
        for first, *others in (group.tolist() for group in groups):
            for other in others:
                if deadline and found[1] >= 0 and deadline.expired():
                    return found
                if (paths := self.between(first, other, found[0])) < found[0]:
                    found = (paths, first, other)
        return found
