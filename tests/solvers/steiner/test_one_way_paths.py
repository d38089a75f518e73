from dataclasses import replace

import numpy as np
import pytest

from solvers import catalogue
from solvers.errors import CheckError, NotApplicableError
from solvers.model.instance import Instance, Matrix, Table
from solvers.model.solution import Certificate, Solution
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("steiner")
PATH = "shortest-path"
# The street 0 - 1 is listed both ways, and the others lead round the block.
BLOCK = network([(0, 1, 1), (1, 0, 1), (1, 2, 2), (2, 3, 3), (3, 0, 4)], directed=True)


def matrix(values, rows, columns):
    return Instance(list("abc"), matrix=Matrix(values, rows, columns))


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
def test_a_route_goes_round_the_block(algorithm):
    result = run(BLOCK, PATH, algorithm, source=2, target=1)
    assert (result.solution["walk"], result.objective, result.verified_bound) == (
        [2, 3, 0, 1],
        8,
        8,
    )
    assert result.notes == ()


def test_moats_decline_one_way_links_but_not_streets_listed_both_ways():
    with pytest.raises(NotApplicableError, match="one-way"):
        run(BLOCK, PATH, "primal-dual", source=2, target=1)
    street = replace(BLOCK, edges=BLOCK.edges.take([0, 1]))
    assert run(street, PATH, "primal-dual", source=1, target=0).verified_bound == 1


def test_no_way_back_is_infeasible():
    result = run(network([(0, 1, 1)], directed=True), PATH, source=1, target=0)
    assert result.status == "infeasible" and "from 1 to 0 without going against" in result.message


def test_a_matrix_may_cost_more_one_way():
    uphill = matrix([[0, 1, 9], [7, 0, 1], [2, 5, 0]], range(3), range(3))
    assert run(uphill, PATH, source="b", target="a").solution["walk"] == ["b", "c", "a"]
    closed = replace(uphill, nodes=Table(forbidden=[False, False, True]))
    assert run(closed, PATH, source="b", target="a").verified_bound == 7


def test_a_matrix_without_cells_for_the_way_back_is_two_way():
    assert run(matrix([[3, 4]], [0], [1, 2]), PATH, source="b", target="c").objective == 7


def test_results_that_took_every_link_as_two_way_verify_only_if_they_were_right():
    """Their links are numbered after opposite ones merge, and their proof is moats."""
    problem = catalogue.problem(PATH)
    parent, dual = np.array([4, 5, -1, -1, 5, -1]), np.array([0, 0, 0, 0, 1, 2.0])
    model = problem.pose(BLOCK, {"source": 0, "target": 2}).model
    walk, edges = np.arange(3), np.arange(2)
    assert problem.check(model, Solution(edges=edges, nodes=walk, walk=walk)).objective == 3
    assert problem.certify(model, Certificate("moats", {"parent": parent, "dual": dual})) == 3
    back = problem.pose(BLOCK, {"source": 2, "target": 0}).model
    with pytest.raises(CheckError, match="against the one-way link 1 – 2"):
        problem.check(back, Solution(edges=edges, nodes=walk, walk=walk[::-1]))
