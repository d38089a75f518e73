import itertools
import math
from dataclasses import replace
from functools import cache

import numpy as np

from tests.solvers.matching.cases import (
    cheapest_groups,
    direct_costs,
    graph,
    links_of,
    matrix,
    points,
)
from tests.support.contract import Case, component_of, subsets


def tree_weights(instance):
    """The lightest connected set of links on each set of sites that has one."""
    weights = {frozenset([node]): 0.0 for node in range(instance.size)}
    for chosen in subsets(links_of(instance)):
        nodes = frozenset(end for link in chosen for end in link[:2])
        part = component_of(instance.size, [link[:2] for link in chosen])
        if len({part[node] for node in nodes}) == 1:
            weights[nodes] = min(weights.get(nodes, math.inf), sum(link[2] for link in chosen))
    return weights


def fewest_trees(size, weights, limit):
    whole = all(float(weight).is_integer() for weight in weights.values())
    limit *= 1 if whole else 1 + 1e-12
    fitting = {nodes: 1 for nodes, weight in weights.items() if weight <= limit}
    return cheapest_groups(range(size), fitting, overlap=True)


def best_min_max(instance, parameters):
    weights = tree_weights(instance)
    for limit in sorted(set(weights.values())):
        fitting = {nodes: 1 for nodes, weight in weights.items() if weight <= limit}
        if cheapest_groups(range(instance.size), fitting, overlap=True) <= parameters["k"]:
            return limit
    return None


def small_graph(rng, style):
    return graph(rng, style, int(rng.choice([1, 4, 8, 8, 8])), int(rng.choice([7, 10])))


def damage_cover(question, solution):
    link, tree = solution.extras["link"], solution.extras["tree"]
    yield replace(solution, groups=tuple(g for g in solution.groups if 0 not in g))
    yield replace(solution, extras={"link": link, "tree": np.append(tree, 0)})
    if link.size:
        fewer = {"link": link[1:], "tree": tree[1:]}
        yield replace(solution, edges=np.unique(link[1:]), extras=fewer)
        yield replace(solution, edges=solution.edges[1:])
    if question.problem.id == "min-max-tree-cover":
        yield replace(solution, groups=solution.groups + (np.array([0]),) * question.model.k)


def leg_costs(instance):
    cost = direct_costs(instance).copy()
    if instance.matrix is None and not instance.metric:
        np.fill_diagonal(cost, 0)
        for via in range(instance.size):
            cost = np.minimum(cost, cost[:, via, None] + cost[via])
    return cost.tolist()


def best_partition(exact):
    def brute_force(instance, parameters):
        cost, k, shape = leg_costs(instance), parameters["k"], parameters["shape"]

        @cache
        def tree(nodes):
            leaves = (tree(nodes - {v}) + cost[u][v] for u, v in itertools.permutations(nodes, 2))
            return min(leaves, default=0.0)

        @cache
        def path(start, rest, end):
            last = 0.0 if end is None else cost[start][end]
            return min((cost[start][v] + path(v, rest - {v}, end) for v in rest), default=last)

        price = {
            "tree": tree,
            "path": lambda nodes: min(path(v, nodes - {v}, None) for v in nodes),
            "cycle": lambda nodes: path(min(nodes), nodes - {min(nodes)}, min(nodes)),
        }[shape]
        groups = map(frozenset, subsets(range(instance.size)))
        fitting = [g for g in groups if (len(g) == k if exact else len(g) >= k)]
        return cheapest_groups(range(instance.size), {g: price(g) for g in fitting})

    return brute_force


def with_sizes(*choices):
    def generate(rng, style):
        size, k = choices[rng.integers(len(choices))]
        instance = rng.choice([points, matrix, graph])(rng, style, size)
        return instance, {"k": k, "shape": str(rng.choice(["tree", "path", "cycle"]))}

    return generate


def damage_partition(question, solution):
    groups = solution.groups
    yield replace(solution, groups=groups[1:])
    yield replace(solution, groups=(groups[0][:1], groups[0][1:], *groups[1:]))
    if len(groups) > 1:
        swapped = np.append(groups[1][0], groups[0][1:]), np.append(groups[0][0], groups[1][1:])
        yield replace(solution, groups=(*swapped, *groups[2:]))
    if question.model.routed:
        fewer = {name: solution.extras[name][1:] for name in ("link", "leg")}
        yield replace(solution, edges=np.unique(fewer["link"]), extras={**solution.extras, **fewer})
    else:
        yield replace(solution, ends=solution.ends[1:])


CASES = {
    "min-max-tree-cover": Case(
        lambda rng, style: (small_graph(rng, style), {"k": int(rng.integers(1, 5))}),
        best_min_max,
        damage_cover,
    ),
    "bounded-tree-cover": Case(
        lambda rng, style: (small_graph(rng, style), {"budget": style.costs(rng, 3).sum()}),
        lambda i, parameters: fewest_trees(i.size, tree_weights(i), parameters["budget"]),
        damage_cover,
    ),
    "exact-partition": Case(
        with_sizes((2, 2), (8, 2), (9, 3), (9, 3), (8, 4), (5, 5)),
        best_partition(exact=True),
        damage_partition,
        trials=50,
    ),
    "min-size-partition": Case(
        with_sizes((3, 4), (7, 2), (8, 2), (8, 3), (7, 3), (8, 4), (5, 5)),
        best_partition(exact=False),
        damage_partition,
        trials=50,
    ),
}
