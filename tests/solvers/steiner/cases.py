from dataclasses import replace

import numpy as np

from solvers.model.instance import Instance, Matrix, Table
from tests.support.contract import Case, component_of, names, subsets, with_edges


def graph(rng, style):
    size = int(rng.integers(1, 8)) if rng.random() < 0.2 else 7
    prize = style.costs(rng, size) * (rng.random(size) < 0.7) * rng.choice([1, 2])
    return Instance(names(size), Table(prize=prize), Table(style.edges(rng, size, 10)))


def some(rng, instance, count):
    return rng.permutation(instance.labels)[:count].tolist()


def with_parameters(choose):
    def generate(rng, style):
        instance = graph(rng, style)
        return instance, choose(rng, instance)

    return generate


def choices(instance):
    """The cost and components of every set of edges."""
    edges = instance.edges
    for chosen in subsets(zip(edges["source"], edges["target"], edges["cost"])):
        component = component_of(instance.size, [edge[:2] for edge in chosen])
        yield sum(edge[2] for edge in chosen), dict(zip(instance.labels, component))


def cheapest(feasible):
    def brute_force(instance, parameters):
        costs = [cost for cost, part in choices(instance) if feasible(part, **parameters)]
        return min(costs, default=None)

    return brute_force


def prize_question(rng, style):
    instance = graph(rng, style)
    root = rng.choice([None, *some(rng, instance, 1)])
    if rng.random() < 0.3:
        required = rng.random(instance.size) < 0.35
        instance = replace(instance, nodes=Table(instance.nodes, required=required))
    return instance, {"root": root}


def best_prize_tree(instance, parameters):
    roots = [parameters["root"]] if parameters["root"] else instance.labels
    prizes = list(zip(instance.labels, instance.nodes["prize"]))
    required = instance.labels[instance.flagged("required")]
    values = [
        cost + sum(prize for label, prize in prizes if part[label] != part[root])
        for cost, part in choices(instance)
        for root in roots
        if all(part[site] == part[root] for site in required)
    ]
    return min(values, default=None)


def damage_prize_tree(question, solution):
    yield from damage(question, solution)
    if question.model.required.size > 1:
        alone = with_edges(solution, np.arange(0))
        yield replace(alone, nodes=np.array([question.model.root]))


def damage(question, solution):
    positions = np.arange(solution.edges.size)
    if question.problem.id != "point-to-point":
        for position in positions[np.ravel(solution.edge_values.get("cost", [])) > 0]:
            yield with_edges(solution, np.delete(positions, position))
    elif any(solution.edge_values.get("cost", [])):
        yield replace(with_edges(solution, positions[:0]), nodes=question.model.charge.nonzero()[0])
    if positions.size:
        yield with_edges(solution, np.append(positions, 0))
        yield replace(solution, nodes=solution.nodes[1:])
    yield replace(solution, edges=np.append(solution.edges, question.instance.edges.rows))
    yield replace(solution, edges=None)
    if solution.walk is not None and solution.walk.size > 1:
        yield replace(solution, walk=solution.walk[::-1])


def path_question(rng, style):
    instance, kind = graph(rng, style), rng.choice(["links", "one-way", "one-way", "matrix"])
    size = instance.size
    if kind == "one-way":
        edges = instance.edges
        # Each link leads forwards, backwards or both ways, and the way back may cost more.
        way = rng.integers(3, size=edges.rows)
        there, back = edges.take(np.flatnonzero(way != 1)), edges.take(np.flatnonzero(way != 0))
        arcs = Table(
            source=np.append(there["source"], back["target"]),
            target=np.append(there["target"], back["source"]),
            cost=np.append(there["cost"], back["cost"] * rng.choice([1, 1, 3], back.rows)),
        )
        instance = replace(instance, edges=arcs, directed=True)
    if kind == "matrix":
        values = style.costs(rng, (size, size))
        values[rng.random(values.shape) < 0.4 + 0.4 * style.disconnected] = np.inf
        instance = replace(instance, edges=Table(), matrix=Matrix(values, *[np.arange(size)] * 2))
    return instance, dict(zip(("source", "target"), rng.choice(instance.labels, 2)))


def shortest(instance, parameters):
    """Floyd and Warshall."""
    edges = instance.edges
    cost = np.full((instance.size,) * 2, np.inf)
    if instance.matrix is not None:
        cost = instance.matrix.values.copy()
    for u, v, price in zip(*(edges.get(name, ()) for name in ("source", "target", "cost"))):
        for arc in [(u, v)] if instance.directed else [(u, v), (v, u)]:
            cost[arc] = min(cost[arc], price)
    np.fill_diagonal(cost, 0)
    for via in range(instance.size):
        cost = np.minimum(cost, cost[:, via, None] + cost[via])
    best = cost[instance.node(parameters["source"]), instance.node(parameters["target"])]
    return None if np.isinf(best) else best


def damage_path(question, solution):
    yield from damage(question, solution)
    ends, walk = question.model.network.ends, solution.walk
    for step in range(walk.size - 1):
        against = (ends == walk[[step + 1, step]]).all(axis=1) & question.model.one_way
        for link in np.flatnonzero(against):
            edges = solution.edges.copy()
            edges[step] = link
            yield replace(solution, edges=edges)


def sides(rng, instance):
    count = rng.integers(1, 4)
    return {"sources": some(rng, instance, count), "destinations": some(rng, instance, count)}


CASES = {
    "steiner-tree": Case(
        with_parameters(lambda rng, i: {"terminals": some(rng, i, rng.integers(1, 6))}),
        cheapest(lambda part, terminals: len({part[t] for t in terminals}) == 1),
        damage,
    ),
    "steiner-forest": Case(
        with_parameters(lambda rng, i: {"pairs": rng.choice(i.labels, (3, 2)).tolist()}),
        cheapest(lambda part, pairs: all(part[u] == part[v] for u, v in pairs)),
        damage,
    ),
    "prize-collecting-steiner-tree": Case(
        prize_question, best_prize_tree, damage_prize_tree, trials=70
    ),
    "spanning-tree": Case(
        with_parameters(lambda rng, i: {}),
        cheapest(lambda part: len(set(part.values())) == 1),
        damage,
    ),
    "shortest-path": Case(path_question, shortest, damage_path, trials=90),
    "point-to-point": Case(
        with_parameters(sides),
        cheapest(
            lambda part, sources, destinations: (
                sorted(part[s] for s in sources) == sorted(part[d] for d in destinations)
            )
        ),
        damage,
    ),
}
