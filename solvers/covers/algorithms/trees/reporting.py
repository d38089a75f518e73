"""What the tree-cover algorithms share: the forest bound, and reporting a cover."""

import math

import numpy as np

from solvers.core.graph.preorder import tree_numbers
from solvers.core.graph.spanning import spanning_forest
from solvers.covers.model.data import Bounded, MinMax
from solvers.model.links import Network
from solvers.model.solution import Certificate, Solution
from solvers.runtime.arrays import Ints, all_integral, floats, mask
from solvers.runtime.search import Search

# Geometric bisections for the min-max bound. Stopping early only weakens it.
_BISECTIONS = 16


def cheapest_forest(network: Network) -> Ints:
    """A cheapest spanning forest, cheapest link first."""
    every = np.arange(network.cost.size)
    return spanning_forest(network.size, network.source, network.target, network.cost, every)


def trees_needed(network: Network, forest: Ints, limit: float) -> int:
    """j trees within the limit weigh at least as much as the cheapest forest of j components."""
    links = forest[network.cost[forest] <= limit]
    part = tree_numbers(network.size, network.source[links], network.target[links])
    links = links[np.argsort(part[network.source[links]], kind="stable")]
    own = part[network.source[links]]
    first, spent = np.searchsorted(own, own), np.cumsum(np.append(0, network.cost[links]))
    left = np.bincount(part)[own] - (np.arange(links.size) - first + 1)
    affordable = spent[1:] - spent[first] <= left * limit + 1e-14 * spent[1:] * (first > 0)
    return network.size - int(np.count_nonzero(affordable))


def prove_forest_bound(model: MinMax | Bounded, forest: Ints, search: Search) -> None:
    network = model.network
    if isinstance(model, Bounded):
        search.prove(trees_needed(network, forest, model.limit), Certificate("cover-forest"))
        return
    kept = network.cost[forest[: network.size - model.k]]
    low = max(kept.sum() / model.k, kept.max(initial=0))
    if trees_needed(network, forest, low * (1 + 1e-11)) > model.k:  # Far-apart parts need more.
        high = float(network.cost[forest].sum())
        for _ in range(_BISECTIONS):
            middle = math.sqrt(low * high)
            too_low = trees_needed(network, forest, middle) > model.k
            low, high = (middle, high) if too_low else (low, middle)
    low *= 1 - 1e-11
    bound = math.floor(low) + 1 if low and all_integral(network.cost) else low
    search.prove(bound, Certificate("cover-forest", {"limit": floats([low])}))


def cover_of(network: Network, link: Ints, tree: Ints) -> tuple[Solution, float]:
    """The cover whose trees span these connected sets of links, and its heaviest tree's weight.

    Every site that no link touches is a tree by itself.
    """
    size, tree = network.size, np.unique(tree, return_inverse=True)[1]
    ends = tree * size + np.array([network.source[link], network.target[link]])
    copies, (source, target) = np.unique(ends, return_inverse=True)
    kept = spanning_forest(copies.size, source, target, network.cost[link], np.arange(link.size))
    kept = kept[np.argsort(tree[kept], kind="stable")]
    link, tree = link[kept], tree[kept]
    groups = (
        np.split(copies % size, np.flatnonzero(np.diff(copies // size)) + 1) if link.size else []
    )
    groups += list(np.flatnonzero(~mask(size, copies % size))[:, None])
    solution = Solution(np.unique(link), groups=tuple(groups), extras={"link": link, "tree": tree})
    return solution, float(np.bincount(tree, network.cost[link]).max(initial=0))


def offer_cover(search: Search, model: MinMax | Bounded, link: Ints, tree: Ints) -> bool:
    """Report the cover if it keeps the model's limit, and say whether it does."""
    solution, heaviest = cover_of(model.network, link, tree)
    count = len(solution.groups or ())
    if isinstance(model, MinMax):
        feasible, objective = count <= model.k, heaviest
    else:
        feasible, objective = heaviest <= model.limit, count
    if feasible:
        search.offer(solution, objective)
    return feasible
