"""Every sample, through everything that a result goes through."""

import pytest

from db import packing
from netwright import solve
from netwright.experiments.generating import can_generate, generate
from netwright.experiments.graphs import GENERATORS
from netwright.formats import result_json
from netwright.samples import sample
from netwright.ui import panels
from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.differences import Difference
from netwright.ui.figures.positions import positions_of
from solvers import catalogue
from solvers.errors import NotApplicableError

PROBLEMS = [
    pytest.param(problem, id=problem.id, marks=pytest.mark.xdist_group(family.id))
    for family in catalogue.families()
    for problem in family.problems
]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_results_are_stored_exported_rechecked_and_drawn(problem):
    instance, results = sample(problem.id), []
    assert instance.problem == problem.id and instance.description
    for algorithm in problem.algorithms:
        try:
            results.append(solve(instance, algorithm=algorithm.id, time_limit=0.3))
        except NotApplicableError:
            assert algorithm.id not in ("auto", "exact")
    assert results[0].status in ("optimal", "feasible")
    for result in results:
        exported = result_json.dumps(result)
        stored = packing.unpack_result(packing.pack_result(result, instance), instance)
        assert result_json.dumps(stored) == exported
        assert result_json.verify(instance, exported).objective == pytest.approx(result.objective)
        drawn = panels.picture(stored, positions_of(instance))
        assert (drawn.figure() if isinstance(drawn, Canvas) else drawn).data
        same = Difference.between(result, stored)
        assert not (same.only_first or same.only_second or same.resized)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_generated_instances_can_be_asked_the_question(problem):
    if not can_generate(problem):
        assert sample(problem.id).tables
        return
    for kind in GENERATORS:
        instance = generate(problem, kind, 60, 0)
        assert packing.pack_instance(instance) == packing.pack_instance(
            generate(problem, kind, 60, 0)
        )
        assert problem.pose(instance, {}).instance.size == 60
    assert solve(generate(problem, "geometric", 60, 0), time_limit=0.3).status != "infeasible"
