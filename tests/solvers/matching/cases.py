import itertools
import math
from dataclasses import replace
from functools import cache

import numpy as np

from solvers.model.instance import Instance, Matrix, Table
from tests.support.contract import Case, component_of, names, subsets, with_edges

LENGTH = {
    "euclidean": lambda dx, dy: math.hypot(dx, dy),
    "maximum": lambda dx, dy: max(abs(dx), abs(dy)),
    "euclidean-rounded": lambda dx, dy: int(math.hypot(dx, dy) + 0.5),
}


def points(rng, style, size):
    x, y = style.costs(rng, (2, size))
    return Instance(names(size), Table(x=x, y=y), metric=str(rng.choice(list(LENGTH))))


def matrix(rng, style, size):
    values = np.triu(style.costs(rng, (size, size)), 1)
    return Instance(names(size), matrix=Matrix(values + values.T, range(size), range(size)))


def graph(rng, style, size, links=10):
    return Instance(names(size), edges=Table(style.edges(rng, size, links)))


def links_of(instance):
    edges = instance.edges
    return list(zip(edges["source"].tolist(), edges["target"].tolist(), edges["cost"].tolist()))


def direct_costs(instance):
    """A full table, with inf where there is no link."""
    if instance.matrix is not None:
        return instance.matrix.values
    if instance.metric:
        places = instance.coordinates
        return np.array(
            [[LENGTH[instance.metric](*(p - q)) for p in places] for q in places], float
        )
    cost = np.full((instance.size, instance.size), np.inf)
    for u, v, price in links_of(instance):
        cost[u, v] = cost[v, u] = min(cost[u, v], price)
    return cost


def cheapest_groups(nodes, groups, overlap=False):
    """The least cost of a partition or cover by `groups`, which maps frozensets to costs."""

    @cache
    def rest(left):
        if not left:
            return 0.0
        fitting = (g for g in groups if min(left) in g and (overlap or g <= left))
        return min((groups[g] + rest(left - g) for g in fitting), default=math.inf)

    best = rest(frozenset(nodes))
    return best if best < math.inf else None


def pairing(rng, style):
    make = rng.choice([points, points, matrix, lambda *given: graph(*given, links=20)])
    return make(rng, style, int(rng.choice([2, 3, 8, 9, 10, 12, 12]))), {"odd": "drop-last"}


def best_pairing(instance, _parameters):
    nodes, cost = list(range(instance.size)), direct_costs(instance)
    if instance.metric:
        nodes.sort(key=lambda node: tuple(instance.coordinates[node]))
    nodes = nodes[: len(nodes) // 2 * 2]
    return cheapest_groups(nodes, {frozenset(p): cost[p] for p in itertools.combinations(nodes, 2)})


def with_terminals(counts):
    def generate(rng, style):
        instance = graph(rng, style, 7)
        return instance, {"terminals": rng.permutation(names(7))[: rng.choice(counts)].tolist()}

    return generate


def cheapest_links(feasible):
    def brute_force(instance, parameters):
        terminals = [instance.node(label) for label in parameters.get("terminals", ())]
        costs = [
            sum(link[2] for link in chosen)
            for chosen in subsets(links_of(instance))
            if feasible(instance.size, [link[:2] for link in chosen], terminals)
        ]
        return min(costs, default=None)

    return brute_force


def is_join(size, pairs, terminals):
    ends = [end for pair in pairs for end in pair]
    return all(ends.count(node) % 2 == (node in terminals) for node in range(size))


def is_cover(size, pairs, _terminals):
    return len({end for u, v in pairs if u != v for end in (u, v)}) == size


def is_backup(size, pairs, terminals):
    part = component_of(size, pairs)
    parts = [part[terminal] for terminal in terminals]
    return all(parts.count(own) > 1 for own in parts)


def damage_links(question, solution):
    if solution.edges is None:
        yield replace(solution, ends=solution.ends[1:])
        yield replace(solution, ends=np.vstack([solution.ends, solution.ends[:1]]))
        yield replace(solution, ends=solution.ends[:, [0, 0]])
        yield replace(solution, ends=solution.ends.ravel())
        return
    positions = np.arange(solution.edges.size)
    for position in positions[np.ravel(solution.edge_values.get("cost", [])) > 0]:
        yield with_edges(solution, np.delete(positions, position))
    if positions.size:
        yield with_edges(solution, np.append(positions, 0))
    if solution.groups:
        yield replace(solution, groups=solution.groups[1:])
    yield replace(solution, edges=np.append(solution.edges, question.instance.edges.rows))
    yield replace(solution, edges=None)


def hypergraph(groups, size=None):
    """An instance from {(u, v) or (u, v, w): cost}."""
    labels = names(size or max(map(max, groups)) + 1)
    rows = [[*(labels[node] for node in group), ""][:3] for group in groups]
    first, second, third = (np.array(column, dtype=object) for column in zip(*rows))
    table = Table(first=first, second=second, third=third, cost=np.array([*groups.values()], float))
    return Instance(labels, tables={"hyperedges": table})


def groups_of(instance):
    table = instance.tables["hyperedges"]
    rows = zip(table["first"], table["second"], table["third"], table["cost"])
    return {frozenset(instance.node(n) for n in row[:3] if n): row[3] for row in rows}


def random_hypergraph(rng, style, size):
    edges = style.edges(rng, size, int(rng.choice([size + 2, 2 * size, 3 * size])))
    links = zip(edges["source"].tolist(), edges["target"].tolist(), edges["cost"])
    groups = {(min(u, v), max(u, v)): cost for u, v, cost in links if u != v} or {(0, 1): 1.0}
    least = 0.3 if rng.random() < 0.15 else 0.5  # Below a half, the Simplex Condition breaks.
    for triple in itertools.combinations(range(size), 3):
        sides = [groups.get(pair) for pair in itertools.combinations(triple, 2)]
        if None not in sides and rng.random() < 0.7:
            groups[triple] = sum(sides) * rng.choice([least, 0.5, 0.625])
    return hypergraph(groups, size)


def simplex_instance(rng, style):
    instance = random_hypergraph(rng, style, int(rng.integers(5, 11)))
    return instance, {"weighted": bool(rng.random() < 0.7)}


def best_simplex_matching(instance, parameters):
    groups = groups_of(instance)
    if not parameters["weighted"]:
        groups = dict.fromkeys(groups, 0) | {frozenset([v]): 1 for v in range(instance.size)}
    return cheapest_groups(range(instance.size), groups)


def damage_groups(question, solution):
    groups = solution.groups
    if question.problem.id == "simplex-matching" and groups:
        yield replace(solution, groups=(*groups, groups[0]))
    if question.parameters.get("weighted", True):
        yield replace(solution, groups=tuple(group for group in groups if 0 not in group))
    if groups:
        yield replace(solution, groups=(groups[0][:1], groups[0][1:], *groups[1:]))
        yield replace(solution, groups=(groups[0] + question.instance.size, *groups[1:]))
    yield replace(solution, groups=None)


def preferences(utility):
    """An instance from one row of utilities per student, with NaN for a project not rated."""
    utility = np.array(utility, dtype=float)
    student, project = np.indices(utility.shape).reshape(2, -1)
    labels = names(len(utility))
    table = Table(
        student=np.array(labels, dtype=object)[student],
        project=np.array([f"p{p}" for p in project], dtype=object),
        utility=utility.ravel(),
    )
    return Instance(labels, tables={"preferences": table})


def class_of_students(rng, style):
    utility = style.costs(rng, (int(rng.integers(1, 8)), int(rng.integers(1, 5))))
    utility -= rng.choice([0, 0, 0, 4]) * style.scale
    utility[rng.random(utility.shape) < 0.3 * (style.disconnected + style.parallel)] = np.nan
    return preferences(utility), {}


def best_assignment(instance, _parameters):
    utility = instance.tables["preferences"]["utility"].reshape(instance.size, -1).tolist()
    options = [[p for p, value in enumerate(row) if not math.isnan(value)] for row in utility]
    totals = [
        sum(row[project] for row, project in zip(utility, choice))
        for choice in itertools.product(*options)
        if all(choice.count(project) > 1 for project in choice)
    ]
    return max(totals, default=None)


def damage_assignment(question, solution):
    groups, taken = solution.groups, solution.extras["project"]
    yield replace(solution, groups=(groups[0][1:], *groups[1:]))
    yield replace(solution, extras={"project": taken[1:]})
    yield replace(solution, extras={"project": taken + len(question.model.projects)})
    for spare in np.setdiff1d(range(len(question.model.projects)), taken)[:1]:
        split = (groups[0][1:], *groups[1:], groups[0][:1])
        yield replace(solution, groups=split, extras={"project": np.append(taken, spare)})


CASES = {
    "perfect-matching": Case(pairing, best_pairing, damage_links, trials=60),
    "t-join": Case(with_terminals([0, 2, 4, 4, 6, 6]), cheapest_links(is_join), damage_links),
    "edge-cover": Case(
        lambda rng, style: (graph(rng, style, 7), {}), cheapest_links(is_cover), damage_links
    ),
    "terminal-backup": Case(
        with_terminals([0, 1, 3, 3, 4, 5, 5, 6, 7]), cheapest_links(is_backup), damage_links
    ),
    "simplex-matching": Case(simplex_instance, best_simplex_matching, damage_groups, trials=60),
    "simplex-cover": Case(
        lambda rng, style: (random_hypergraph(rng, style, int(rng.integers(4, 9))), {}),
        lambda instance, _: cheapest_groups(range(instance.size), groups_of(instance), True),
        damage_groups,
    ),
    "project-assignment": Case(class_of_students, best_assignment, damage_assignment, trials=50),
}
