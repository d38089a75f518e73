"""Brute force tries every design against every cut, or against every failure."""

import itertools
from dataclasses import replace

import numpy as np

from solvers.model.instance import Instance, Table
from tests.support.contract import Case, component_of, names, subsets, with_edges

SIZE = 5
TRIALS = 21


def graph(rng, style, links=9, existing=True, capacities=None, **more):
    edges = style.edges(rng, SIZE, links + style.parallel)
    count = edges["cost"].size
    if existing and rng.random() < 0.25:
        edges["existing"] = rng.random(count) < 0.3
    if capacities:
        edges["capacity"] = rng.choice(capacities, count)
    return Instance(names(SIZE), edges=Table(edges), **more)


def some(rng, low, high):
    return rng.permutation(names(SIZE))[: rng.integers(low, high + 1)].tolist()


def demands(rng, levels):
    source, target = rng.integers(SIZE, size=(2, 4))
    return Table(source=source, target=target, requirement=rng.choice(levels, 4))


def pair_needs(instance, parameters):
    if parameters.get("k") is None:
        table = instance.demands
        return list(zip(table["source"], table["target"], table["requirement"]))
    terminals = map(instance.node, parameters.get("terminals") or instance.labels)
    return [(u, v, parameters["k"]) for u, v in itertools.combinations(terminals, 2)]


def column(instance, name, default):
    return instance.edges.get(name, np.full(instance.edges.rows, default))


def cheapest_cover(instance, cuts, copies=1, capacity=None):
    """`cuts` lists (part of each node, or -1 if it is removed; need of the links across)."""
    edges, existing = instance.edges, column(instance, "existing", False)
    designs = np.indices([copies + 1] * edges.rows).reshape(edges.rows, -1).T
    designs = designs[(designs >= existing).all(axis=1)]
    room = designs * column(instance, "capacity", 1) if capacity is None else capacity(designs)
    fine = np.ones(len(designs), dtype=bool)
    for part, need in cuts:
        one, other = part[edges["source"]], part[edges["target"]]
        fine &= room @ ((one != other) & (one >= 0) & (other >= 0)) >= need
    return ((designs[fine] - existing) @ edges["cost"]).min() if fine.any() else None


def cuts_between(needs, parts=(0, 1)):
    for part in map(np.array, itertools.product(parts, repeat=SIZE)):
        apart = [need for u, v, need in needs if {part[u], part[v]} == {0, 1}]
        if apart:
            yield part, max(apart) - (part < 0).sum()


def paths_case(rng, style, capacities=None, levels=(0, 1, 1, 2, 2, 3)):
    copies = int(rng.choice([1, 1, 1, 2, 0, 0]))
    links = 9 if copies == 1 else 6
    instance = graph(rng, style, links, copies != 0, capacities, demands=demands(rng, levels))
    uniform = {"k": int(rng.choice(levels[1:])), "terminals": some(rng, 4, 7)}
    return instance, {"copies": copies} | (uniform if rng.random() < 0.6 else {})


def cheapest_for_pairs(instance, parameters):
    cuts = cuts_between(pair_needs(instance, parameters))
    return cheapest_cover(instance, cuts, parameters["copies"] or 3)


def reinforcement_case(rng, style):
    instance = graph(rng, style, 7, existing=False, demands=demands(rng, (2, 3, 4)))
    return instance, {"k": int(rng.integers(3, 6))} if rng.random() < 0.6 else {}


def cheapest_reinforcement(instance, parameters):
    cuts = cuts_between(pair_needs(instance, parameters))
    return cheapest_cover(instance, cuts, capacity=lambda designs: 1 + 99 * designs)


def cheapest_against_sites(instance, parameters):
    needs = pair_needs(instance, parameters)
    if "root" in parameters:
        root, k = instance.node(parameters["root"]), parameters["k"]
        needs = [(instance.node(label), root, k) for label in parameters["terminals"]]
    return cheapest_cover(instance, cuts_between(needs, (0, 1, -1)))


def k_way_case(rng, style):
    needs = np.cumsum([rng.integers(0, 4), rng.integers(1, 5), rng.integers(0, 4)]).tolist()
    table = list(enumerate(needs, start=2))[: rng.integers(2, 4)]
    return graph(rng, style, capacities=(1, 2, 3, 5)), {"requirements": table}


def cheapest_k_way(instance, parameters):
    need = dict(parameters["requirements"])
    splits = (np.array([0, *rest]) for rest in itertools.product(range(4), repeat=SIZE - 1))
    return cheapest_cover(instance, [(part, need.get(len(set(part)), 0)) for part in splits])


def protected_designs(instance, parameters, sites_fail):
    """The cost and number of terminals of every design that no single failure splits."""
    edges = instance.edges
    costs = edges["cost"] * ~column(instance, "existing", False)
    links = [link for link in zip(edges["source"], edges["target"], costs) if link[0] != link[1]]
    root = instance.node(parameters["root"]) if parameters["root"] else None
    terminals = set(map(instance.node, parameters["terminals"])) - {root}

    def connected(nodes, pairs):
        name = component_of(SIZE, pairs)
        return len({name[node] for node in nodes}) <= 1

    for chosen in subsets(links):
        pairs = [link[:2] for link in chosen]
        nodes = set(itertools.chain(*pairs))
        if not pairs or root not in nodes | {None}:
            continue
        if all(connected(nodes, pairs[:at] + pairs[at + 1 :]) for at in range(len(pairs))) and all(
            connected(nodes - {site}, [pair for pair in pairs if site not in pair])
            for site in (nodes - {root} if sites_fail else ())
        ):
            yield sum(link[2] for link in chosen), len(nodes & terminals)


def selection_case(more):
    def generate(rng, style):
        instance = graph(rng, style, 7)
        root = some(rng, 1, 1)[0] if rng.random() < 0.7 else None
        return instance, {"root": root, "terminals": some(rng, 3, 5)} | more(rng, instance, root)

    return generate


def cheapest_k(sites_fail):
    def brute_force(instance, parameters):
        k = parameters["k"]
        if k == 1 and not sites_fail:
            return 0.0
        quota = k - bool(parameters["root"] and not sites_fail)
        designs = protected_designs(instance, parameters, sites_fail)
        return min((cost for cost, served in designs if served >= quota), default=None)

    return brute_force


def countable(instance, parameters):
    fewest = 1 if parameters["root"] else 2
    return [
        design for design in protected_designs(instance, parameters, True) if design[1] >= fewest
    ]


def most_within_budget(instance, parameters):
    costs = instance.edges["cost"] * ~column(instance, "existing", False)
    whole = not (costs % 1)[instance.edges["source"] != instance.edges["target"]].any()
    limit = parameters["budget"] * (1 if whole else 1 + 1e-9)
    return max((n for cost, n in countable(instance, parameters) if cost <= limit), default=0)


def least_density(instance, parameters):
    return min((cost / served for cost, served in countable(instance, parameters)), default=None)


def budget(rng, instance, _root):
    """Often exactly the cost of some links."""
    cost = instance.edges["cost"]
    return {"budget": float(cost[rng.random(cost.size) < 0.6].sum())}


def damage(question, solution):
    model, positions = question.model, np.arange(solution.edges.size)
    selecting = hasattr(model, "quota")
    for position in positions[np.ravel(solution.edge_values.get("cost", [])) > 0]:
        free = solution.edges[position] in model.offers.row[model.offers.cost == 0]
        if not selecting or (not free and model.goal != "count"):
            yield with_edges(solution, np.delete(positions, position))
    if positions.size:
        yield with_edges(solution, np.append(positions, 0))
        yield replace(solution, edge_values={"copies": np.full(positions.size, 99)})
    if selecting and positions.size:
        yield replace(solution, nodes=solution.nodes[1:])
        yield with_edges(solution, positions[:1])
    if solution.walk is not None:
        yield replace(solution, walk=solution.walk[:-1])
    yield replace(solution, edges=np.append(solution.edges, question.instance.edges.rows))
    yield replace(solution, edges=None)


GENERATORS_AND_OPTIMA = {
    "survivable-network": (paths_case, cheapest_for_pairs),
    "k-vertex-connected": (
        lambda rng, style: (graph(rng, style, 10), {"k": int(rng.integers(1, 4))}),
        cheapest_against_sites,
    ),
    "network-reinforcement": (reinforcement_case, cheapest_reinforcement),
    "single-sink-connectivity": (
        lambda rng, style: (
            graph(rng, style),
            {"root": "n0", "k": int(rng.integers(1, 4)), "terminals": some(rng, 1, 4)},
        ),
        cheapest_against_sites,
    ),
    "k-two-edge-connected": (
        selection_case(lambda rng, *_: {"k": int(rng.integers(1, 5))}),
        cheapest_k(sites_fail=False),
    ),
    "k-two-vertex-connected": (
        selection_case(lambda rng, _, root: {"k": int(rng.integers(1 if root else 2, 5))}),
        cheapest_k(sites_fail=True),
    ),
    "budget-two-vertex-connected": (selection_case(budget), most_within_budget),
    "densest-two-connected": (
        selection_case(
            lambda rng, _, root: {} if root or rng.random() < 0.3 else {"shape": "cycle"}
        ),
        least_density,
    ),
    "capacitated-network": (
        lambda rng, style: paths_case(rng, style, (2, 2.5, 3, 4, 9), (0, 2, 3, 4.2, 5, 6)),
        cheapest_for_pairs,
    ),
    "k-way-connected": (k_way_case, cheapest_k_way),
}
CASES = {
    problem: Case(generate, optimum, damage, 28 if "network" in problem else TRIALS)
    for problem, (generate, optimum) in GENERATORS_AND_OPTIMA.items()
}
