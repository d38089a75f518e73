"""What-if marks, on every problem's random instances."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import catalogue
from solvers.errors import CheckError, InputError
from solvers.model.instance import Table
from solvers.model.links import keep_links
from solvers.solve import solve
from tests.solvers.test_properties import TIME_LIMIT, no_better
from tests.support.contract import network, run, with_edges
from tests.support.trials import CASES, samples

PROBLEMS = [
    pytest.param(problem, id=problem.id, marks=pytest.mark.xdist_group(family.id))
    for family in catalogue.families()
    for problem in family.problems
]
TRIALS = 8


def with_mark(instance, mark, table, row):
    rows = instance.size if table == "nodes" else instance.edges.rows
    marked = Table(getattr(instance, table), **{mark: np.arange(rows) == row})
    return replace(instance, **{table: marked})


def marked_questions(problem, mark, part):
    """(instance, parameters, row, question) if the problem honours the mark, or it must refuse."""
    for trial, (instance, parameters) in enumerate(samples(problem.id)[:TRIALS]):
        rows = instance.size if part == "sites" else instance.edges.rows
        table = "nodes" if part == "sites" else "edges"
        if rows < 2 or instance.directed or {"required", "forbidden"} & {*getattr(instance, table)}:
            continue
        version = with_mark(instance, mark, table, trial % rows)
        if not problem.marks.honours(mark, part, problem.settings(instance, parameters)):
            with pytest.raises(InputError, match=f"cannot honour {mark} {part}"):
                problem.pose(version, parameters)
            continue
        try:
            yield instance, parameters, trial % rows, problem.pose(version, parameters)
        except InputError as error:
            assert part == "sites", error  # Such as forbidding a terminal.


def assert_brackets(question, optimum):
    result = solve(question, "auto", TIME_LIMIT)
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert no_better(question, result.objective, optimum)
        assert no_better(question, optimum, result.bound)
        assert no_better(question, optimum, result.verified_bound)
    return result


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_forbidden_link_is_as_if_absent(problem):
    for instance, parameters, row, question in marked_questions(problem, "forbidden", "links"):
        without = keep_links(instance, np.arange(instance.edges.rows) != row)
        assert_brackets(question, CASES[problem.id].brute_force(without, parameters))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_required_link_is_built_and_paid_for(problem):
    for instance, parameters, row, question in marked_questions(problem, "required", "links"):
        cost = instance.edges["cost"]
        free = Table(instance.edges, cost=np.where(np.arange(cost.size) == row, 0, cost))
        rest = CASES[problem.id].brute_force(replace(instance, edges=free), parameters)
        result = assert_brackets(question, None if rest is None else rest + cost[row])
        if result.design is not None:
            with pytest.raises(CheckError, match="lacks a required link"):
                damaged = with_edges(result.design, result.design.edges != row)
                question.problem.check(question.model, damaged)


@pytest.mark.parametrize("mark", ["required", "forbidden"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_marked_site_is_used_or_avoided(problem, mark):
    for _, _, site, question in marked_questions(problem, mark, "sites"):
        design = solve(question, "auto", TIME_LIMIT).design
        if design is not None:
            shapes = [design.nodes, design.ends, design.walk, *(design.paths or ())]
            shapes += [*(design.groups or ())]
            if design.routes is not None:  # A depot is no visit, whether or not it is required.
                shapes += question.problem.roles(question.model).values()
            used = shapes if design.facilities is None else [design.facilities]
            assert any(site in part for part in used if part is not None) == (mark == "required")


@pytest.mark.xdist_group("steiner")
def test_marks_that_contradict_each_other_are_refused():
    path = network([(0, 1, 1), (1, 2, 1)])
    both = with_mark(with_mark(path, "required", "edges", 0), "forbidden", "edges", 0)
    with pytest.raises(InputError, match="0 – 1 is required, but"):
        run(both, "steiner-tree", terminals=[0, 2])
    with pytest.raises(InputError, match="terminals: 2 is forbidden"):
        run(with_mark(path, "forbidden", "nodes", 2), "steiner-tree", terminals=[0, 2])
