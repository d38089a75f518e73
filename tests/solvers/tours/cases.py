import itertools
import math
from dataclasses import replace

import numpy as np

from solvers.model.instance import Instance, Matrix, Table
from tests.support.contract import Case, names


def sites(rng, style, **columns):
    """Links or a matrix, one-way or not, or points. Each of `columns` makes a node column."""
    size = int(rng.integers(1, 7)) if rng.random() < 0.15 else 7
    nodes = {name: make(size) for name, make in columns.items()}
    if rng.random() < 0.35:
        nodes["required"] = rng.random(size) < 0.35
    form, directed = rng.choice(["links", "links", "matrix", "points"]), rng.random() < 0.35
    if form == "links":
        edges = Table(style.edges(rng, size, 16 if directed else 10))
        if directed:
            flip = rng.random(edges.rows) < 0.5
            ends = np.where(
                flip, [edges["target"], edges["source"]], [edges["source"], edges["target"]]
            )
            edges = Table(source=ends[0], target=ends[1], cost=edges["cost"])
        return Instance(names(size), Table(nodes), edges, directed=directed)
    if form == "points":
        x, y = style.costs(rng, (2, size))
        return Instance(names(size), Table(nodes, x=x, y=y), metric="euclidean")
    values = style.costs(rng, (size, size))
    values = values if directed else np.minimum(values, values.T)
    return Instance(
        names(size), Table(nodes), matrix=Matrix(values, np.arange(size), np.arange(size))
    )


def legs(instance):
    size = instance.size
    if instance.matrix is not None:
        table = instance.matrix.values.copy()
    elif instance.metric:
        table = np.array(
            [[math.dist(p, q) for q in instance.coordinates] for p in instance.coordinates]
        )
    else:
        table = np.full((size, size), np.inf)
        for u, v, cost in zip(*(instance.edges[name] for name in ("source", "target", "cost"))):
            table[u, v] = min(table[u, v], cost)
        table = table if instance.directed else np.minimum(table, table.T)
        for v in range(size):
            table = np.minimum(table, table[:, [v]] + table[v])
    np.fill_diagonal(table, 0)
    return table.tolist()


def routes(instance, parameters, free=False):
    """Every order of every set of stops that holds the required ones, with its legs."""
    start = instance.node(parameters.get("source") or parameters["root"])
    end = instance.node(parameters["target"]) if "target" in parameters else start
    table, others = legs(instance), sorted(set(range(instance.size)) - {start, end})
    required = set() if free else set(np.flatnonzero(instance.nodes.get("required", [])))
    for count in range(len(others) + 1):
        for stops in itertools.permutations(others, count):
            route = (start, *stops, end)
            steps = [table[u][v] for u, v in itertools.pairwise(route)]
            if sum(steps) < math.inf and required <= set(route):
                yield route, steps


def leeway(instance, *times):
    """Whole numbers are exact. Fractions may pass a limit by the stated share."""
    numbers = np.concatenate([np.ravel(legs(instance)), *times])
    return 1 if not instance.metric and (numbers == np.rint(numbers)).all() else 1 + 1e-10


def ends(rng, instance):
    source, target = rng.choice(instance.labels, 2)
    return {"root": source} if rng.random() < 0.5 else {"source": source, "target": target}


def prizes(rng, style):
    return lambda size: style.costs(rng, size) * (rng.random(size) < 0.85) * rng.choice([1, 2])


def prize_of(instance, route):
    return sum(instance.nodes["prize"][site] for site in set(route))


def orienteering(rng, style):
    instance = sites(rng, style, prize=prizes(rng, style))
    return instance, {**ends(rng, instance), "budget": style.costs(rng, rng.integers(2, 6)).sum()}


def most_prize(instance, parameters):
    limit = parameters["budget"] * leeway(instance)
    found = [r for r, steps in routes(instance, parameters) if sum(steps) <= limit]
    return max((prize_of(instance, route) for route in found), default=None)


def time_windows(rng, style):
    opens = style.costs(rng, (7, 3)).sum(axis=1) * (rng.random(7) < 0.6)
    closes = np.where(rng.random(7) < 0.2, np.nan, opens + style.costs(rng, (7, 2)).sum(axis=1))
    instance = sites(
        rng,
        style,
        prize=prizes(rng, style),
        opens=lambda size: opens[:size],
        closes=lambda size: closes[:size],
        service=lambda size: style.costs(rng, size) * rng.choice([0, 1 if style.whole else 0.25]),
    )
    parameters = {**ends(rng, instance), "departure": rng.choice([0, style.scale])}
    return instance, parameters | (
        {"budget": style.costs(rng, 5).sum()} if rng.random() < 0.6 else {}
    )


def most_prize_in_time(instance, parameters):
    opens, service = instance.nodes["opens"], instance.nodes["service"]
    stretch = leeway(instance, opens, service)
    closes = np.nan_to_num(instance.nodes["closes"], nan=np.inf) * stretch
    back = (parameters["departure"] + parameters.get("budget", np.inf)) * stretch

    def in_time(route, steps):
        time = parameters["departure"]
        for site, step in zip(route[1:-1], steps):
            if (time := max(time + step, opens[site])) > closes[site]:
                return False
            time += service[site]
        return time + steps[-1] <= min(back, closes[route[-1]])

    found = [route for route, steps in routes(instance, parameters) if in_time(route, steps)]
    return max((prize_of(instance, route) for route in found), default=None)


def stroll(rng, style):
    instance = sites(rng, style)
    # Doubles cannot hold the small excess of one huge fraction over another.
    blurred = style.huge and (instance.metric or not style.whole)
    measure = rng.choice(["length", "length" if blurred else "excess"])
    return instance, {**ends(rng, instance), "k": int(rng.integers(1, 8)), "measure": measure}


def shortest_stroll(instance, parameters):
    lengths = [(sum(steps), len(set(route))) for route, steps in routes(instance, parameters)]
    best = min((length for length, count in lengths if count >= parameters["k"]), default=None)
    if best is None or parameters["measure"] == "length":
        return best
    shortest = min(sum(steps) for _, steps in routes(instance, parameters, free=True))
    return best - shortest if best > shortest * min(leeway(instance), 1 + 1e-12) else 0


def prize_collecting(rng, style):
    instance = sites(rng, style, prize=prizes(rng, style))
    return instance, {"root": rng.choice(instance.labels)}


def best_balance(instance, parameters):
    every = set(range(instance.size))
    found = routes(instance, parameters)
    return min(
        (sum(steps) + prize_of(instance, every - set(r)) for r, steps in found), default=None
    )


def damage(question, solution):
    trip, walk = question.model, solution.walk
    yield replace(solution, walk=None)
    yield replace(solution, walk=np.append(walk, question.instance.size))
    yield replace(solution, nodes=solution.nodes[1:])
    if trip.start != trip.end:
        yield replace(solution, walk=walk[::-1])
    for extra in np.setdiff1d(np.arange(question.instance.size), walk):
        nodes = np.append(solution.nodes, extra)
        yield replace(solution, nodes=nodes)
        if (
            trip.goal == "prize" and trip.prize[extra] > 0
        ):  # The route is optimal, so this cannot fit.
            extras = {name: np.append(at, at[-1] + 1) for name, at in solution.extras.items()}
            yield replace(solution, nodes=nodes, walk=np.insert(walk, -1, extra), extras=extras)
    for site in trip.required if trip.travel.links is None else ():
        extras = {name: at[:-1] for name, at in solution.extras.items()}
        nodes = np.setdiff1d(solution.nodes, site)
        yield replace(solution, walk=walk[walk != site], nodes=nodes, extras=extras)
    if solution.nodes.size == trip.k and walk.size > 2 and trip.travel.links is None:
        yield replace(solution, walk=np.delete(walk, 1), nodes=np.unique(np.delete(walk, 1)))


CASES = {
    "orienteering": Case(orienteering, most_prize, damage),
    "orienteering-time-windows": Case(time_windows, most_prize_in_time, damage),
    "k-stroll": Case(stroll, shortest_stroll, damage),
    "prize-collecting-tsp": Case(prize_collecting, best_balance, damage),
}
