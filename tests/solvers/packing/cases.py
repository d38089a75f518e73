from dataclasses import replace
from functools import cache

import networkx as nx
import numpy as np

from solvers.model.instance import Instance, Table
from tests.support.contract import Case, component_of, names, subsets, with_edges


def graph(rng, style, size, count):
    edges = Table(style.edges(rng, size, count))
    return Instance(names(size), edges=edges) if edges.rows else graph(rng, style, size, count)


def ends_of(instance):
    return list(zip(instance.edges["source"].tolist(), instance.edges["target"].tolist()))


def pairs(rng, style):
    instance = graph(rng, style, 7, int(rng.integers(7, 11)))
    chosen = [rng.permutation(instance.labels)[:2].tolist() for _ in range(rng.integers(1, 8))]
    settings = {
        "congestion": int(rng.choice([1, 1, 2, 2, 3])),
        "crossbar_group": rng.choice([1, 2]),
    }
    return instance, {"pairs": chosen, **settings}


def most_pairs(instance, parameters):
    links = nx.MultiGraph()
    links.add_nodes_from(range(instance.size))
    links.add_edges_from((u, v, link) for link, (u, v) in enumerate(ends_of(instance)))
    routed = {(0,) * instance.edges.rows: 0}
    for pair in parameters["pairs"]:
        paths = nx.all_simple_edge_paths(links, *map(instance.node, pair))
        paths = [{link for _, _, link in path} for path in paths]
        for load, count in list(routed.items()):
            for path in paths:
                more = tuple(own + (link in path) for link, own in enumerate(load))
                if max(more) <= parameters["congestion"]:
                    routed[more] = max(routed.get(more, 0), count + 1)
    return max(routed.values())


def damage_paths(question, solution):
    extras = solution.extras
    yield replace(solution, extras={})
    if not solution.paths:
        return
    yield replace(solution, paths=(solution.paths[0][::-1], *solution.paths[1:]))
    yield replace(solution, extras={**extras, "links": extras["links"][1:]})
    yield replace(
        solution, extras={**extras, "links": extras["links"] + question.instance.edges.rows}
    )
    yield with_edges(solution, np.arange(1, solution.edges.size))
    links = nx.Graph((u, v, {"link": at}) for at, (u, v) in enumerate(ends_of(question.instance)))
    for pair, (u, v) in enumerate(question.model.ends.tolist()):
        if u in links and v in links and nx.has_path(links, u, v):  # Listed twice, or one too many.
            path = nx.shortest_path(links, u, v)
            used = np.append(
                extras["links"], [links.edges[e]["link"] for e in nx.utils.pairwise(path)]
            )
            more = {"pair": np.append(extras["pair"], pair), "links": used}
            yield replace(
                solution,
                paths=(*solution.paths, np.array(path)),
                edges=np.unique(used),
                extras=more,
            )


def groups(rng, style):
    instance = graph(rng, style, int(rng.integers(4, 7)), 11)
    sites = rng.permutation(instance.labels).tolist()
    disjoint = {"disjoint": rng.choice(["elements", "elements", "links"])}
    if rng.random() < 0.35:
        return instance, {"pairs": [sites[:2], sites[2:4]], **disjoint}
    return instance, {"terminals": sites[: rng.integers(2, 6)], **disjoint}


def most_forests(instance, parameters):
    wanted = [
        list(map(instance.node, g)) for g in parameters.get("pairs") or [parameters["terminals"]]
    ]
    ends, terminals, forests = ends_of(instance), set().union(*wanted), []
    for links in subsets(range(len(ends))):
        if len(links) >= instance.size:
            break
        part = component_of(instance.size, [ends[link] for link in links])
        elements = {("link", link) for link in links}
        if parameters["disjoint"] == "elements":
            elements |= {site for link in links for site in ends[link]} - terminals
        connects = all(len({part[site] for site in group}) == 1 for group in wanted)
        if connects and not any(other <= elements for other in forests):
            forests.append(frozenset(elements))

    @cache
    def most(used):
        return max((1 + most(used | own) for own in forests if not own & used), default=0)

    return most(frozenset())


def damage_forests(question, solution):
    yield replace(solution, edges=None)
    yield replace(solution, groups=(*solution.groups, np.flatnonzero(question.model.terminal)))
    positions = np.arange(solution.edges.size)
    for position in positions:
        yield with_edges(solution, np.delete(positions, position))
    if positions.size:
        yield with_edges(solution, np.append(positions, 0))
        yield replace(solution, groups=(solution.groups[0][1:], *solution.groups[1:]))


CASES = {
    "edge-disjoint-paths": Case(pairs, most_pairs, damage_paths),
    "steiner-packing": Case(groups, most_forests, damage_forests),
}
