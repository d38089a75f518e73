"""The seeded instances of the property suite, and their optima by brute force."""

import importlib
import os
import zlib
from dataclasses import replace
from functools import cache

import numpy as np

from solvers import catalogue
from solvers.model.instance import Table
from solvers.model.links import keep_links
from tests.support.contract import Style

_MODULES = [importlib.import_module(f"tests.solvers.{f.id}.cases") for f in catalogue.families()]
CASES = {problem: case for module in _MODULES for problem, case in module.CASES.items()}
# Set the variable to search further than the suite has time for.
HARSH_TRIALS = int(os.environ.get("NETWRIGHT_HARSH_TRIALS", "12"))


def _sample(problem_id, trial, style):
    rng = np.random.default_rng([zlib.crc32(problem_id.encode()), trial])
    return CASES[problem_id].generate(rng, style)


@cache
def samples(problem_id):
    """(instance, parameters) for each ordinary trial."""
    count = CASES[problem_id].trials
    return [_sample(problem_id, trial, Style.of_trial(trial)) for trial in range(count)]


@cache
def trials(problem_id):
    """(question, optimum): the samples, then harsh costs, then one-way links and marks."""
    problem, case = catalogue.problem(problem_id), CASES[problem_id]
    harsh = range(HARSH_TRIALS)
    drawn = samples(problem_id) + [_sample(problem_id, 1000 + t, Style.harsh(t)) for t in harsh]
    found = [(problem.pose(*sample), case.brute_force(*sample)) for sample in drawn]
    linked = [at for at, (instance, _) in enumerate(drawn) if _has_plain_links(instance)]
    for turn, at in enumerate(linked[::-1][: 3 * (len(harsh) // 3) : 3]):
        instance, parameters = drawn[at]
        if turn % 2:
            found.append(_marked(problem, instance, parameters, at))
        else:
            found.append((problem.pose(_both_ways(instance), parameters), found[at][1]))
    return found


def _has_plain_links(instance):
    marked = {"required", "forbidden"} & {*instance.edges}
    by_row = any("link" in table for table in instance.tables.values())
    return instance.edges.rows > 2 and not (instance.directed or marked or by_row)


def _both_ways(instance):
    """The same network, as a file of one-way links gives it."""
    edges = instance.edges
    back = Table(edges, source=edges["target"], target=edges["source"])
    back = back.take(np.flatnonzero(edges["source"] != edges["target"]))
    joined = Table({name: np.concatenate([edges[name], back[name]]) for name in edges})
    return replace(instance, edges=joined, directed=True)


def _marked(problem, instance, parameters, seed):
    """One link forbidden and one required, as far as the problem honours these marks."""
    settings, rows = problem.settings(instance, parameters), np.arange(instance.edges.rows)
    marks = {
        mark: rows == row
        for mark, row in zip(
            ("forbidden", "required"), np.random.default_rng(seed).permutation(rows)
        )
        if problem.marks.honours(mark, "links", settings)
    }
    question = problem.pose(replace(instance, edges=Table(instance.edges, **marks)), parameters)
    paid = 0.0
    if "required" in marks:
        cost = instance.edges["cost"]
        paid, free = cost[marks["required"]].sum(), np.where(marks["required"], 0.0, cost)
        instance = replace(instance, edges=Table(instance.edges, cost=free))
    if "forbidden" in marks:
        instance = keep_links(instance, ~marks["forbidden"])
    rest = CASES[problem.id].brute_force(instance, parameters)
    return question, None if rest is None else rest + paid
