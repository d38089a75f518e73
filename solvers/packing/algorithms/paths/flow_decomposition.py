"""Path decomposition of an integer flow. Cycles on the way are dropped."""

from collections import defaultdict

from solvers.runtime.arrays import Ints, ints


class FlowPaths:
    """Each unit of flow is listed once, as an arc from `tail` to `head` over `link`."""

    def __init__(self, tail: Ints, head: Ints, link: Ints) -> None:
        self._leaving: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for u, v, e in zip(tail.tolist(), head.tolist(), link.tolist()):
            self._leaving[u].append((v, e))

    def take(self, start: int, wanted: Ints) -> tuple[int, Ints]:
        """Follow one unit to a node that is still `wanted`: the node, and a path to it."""
        nodes = [start]
        links: list[int] = []
        while wanted[nodes[-1]] <= 0:
            node, link = self._leaving[nodes[-1]].pop()
            if node in nodes:
                del nodes[nodes.index(node) + 1 :], links[len(nodes) - 1 :]
            else:
                nodes.append(node)
                links.append(link)
        wanted[nodes[-1]] -= 1
        return nodes[-1], ints(links)
