from dataclasses import replace

import numpy as np
import pytest

import netwright
from solvers import catalogue
from solvers.errors import CheckError, InputError
from solvers.model.instance import Table
from solvers.model.solution import Solution
from tests.solvers.bulk import miniatures as tiny
from tests.support.contract import run
from tests.support.shared_data import DATA, needs_data

pytestmark = pytest.mark.xdist_group("bulk")

BULK = "buy-at-bulk"
PATH = tiny.links([(0, 1, 10), (1, 2, 20)], "cost", demands=tiny.demands((0, 2, 4), (1, 2, 5)))


def with_columns(instance, **columns):
    return replace(instance, edges=Table(instance.edges, **columns))


@pytest.mark.parametrize(
    ("setting", "cost"),
    [
        ({}, 10 * 5 + 20 * 10),
        ({"unit_cost": 0.5}, 10 * 3 + 20 * 5.5),
        ({"buy_at": 6}, 10 * 4 + 20 * 6),
        ({"tariff": "0:3,10:1"}, 10 * 12 + 20 * 19),
        ({"exponent": 0.5}, 10 * 2 + 20 * 3),
        ({"cables": "1:1,8:5"}, 10 * 4 + 20 * 6),
    ],
)
def test_each_cost_model_prices_loads_of_4_and_9(setting, cost):
    result = run(PATH, BULK, **setting)
    assert result.objective == pytest.approx(cost) == sum(result.breakdown.values())
    assert result.status == "optimal" and result.notes[0].startswith("A link in use costs")


def test_the_bill_of_materials_lists_cables_per_link_and_per_type():
    result = run(with_columns(PATH, installed_capacity=[3, 0]), BULK, cables="1:1,8:5")
    bill, totals = result.tables["Bill of materials"], result.tables["Cable totals"]
    assert list(zip(bill["from"], bill["cable"], bill["count"], bill["cost"])) == [
        (0, "Cable 1", 1, 10),
        (1, "Cable 1", 1, 20),
        (1, "Cable 8", 1, 100),
    ]
    assert totals["count"].tolist() == [2, 1] and totals["cost"].sum() == result.objective
    assert result.design.edge_values["utilisation"].tolist() == [1, 1]
    assert result.tables["Routes"]["route"].tolist() == ["0 – 1 – 2", "1 – 2"]


def test_cables_may_be_listed_by_the_ends_of_their_links():
    cables = Table(
        source=[1, 1], target=[0, 2], capacity=[5, 5], price=[7, 9], name=["Copper", "Fibre"]
    )
    result = run(replace(PATH, tables={"cables": cables}), BULK)
    assert result.objective == 7 + 18
    assert result.design.edge_values["cable"].tolist() == ["Copper", "Fibre"]


def test_a_forbidden_link_takes_its_cables_with_it():
    square = tiny.links([(0, 1), (1, 2), (0, 2)], demands=tiny.demands((0, 2, 1)))
    cables = Table(source=[0, 1, 0], target=[1, 2, 2], capacity=[5] * 3, price=[3, 3, 1])
    square = replace(square, tables={"cables": cables})
    assert run(square, BULK).objective == 1
    assert run(with_columns(square, forbidden=[False, False, True]), BULK).objective == 6


def test_a_demand_is_never_split():
    twins = tiny.links([(0, 1), (0, 1)], demands=tiny.demands((0, 1, 4)))
    twins = replace(twins, tables={"cables": Table(link=[0, 1], capacity=[3, 1], price=[2, 1])})
    assert run(twins, BULK).objective == 4


@pytest.mark.parametrize(
    ("instance", "problem", "parameters", "message"),
    [
        (PATH, BULK, {"buy_at": 2, "exponent": 0.5}, "describe different cost models"),
        (PATH, BULK, {"cost_model": "cables"}, "Set cables"),
        (PATH, BULK, {"cost_model": "power-law"}, "Set exponent"),
        (PATH, BULK, {"cables": "0:4"}, "capacity of more than 0"),
        (PATH, BULK, {"exponent": 2}, "above the maximum"),
        (tiny.G6, BULK, {}, "Add a table of demands"),
        (tiny.G6, "protected-buy-at-bulk", {}, "Set root"),
        (tiny.G6, "shallow-light-tree", {"root": 0}, "Set limit"),
        (tiny.G6, "buy-at-bulk-k-steiner", {"root": 0, "k": 7}, "only 6 terminals"),
        (tiny.GRADED, "priority-steiner", {"root": 1, "terminals": [0]}, "0 has no priority"),
        (replace(PATH, demands=tiny.demands((0, 2, -1))), BULK, {}, "demand 0 – 2 is -1"),
        (
            replace(PATH, tables={"cables": Table(link=[5], capacity=[1], price=[1])}),
            BULK,
            {},
            'Row 1 of the cables table has the link "5"',
        ),
    ],
)
def test_bad_input_is_named(instance, problem, parameters, message):
    with pytest.raises(InputError, match=message):
        run(instance, problem, **parameters)


def test_constraints_that_are_not_applied_get_a_warning():
    limited = replace(PATH, demands=Table(PATH.demands, max_hops=[1, 1]))
    result = run(with_columns(limited, capacity=[1, 1]), "protected-buy-at-bulk", k=1, root=0)
    assert "Not applied: the limits on the demands' routes" in " ".join(result.warnings)
    assert "Not applied: the links' capacity column" in " ".join(result.notes)


def test_infeasible_instances_name_the_obstacle():
    chain = run(PATH, "protected-buy-at-bulk", root=2, terminals=[0])
    assert "0 has only 1 of the 2 separate routes to 2: losing the link 0 – 1" in chain.message
    capped = with_columns(PATH, installed_capacity=[3, 0])
    capped = replace(capped, tables={"cables": Table(link=[1], capacity=[1], price=[1])})
    assert run(capped, BULK).message.startswith("4 units must leave 0, over links that carry 3")
    far = run(tiny.LADDER, "shallow-light-tree", root=0, limit=1)
    assert far.message.endswith("within the limit of 1. Out of reach: 1.")


def test_the_checker_rejects_a_route_below_its_priority():
    question = catalogue.problem("priority-steiner").pose(tiny.GRADED, {"root": 0})
    with pytest.raises(CheckError, match="The route of 2 has a link of priority 2"):
        question.problem.check(question.model, Solution(np.array([0, 1]), nodes=np.arange(3)))


@needs_data
def test_an_sndlib_file_works_as_it_is():
    polska = netwright.read(DATA / "sndlib/polska.txt")
    plain = netwright.solve(polska, algorithm="shortest-paths")
    assert "single-path routing" in " ".join(plain.notes)
    assert "Not applied: the file's admissible paths" in " ".join(plain.warnings)
    best = netwright.solve(polska, time_limit=1)
    assert best.verified_bound <= best.objective <= plain.objective
    assert set(best.breakdown) == {"Fixed", "Cables"}
