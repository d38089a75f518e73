import itertools
import math
from dataclasses import replace
from functools import cache

import numpy as np

from solvers.model.instance import Instance, Table
from tests.support.contract import Case, names, with_edges

CATALOGUE = [[2, 2], [5, 3.5], [9, 6]]
COST_SETTINGS = [
    {"cables": CATALOGUE},
    {"buy_at": 3.0},
    {"unit_cost": 0.25},
    {"tariff": [[0, 3], [4, 1], [9, 0]]},
    {"exponent": 0.5},
    {"cables": CATALOGUE},
    {"buy_at": 2.5},
    {},  # A list of cables per link, some installed, and some links with none on offer.
]


def priced_network(rng, style, size, links):
    edges, settings, tables = style.edges(rng, size, links), rng.choice(COST_SETTINGS), {}
    count = edges["cost"].size
    if rng.random() < 0.3:
        edges["setup_cost"] = style.costs(rng, count)
        edges["routing_cost"] = style.costs(rng, count) / 4
    if not settings and count:
        edges["installed_capacity"] = rng.choice([0.0, 0.0, 2.0, 5.0], count)
        link = rng.integers(count, size=2 * count)
        capacity = rng.choice([1.5, 3, 4], link.size)
        tables["cables"] = Table(link=link, capacity=capacity, price=style.costs(rng, link.size))
    return Instance(names(size), edges=Table(edges), tables=tables), dict(settings)


def some_amounts(rng, count):
    return rng.choice([[1.0] * 4, [1.0, 2.0, 4.0, 0.7]])[rng.integers(4, size=count)]


def backbone(rng, style):
    """Duplex, protection, shared risks, limits and growth, in any mixture."""
    instance, settings = priced_network(rng, style, 5, 9)
    links = instance.edges.rows
    edges = Table(instance.edges, length=rng.integers(0, 5, links) / 4)
    if "cables" in settings:  # As a vendor quotes them.
        capacity, price = np.array(settings.pop("cables")).T
        quoted = Table(capacity=capacity, price=price, piece_price=style.costs(rng, 3))
        instance = replace(instance, tables={"cables": quoted})
    if "unit_cost" in settings:
        edges = instance.edges
    if rng.random() < 0.5:
        groups = np.array(["", "", "", "", "duct", "bridge", "duct; bridge"], dtype=object)
        edges = Table(edges, risk_group=rng.choice(groups, links))
    source, target = rng.integers(5, size=(2, 4))
    source[3], target[3], amount = target[0], source[0], some_amounts(rng, 4)
    settings["protection"] = str(rng.choice(["none", "link", "site"]))
    settings["duplex"] = bool(rng.random() < 0.6)
    if not settings["duplex"] and settings["protection"] != "none":
        target[2] = source[2]  # Fewer choices for the brute force.
    demands = Table(source=source, target=target, amount=amount)
    if rng.random() < 0.3:
        demands = Table(demands, max_hops=rng.choice([2, 3, 3, np.nan], 4))
    if rng.random() < 0.3 and "length" in edges:
        settings["max_length"] = int(rng.integers(4, 9)) / 4
    if rng.random() < 0.2:
        settings["growth"] = 1.5
    return replace(instance, edges=edges, demands=demands), settings


def many_pairs(rng, style):
    if rng.random() < 0.6:
        return backbone(rng, style)
    instance, settings = priced_network(rng, style, 5, 7)
    source, target = rng.integers(5, size=(2, 4))
    if rng.random() < 0.3:
        source[:2] = target[2:] = 0
    demands = Table(source=source, target=target, amount=some_amounts(rng, 4))
    return replace(instance, demands=demands), settings


def to_one_site(rng, style, size, links, terminals):
    instance, settings = priced_network(rng, style, size, links)
    instance = replace(instance, nodes=Table(demand=some_amounts(rng, size)))
    root, *others = rng.permutation(instance.labels)[: 1 + terminals].tolist()
    return instance, {"root": root, "terminals": others, **settings}


def protected(rng, style):
    instance, settings = to_one_site(rng, style, 5, 10, 3)
    return instance, {"k": int(rng.choice([1, 2, 2, 2, 3])), **settings}


def k_steiner(rng, style):
    instance, settings = to_one_site(rng, style, 6, 9, 4)
    return instance, {"k": int(rng.integers(1, 6)), **settings}


def plain_tree(rng, style, **columns):
    edges = style.edges(rng, 6, 9)
    edges |= {name: draw(edges["cost"].size) for name, draw in columns.items()}
    instance = Instance(names(6), Table(priority=rng.integers(2, 4, 6)), Table(edges))
    root, *others = rng.permutation(instance.labels)[:5].tolist()
    return instance, {"root": root, "terminals": others, "k": int(rng.integers(2, 6))}


def shallow_light(rng, style):
    instance, settings = plain_tree(rng, style, length=lambda count: rng.integers(0, 5, count) / 4)
    return instance, {"limit": int(rng.integers(2, 8)) / 4, **settings}


def priority(rng, style):
    return plain_tree(rng, style, priority=lambda count: rng.integers(1, 4, count))


def cheapest_cover(cables, need):
    if need <= 1e-9:
        return 0.0
    if not cables:
        return math.inf
    (capacity, price), *rest = cables
    counts = range(math.ceil(need / capacity) + 1)
    return min(n * price + cheapest_cover(rest, need - n * capacity) for n in counts)


def cost_function(instance, settings):
    edges = instance.edges

    @cache
    def cost(e, load):
        setup, routing, installed = (
            edges[name][e] if name in edges else 0.0
            for name in ("setup_cost", "routing_cost", "installed_capacity")
        )
        scale, extra = edges["cost"][e], setup + routing * load
        if "unit_cost" in settings:
            return scale + setup + scale * settings["unit_cost"] * load
        if "buy_at" in settings:
            return extra + scale * min(load, settings["buy_at"])
        if "tariff" in settings:
            return extra + scale * min(a + b * load for a, b in settings["tariff"])
        if "exponent" in settings:
            return extra + scale * load ** settings["exponent"]
        if "cables" in settings:
            return extra + scale * cheapest_cover(settings["cables"], load)
        if "piece_price" in (quoted := instance.tables.get("cables", {})):
            prices = quoted["piece_price"] + quoted["price"] * edges["length"][e]
            return extra + cheapest_cover(list(zip(quoted["capacity"], prices)), load)
        if "cables" in instance.tables:
            rows = zip(*(instance.tables["cables"][h] for h in ("link", "capacity", "price")))
            own = [(capacity, price) for link, capacity, price in rows if link == e]
            return extra + cheapest_cover(own, load - installed)
        return scale

    return cost


def simple_paths(instance, start, end):
    """Each path as its sites and its links."""
    ends = list(
        enumerate(zip(instance.edges["source"].tolist(), instance.edges["target"].tolist()))
    )
    found, growing = [], [((start,), ())]
    for sites, links in growing:
        if sites[-1] == end:
            found.append((sites, links))
            continue
        for e, pair in ends:
            for u, v in (pair, pair[::-1]):
                if u == sites[-1] and v not in sites:
                    growing.append(((*sites, v), (*links, e)))
    return found


def least_cost(cost, amounts, routings):
    best = math.inf
    for routing in routings:
        load = {}
        for amount, links in zip(amounts, routing):
            for e in links:
                load[e] = load.get(e, 0.0) + amount
        best = min(best, sum(cost(e, x) for e, x in load.items()))
    return best


def finite(optimum):
    return None if math.isinf(optimum) else optimum


def permitted_routes(instance, settings, start, end, hops):
    """Each choice for one demand, as (link, site that it is entered from) for all of its steps."""
    edges, protection = instance.edges, settings.get("protection", "none")

    def short(links):
        limit = settings.get("max_length")
        return len(links) <= hops and (not limit or sum(edges["length"][[*links]]) <= limit)

    def risks(sites, links):
        cells = [edges["risk_group"][e] for e in links] if "risk_group" in edges else []
        groups = {name.strip() for cell in cells for name in cell.split(";") if name}
        return {*links, *groups, *((site,) for site in sites[1:-1] if protection == "site")}

    paths = [path for path in simple_paths(instance, start, end) if short(path[1])]
    if protection == "none":
        return [list(zip(links, sites)) for sites, links in paths]
    return [
        [*zip(one[1], one[0]), *zip(other[1], other[0])]
        for one, other in itertools.combinations(paths, 2)
        if not risks(*one) & risks(*other)
    ]


def best_routing(instance, settings):
    demands, duplex, groups = instance.demands, settings.get("duplex"), {}
    hops = np.nan_to_num(demands.get("max_hops", np.full(demands.rows, np.nan)), nan=math.inf)
    for row, (u, v) in enumerate(zip(demands["source"].tolist(), demands["target"].tolist())):
        if u != v:
            own = groups.setdefault((min(u, v), max(u, v), 0 if duplex else row), [0, 0, math.inf])
            own[u > v] += demands["amount"][row] * settings.get("growth", 1)
            own[2] = min(own[2], hops[row])
    options = [
        permitted_routes(instance, settings, *key[:2], own[2]) for key, own in groups.items()
    ]
    best, cost, source = (
        math.inf,
        cost_function(instance, settings),
        instance.edges["source"].tolist(),
    )
    for routing in itertools.product(*options):
        load = {}
        for (there, back, _), steps in zip(groups.values(), routing):
            for e, site in steps:
                each_way = load.setdefault(e, [0.0, 0.0])
                each_way[site == source[e]] += there
                each_way[site != source[e]] += back
        best = min(best, sum(cost(e, max(x) if duplex else sum(x)) for e, x in load.items()))
    return finite(best)


def best_protection(instance, settings):
    terminals, options = [instance.node(t) for t in settings["terminals"]], []
    for terminal in terminals:
        paths = simple_paths(instance, terminal, instance.node(settings["root"]))
        options.append([])
        for chosen in itertools.combinations(paths, settings["k"]):
            inner = [site for sites, _ in chosen for site in sites[1:-1]]
            if len(inner) == len(set(inner)):
                options[-1].append(sum((links for _, links in chosen), ()))
    amounts, cost = instance.nodes["demand"][terminals], cost_function(instance, settings)
    return finite(least_cost(cost, amounts, itertools.product(*options)))


def best_tree(instance, settings):
    edges, root = instance.edges, instance.node(settings["root"])

    def allowed(terminal, links):
        if "limit" in settings:
            return sum(edges["length"][e] for e in links) <= settings["limit"]
        grades = [edges["priority"][e] for e in links if "priority" in edges]
        return all(grade <= instance.nodes["priority"][terminal] for grade in grades)

    def is_tree(paths):
        exits = {step for sites, links in paths for step in zip(sites, links)}
        return len(exits) == len(dict(exits))

    terminals = [instance.node(t) for t in settings["terminals"]]
    options = {
        t: [p for p in simple_paths(instance, t, root) if allowed(t, p[1])] for t in terminals
    }
    best, cost = math.inf, cost_function(instance, settings)
    for served in itertools.combinations(terminals, settings["k"] - 1):
        trees = filter(is_tree, itertools.product(*(options[t] for t in served)))
        amounts = [instance.nodes.get("demand", np.ones(instance.size))[t] for t in served]
        best = min(best, least_cost(cost, amounts, ([p[1] for p in paths] for paths in trees)))
    return finite(best)


def damage_links(question, solution):
    positions = np.arange(solution.edges.size)
    yield replace(solution, edges=None)
    yield replace(solution, edges=np.append(solution.edges, question.instance.edges.rows))
    if not positions.size:
        return
    yield with_edges(solution, positions[1:])
    yield with_edges(solution, np.append(positions, 0))
    yield replace(solution, edge_values={"load": solution.edge_values["load"] / 2})
    if (cables := solution.extras.get("cables")) is not None and cables.any():
        for wrong in (cables * 0, -cables, cables[1:], cables / 2):
            yield replace(solution, extras={**solution.extras, "cables": wrong})


def damage_routes(question, solution):
    yield from damage_links(question, solution)
    if not solution.paths:
        return
    paths, links = solution.paths, solution.extras["route_links"]
    yield replace(solution, paths=paths[1:])
    yield replace(solution, paths=(paths[0][::-1], *paths[1:]))
    yield replace(solution, extras={**solution.extras, "route_links": links[1:]})
    if question.model.k > 1:  # The first route twice, in place of the second.
        first, second = paths[0].size - 1, paths[1].size - 1
        twice = np.concatenate([links[:first], links[:first], links[first + second :]])
        extras = {**solution.extras, "route_links": twice}
        yield replace(solution, paths=(paths[0], paths[0], *paths[2:]), extras=extras)


def damage_tree(question, solution):
    yield from damage_links(question, solution)
    if solution.edges.size:
        yield replace(solution, nodes=solution.nodes[: question.model.tree.quota])
        yield replace(solution, nodes=np.arange(question.instance.size))


CASES = {
    "buy-at-bulk": Case(many_pairs, best_routing, damage_routes, trials=72),
    "protected-buy-at-bulk": Case(protected, best_protection, damage_routes, trials=48),
    "shallow-light-tree": Case(shallow_light, best_tree, damage_tree),
    "buy-at-bulk-k-steiner": Case(k_steiner, best_tree, damage_tree),
    "priority-steiner": Case(priority, best_tree, damage_tree),
}
