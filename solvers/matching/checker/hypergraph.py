"""Matchings and covers by pairs and triples, with bounds from node prices."""

import math

import numpy as np

from solvers.checking import branch_tree
from solvers.checking.bounds import lower_bound
from solvers.checking.groups import group_table, read_groups, require_each
from solvers.checking.reading import certificate_numbers, require_kind
from solvers.checking.set_partitioning import choice_bound
from solvers.errors import CheckError, InfeasibleError
from solvers.matching.checker.barrier import Deficiency, pair_graph, require_packing, shortfall
from solvers.matching.model.hypergraph import Hypergraph
from solvers.model.instance import Table
from solvers.model.naming import listed
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.runtime.arrays import Ints, all_integral, ints, mask


def require_partition(model: Hypergraph) -> None:
    if model.weighted:
        require_packing(model.instance, _shortfall(model), "sites", "be put into listed groups")


def require_cover(model: Hypergraph) -> None:
    lone = np.flatnonzero(~mask(model.size, model.members[model.members >= 0]))
    if lone.size:
        raise InfeasibleError(f"No pair or triple has {listed(model.instance, lone)}.", lone)


def check_matching(model: Hypergraph, solution: Solution) -> Verdict:
    members, verdict = _priced(model, solution)
    require_each(model.instance, members, "groups", int(model.weighted), 1)
    if model.weighted:
        return verdict
    out = np.flatnonzero(~mask(model.size, members))
    groups = Table({n: column for n, column in verdict.tables["Groups"].items() if n != "weight"})
    totals = Table(sites=[model.size], covered=[members.size], left_out=[out.size])
    tables = {"Coverage": totals, "Groups": groups}
    if out.size:
        tables["Left out"] = Table(site=model.instance.labels[out])
    return Verdict(float(out.size), tables=tables)


def check_cover(model: Hypergraph, solution: Solution) -> Verdict:
    members, verdict = _priced(model, solution)
    require_each(model.instance, members, "groups", 1, math.inf)
    return verdict


def certify_matching(model: Hypergraph, certificate: Certificate) -> float:
    if model.weighted:
        return _price_bound(model, certificate, signed=True)
    require_kind(certificate, "barrier")  # It holds no data: the checker finds the best barrier.
    return float(_shortfall(model).missing)


def certify_cover(model: Hypergraph, certificate: Certificate) -> float:
    return _price_bound(model, certificate, signed=False)


def _price_bound(model: Hypergraph, certificate: Certificate, signed: bool) -> float:
    require_kind(certificate, "site-prices", branch_tree.KIND)
    if certificate.kind == branch_tree.KIND:
        whole = all_integral(model.cost)
        return choice_bound(model.size, model.members, model.cost, not signed, certificate, whole)
    price = certificate_numbers(certificate, "price", model.size, signed=signed)
    over = np.maximum(np.append(price, 0.0)[model.members].sum(axis=1) - model.cost, 0)
    loss = over.sum() - price[price < 0].sum()
    return lower_bound(price[price > 0].sum(), loss, all_integral(model.cost))


def _priced(model: Hypergraph, solution: Solution) -> tuple[Ints, Verdict]:
    members, _ = read_groups(solution, model.size)
    groups, rows = solution.groups or (), []
    for group in groups:
        if (row := model.row_of.get(tuple(sorted(group.tolist())))) is None:
            raise CheckError(f"{listed(model.instance, group)} is no listed pair or triple.")
        rows.append(row)
    cost, triple = model.cost[ints(rows)], model.members[ints(rows), 2] >= 0
    parts = {"Pairs": math.fsum(cost[~triple]), "Triples": math.fsum(cost[triple])}
    tables = group_table(model.instance, groups, cost)
    return members, Verdict(math.fsum(cost), breakdown=parts, tables=tables)


def _shortfall(model: Hypergraph) -> Deficiency:
    is_triple = model.members[:, 2] >= 0
    pairs, triples = model.members[~is_triple], model.members[is_triple]
    triples = triples[np.argsort(triples[:, 0], kind="stable")]
    first = np.searchsorted(triples[:, 0], np.arange(model.size + 1))

    def within(nodes: Ints) -> list[list[int]]:
        near = np.concatenate([triples[first[node] : first[node + 1]] for node in nodes])
        return near[np.isin(near, nodes).all(axis=1)].tolist()

    return shortfall(pair_graph(model.size, pairs[:, 0], pairs[:, 1]), within)
