import itertools

import numpy as np
import pytest

from solvers import catalogue
from solvers.model.instance import Instance, Table
from tests.support.contract import run


def one_way(links, **columns):
    source, target, cost = zip(*links)
    edges = Table(source=source, target=target, cost=np.array(cost, float), **columns)
    return Instance(list(range(max(source + target) + 1)), edges=edges, directed=True)


def links_of(instance, problem, **parameters):
    return catalogue.problem(problem).pose(instance, parameters).instance.edges


@pytest.mark.parametrize(
    ("problem", "column", "values", "k", "optimum"),
    [
        ("capacitated-network", "capacity", [1, 10], 10, 5),
        ("survivable-network", "existing", [0, 1], 1, 0),
    ],
)
def test_directions_that_differ_stay_apart_in_either_order(problem, column, values, k, optimum):
    for order in (values, values[::-1]):
        result = run(one_way([(0, 1, 5), (1, 0, 5)], **{column: order}), problem, k=k)
        assert (result.status, result.objective) == ("optimal", optimum)
        assert any("count as two links" in warning for warning in result.warnings)


def test_a_column_that_is_not_read_lets_no_street_back_itself_up():
    street = one_way([(0, 1, 5), (1, 0, 5)], capacity=[1, 10], name=["up", "down"])
    assert run(street, "survivable-network", k=2).status == "infeasible"


def test_large_whole_costs_that_differ_by_little_stay_apart():
    street = one_way([(0, 1, 10**12 + 3), (1, 0, 10**12)])
    assert run(street, "spanning-tree").objective == 10**12
    assert run(street, "shortest-path", source=0, target=1).objective == 10**12 + 3


def test_links_keep_their_numbers_and_their_values_in_any_order():
    rows = [(0, 1, 5, 1), (1, 0, 5, 9), (0, 1, 5, 9), (1, 2, 3, 4), (2, 1, 3, 2)]
    for order in itertools.permutations(rows):
        instance = one_way([row[:3] for row in order], capacity=[row[3] for row in order])
        by_cost = links_of(instance, "spanning-tree")
        links = links_of(instance, "capacitated-network", k=1)
        assert by_cost.rows == 3
        assert np.array_equal(np.sort(links.ends[:3]), np.sort(by_cost.ends))
        assert sorted(links["capacity"]) == [1, 2, 4, 9]


def test_one_forbidden_direction_is_obeyed_or_warned_of():
    instance = one_way([(0, 1, 1), (1, 0, 1), (0, 2, 5), (2, 1, 5)], forbidden=[1, 0, 0, 0])
    route = run(instance, "shortest-path", source=0, target=1)
    assert (route.objective, route.warnings) == (10, ())
    tree = run(instance, "spanning-tree")
    assert tree.objective == 6 and "0 – 1 is forbidden, but the way back" in tree.warnings[0]
