from dataclasses import replace

import numpy as np

from tests.solvers.location import cases
from tests.support.contract import Case, subsets


def asking(counted, reach):
    def generate(rng, style):
        instance, parameters = cases.service(rng, style), {}
        if counted:
            parameters["k"] = int(rng.integers(1, 5))
        else:
            parameters["minimise"] = str(rng.choice(["sites", "cost"]))
        if reach:
            # One of the distances, so that some client lies exactly on the edge.
            table = cases.distances(instance)
            edge = float(rng.choice(table[np.isfinite(table)]))
            parameters["radius"] = edge if instance.matrix is not None else edge * (1 + 1e-9)
        return instance, parameters

    return generate


def plans(instance, most):
    """For each choice of sites: those chosen, each client's distance, and the demands."""
    kept, _, _ = cases.roles(instance)
    demand = instance.nodes["demand"]
    weight = instance.nodes.get("weight", demand)
    served = np.where(np.isnan(weight), demand, weight) > 0
    table = cases.distances(instance)[:, served]
    for more in subsets(instance.flagged("candidate")):
        if len(opened := kept + list(more)) <= most:
            yield opened, table[opened].min(axis=0, initial=np.inf), demand[served]


def best_center(instance, parameters):
    return cases.finite_or_none(away.max() for _, away, _ in plans(instance, parameters["k"]))


def best_coverage(instance, parameters):
    choices = plans(instance, parameters["k"])
    covered = (demand[away <= parameters["radius"]].sum() for _, away, demand in choices)
    return max(covered, default=None)


def best_cover(instance, parameters):
    _, base, price = cases.roles(instance)
    return cases.finite_or_none(
        len(opened) if parameters["minimise"] == "sites" else base + price[opened].sum()
        for opened, away, _ in plans(instance, instance.size)
        if away.max() <= parameters["radius"]
    )


def damage(question, solution):
    model, opened, pairs = question.model, solution.facilities, solution.assignment
    if model.goal != "demand":
        yield from cases.damage(question, solution)
    yield replace(solution, facilities=np.append(opened, question.instance.size))
    if len(pairs):
        yield replace(solution, facilities=opened[opened != pairs[0, 1]])
        yield replace(solution, assignment=np.vstack([pairs, pairs[0]]))
    table = cases.distances(question.instance)
    for site, client in np.argwhere(table[opened][:, model.clients] > model.radius)[:1]:
        others = pairs[pairs[:, 0] != model.clients[client]]
        yield replace(
            solution, assignment=np.vstack([others, [model.clients[client], opened[site]]])
        )


CASES = {
    "k-center": Case(asking(True, False), best_center, damage, 50),
    "max-coverage": Case(asking(True, True), best_coverage, damage, 50),
    "set-coverage": Case(asking(False, True), best_cover, damage, 50),
}
