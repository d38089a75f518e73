import numpy as np
import pytest

from solvers import catalogue
from solvers.covers.algorithms.partitions.heuristics.column_pool import ColumnPool
from solvers.covers.algorithms.partitions.reporting import PartitionContext
from solvers.errors import CheckError
from solvers.model.instance import Instance, Table
from solvers.model.solution import Certificate
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from solvers.solve import solve
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("covers")


def posed(problem, **parameters):
    x, y = np.random.default_rng(1).uniform(0, 100, (2, 12))
    instance = Instance(list(range(12)), Table(x=x, y=y), metric="euclidean-rounded")
    return catalogue.problem(problem).pose(instance, parameters)


@pytest.mark.parametrize("shape", ["tree", "path", "cycle"])
@pytest.mark.parametrize("problem", ["exact-partition", "min-size-partition"])
def test_partitions_are_proved_by_a_tree(problem, shape):
    result = solve(posed(problem, k=4, shape=shape), "exact", 20)
    assert result.certificate.kind == "branch-tree" and result.verified_bound == result.objective


def test_a_proof_must_list_every_group_that_its_prices_leave_open():
    question = posed("exact-partition", k=4, shape="cycle")
    result = solve(question, "exact", 20)
    arrays = {**result.certificate.arrays, "price": np.zeros(12)}
    bound = question.problem.certify(question.model, Certificate("branch-tree", arrays))
    assert bound < result.objective


def test_subsets_prove_no_weight_that_is_enough():
    question = posed("min-max-tree-cover", k=3)
    result = solve(question, "auto", 20)
    assert result.certificate.kind == "subsets" and result.verified_bound == result.objective
    forged = Certificate("subsets", {"limit": np.array([result.objective])})
    assert question.problem.certify(question.model, forged) == 0


def test_a_whole_budget_is_exact():
    path = network([(0, 1, 10**12), (1, 2, 1)])
    assert run(path, "bounded-tree-cover", budget=10**12).objective == 2
    one = run(path, "bounded-tree-cover", budget=10**12 + 1)
    tighter = catalogue.problem("bounded-tree-cover").pose(path, {"budget": 10**12})
    with pytest.raises(CheckError, match="weighs"):
        tighter.problem.check(tighter.model, one.design)


def test_an_empty_pool_combines_to_nothing():
    search = Search("min", 0, Deadline())
    context = PartitionContext(posed("min-size-partition", k=4).model, search)
    ColumnPool(context).combine(search.deadline)
    assert search.solution is None
