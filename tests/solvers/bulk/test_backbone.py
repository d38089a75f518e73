"""Duplex, protection, limits, the bill, failures and today's network, on cases to check by eye."""

from dataclasses import replace

import numpy as np
import pytest

import netwright
from netwright.formats import result_json
from solvers import catalogue
from solvers.errors import CheckError
from solvers.model.instance import Table
from tests.solvers.bulk import miniatures as tiny
from tests.support.contract import run

pytestmark = pytest.mark.xdist_group("bulk")
BULK = "buy-at-bulk"
SQUARE = [(0, 1, 1), (1, 2, 1), (2, 3, 2), (3, 0, 2)]


def network(rows, *traffic, **columns):
    instance = tiny.links(rows, "length", demands=tiny.demands(*traffic))
    return replace(instance, edges=Table(instance.edges, **columns))


def groups(*cells):
    return np.array(cells, dtype=object)


def rows(table):
    return result_json.rows(table)


def test_duplex_needs_the_larger_direction_and_symmetry_is_questioned():
    line = network([(0, 1, 1)], (0, 1, 30), (1, 0, 30))
    asked, simplex, duplex = (run(line, BULK, cables="10:1", duplex=d) for d in (None, "no", "yes"))
    assert (asked.objective, simplex.objective, duplex.objective) == (6, 6, 3)
    assert "--set duplex=true" in asked.warnings[0] and not simplex.warnings + duplex.warnings
    assert "--set duplex=true" in run(line, BULK, cables="10:1", root=0).warnings[0]
    crossing = network([(0, 1, 1), (1, 2, 1)], (0, 2, 30), (2, 0, 10), (1, 0, 20))
    result = run(crossing, BULK, cables="10:1", duplex=True)
    assert result.design.edge_values["load"].tolist() == [30, 30]
    assert result.solution["paths"] == [[0, 1, 2], [2, 1, 0], [1, 0]]


@pytest.mark.parametrize(
    ("columns", "settings", "fault"),
    [
        ({}, {"max_hops": 1}, "too many hops"),
        ({}, {"max_length": 3}, "longer than its limit"),
        ({"risk_group": groups("", "duct", "", "duct")}, {}, "both routes in the risk group duct"),
    ],
)
def test_the_checker_holds_routes_to_their_rules(columns, settings, fault):
    usual = {"cables": "10:1", "protection": "link"}
    design = run(network(SQUARE, (0, 2, 5)), BULK, **usual).design
    strict = catalogue.problem(BULK).pose(network(SQUARE, (0, 2, 5), **columns), usual | settings)
    with pytest.raises(CheckError, match=fault):
        strict.problem.check(strict.model, design)


def test_the_checker_rejects_directions_that_part_ways():
    square = network(SQUARE, (0, 2, 10), (2, 0, 10), installed_capacity=[10.0] * 4)
    design = run(square, BULK, cables="10:1", duplex=False).design
    duplex = catalogue.problem(BULK).pose(square, {"cables": "10:1", "duplex": True})
    with pytest.raises(CheckError, match="differs from that of the other direction"):
        duplex.problem.check(duplex.model, design)


BOW_TIE = [(0, 1, 1), (1, 2, 1), (2, 0, 1), (2, 3, 1), (3, 4, 1), (4, 2, 1)]


@pytest.mark.parametrize(
    ("instance", "settings", "message"),
    [
        (
            network(BOW_TIE, (0, 4, 1), (1, 3, 1)),
            {"protection": "site"},
            "losing 2 cuts it off. Nor",
        ),
        (network([*SQUARE, (2, 4, 1)], (0, 4, 1)), {"protection": "link"}, "the link 2 – 4"),
        (
            network(SQUARE, (0, 2, 1), risk_group=groups("Elbe", "", "Elbe", "")),
            {"protection": "link"},
            "losing the risk group Elbe (0 – 1 and 2 – 3)",
        ),
        (network(SQUARE, (0, 2, 1)), {"max_hops": 1}, "from 0 to 2 has 2 hops, and the limit is 1"),
        (
            network(SQUARE, (0, 2, 1)),
            {"protection": "link", "max_length": 3},
            "No two routes between 0 and 2 share no link and have a length of at most 3",
        ),
    ],
)
def test_a_demand_that_cannot_be_routed_is_named_with_its_cut(instance, settings, message):
    result = run(instance, BULK, cables="10:1", **settings)
    assert result.status == "infeasible" and message in result.message


def test_protection_of_links_may_pass_a_site_twice():
    result = run(network(BOW_TIE, (0, 4, 1)), BULK, cables="10:1", protection="link")
    assert result.objective == result.verified_bound == 6


def test_the_bill_adds_up_and_names_each_module():
    prices = Table(name=groups("100G", "400G"), capacity=[100, 400], price=[1, 2])
    line = network([(0, 1, 10)], (0, 1, 480), setup_cost=[7.0])
    result = run(replace(line, tables={"cables": Table(prices, piece_price=[5, 20])}), BULK)
    bill = [(r["cable"], r["count"], r["cost"]) for r in rows(result.tables["Bill of materials"])]
    assert bill == [("100G", 1, 15), ("400G", 1, 40), ("Cost to light", 1, 7)]
    assert result.tables["Cable totals"]["cost"].sum() == result.objective == 62
    assert result.design.edge_values["cable"].tolist() == ["1 × 400G + 1 × 100G"]
    assert result.design.edge_values["cable_type"].tolist() == [2]


def test_a_failure_loses_what_the_detour_has_no_room_for():
    ring = [(0, 1, 1), (1, 2, 1), (0, 2, 1)]
    traffic = (0, 1, 432), (1, 2, 300), (0, 2, 100)
    instance = network(ring, *traffic, risk_group=groups("duct", "duct", ""))
    result = run(instance, BULK, "shortest-paths", cables="500:1")
    cases = {(row["kind"], row["name"]): row for row in rows(result.tables["Failures"])}
    assert next(iter(cases)) == ("Group", "duct") and cases["Group", "duct"]["cut_off"] == 732
    cut = cases["Link", "0 – 1"]
    assert (cut["lost"], cut["rerouted"], cut["worst_link"]) == (232, 200, "1 – 2")
    assert cut["worst_utilisation"] == 732 / 500
    assert cases["Site", "2"]["lost"] == cases["Site", "2"]["own_traffic"] == 400
    assert result.tables["Room to grow"]["full_at_growth"].tolist() == [500 / 432, 500 / 300, 5]


def test_protection_loses_nothing_and_multiplies_the_chances_of_failure():
    settings = {"cables": "10:1", "failure_rate": 8.766, "repair_hours": 10}
    plain, safe = (
        run(network(SQUARE, (0, 2, 5)), BULK, protection=kind, **settings)
        for kind in ("none", "site")
    )
    failures = safe.tables["Failures"]
    assert (failures["lost"] == failures["own_traffic"]).all()
    short, long = 1 - 1.01**-2, 1 - 1.02**-2
    assert plain.tables["Availability"]["availability"][0] == pytest.approx(1 - short)
    assert safe.tables["Availability"]["availability"][0] == pytest.approx(1 - short * long)


def test_today_is_the_installed_links_topped_up():
    instance = network(SQUARE, (0, 2, 25), installed_capacity=[0, 0, 10.0, 10])
    result = run(instance, BULK, cables="10:1")
    today = result.baseline
    assert (today["objective"], result.objective, today["saving"]) == (8, 6, 2)
    assert today["breaches"][0] == "2 – 3 must carry 25, and has 10."
    assert today["new_links"] == [[0, 1], [1, 2]]
    assert result_json.verify(instance, result_json.dumps(result)).baseline["objective"] == 8
    assert (
        "only 1 of the 2"
        in run(instance, BULK, cables="10:1", protection="link").baseline["breaches"][0]
    )
    apart = run(network(SQUARE, (0, 2, 25), installed_capacity=[5.0, 0, 0, 0]), BULK, cables="10:1")
    assert apart.baseline["objective"] is None
    assert apart.baseline["breaches"] == ["No links lead from 0 to 2."]


def test_sndlib_hop_limits_are_kept(tmp_path):
    links = ("A B", 1), ("B C", 1), ("A C", 9)
    text = "".join(f"L{at} ( {ends} ) 0 0 0 0 ( 10 {c} )\n" for at, (ends, c) in enumerate(links))
    path = tmp_path / "hops.txt"
    path.write_text(f"NODES (\nA\nB\nC\n)\nLINKS (\n{text})\nDEMANDS (\nD ( A C ) 1 5 1\n)\n")
    assert netwright.solve(netwright.read(path)).verified_bound == 9


def test_demands_that_a_root_leaves_out_are_named():
    instance = network(SQUARE, (0, 2, 1), (1, 3, 1))
    assert "left out: 1 – 3" in run(instance, "protected-buy-at-bulk", root=0).warnings[0]
    named = run(instance, "protected-buy-at-bulk", root=0, terminals=[1])
    assert "the table's 2 demands are left out" in named.warnings[0]


def test_few_demands_need_a_small_tree_although_modules_cost_much_the_same():
    ring = [(0, 2, 250.5), (2, 3, 41.5), (0, 1, 242.5), (0, 3, 43.5), (1, 2, 294.5)]
    instance = network(ring, (0, 1, 130.1), (0, 2, 250.1), setup_cost=[0.0, 0, 3000, 3000, 100])
    prices = Table(capacity=[10, 100, 400], price=[0, 2, 3], piece_price=[298, 541, 2910])
    instance = replace(instance, tables={"cables": prices})
    result = run(instance, BULK, protection="link", max_length=450)
    assert result.objective == 18546 == pytest.approx(result.verified_bound)
    assert result.certificate.leaves < 300
