"""Search trees that the checker confirms, and forgeries that it does not."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from solvers import catalogue
from solvers.core.lp import proof_tree
from solvers.core.search.tree_record import TOO_LARGE
from solvers.errors import CheckError
from solvers.model.instance import Table
from solvers.model.solution import TREE, Certificate
from solvers.solve import solve
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("survivable")

# It has no Hamiltonian cycle, so all ten sites take 11 links, and the relaxation says 10.
PETERSEN = [(u, v, 1) for u, v in nx.petersen_graph().edges]


@pytest.mark.parametrize(
    ("problem", "settings", "optimum"),
    [
        ("survivable-network", {"k": 2}, 11),
        ("k-vertex-connected", {"k": 2}, 11),
        ("k-two-edge-connected", {"k": 10, "root": 0}, 11),
        ("budget-two-vertex-connected", {"budget": 10}, 9),
        ("densest-two-connected", {"root": 0}, 9 / 8),
    ],
)
def test_a_tree_proves_what_the_relaxation_cannot(problem, settings, optimum):
    result = run(network(PETERSEN), problem, **settings)
    assert result.objective == optimum and result.proof_checked
    assert result.certificate.kind == TREE


def test_links_left_out_of_a_tree_need_their_own_bound():
    pose = catalogue.problem("survivable-network").pose
    question = pose(network([*PETERSEN, (0, 2, 50)]), {"k": 2})
    proof = solve(question, "auto", 20).certificate
    assert proof.arrays["offer"].tolist() == list(range(15))
    assert question.problem.certify(question.model, proof) == 11

    # At this price the chord completes a ring of ten links.
    cheaper = pose(network([*PETERSEN, (0, 2, 1)]), {"k": 2})
    assert solve(cheaper, "auto", 20).objective == 10
    assert cheaper.problem.certify(cheaper.model, proof) <= 10
    unscreened = {name: v for name, v in proof.arrays.items() if not name.startswith("screen:")}
    with pytest.raises(CheckError):
        cheaper.problem.certify(cheaper.model, Certificate(TREE, unscreened))


def test_a_tree_for_one_budget_proves_nothing_for_a_larger_one():
    proof = run(network(PETERSEN), "budget-two-vertex-connected", budget=10).certificate
    richer = catalogue.problem("budget-two-vertex-connected").pose(
        network(PETERSEN), {"budget": 11}
    )
    assert richer.problem.certify(richer.model, proof) == 10


def test_a_higher_reward_proves_no_higher_density():
    question = catalogue.problem("densest-two-connected").pose(network(PETERSEN), {"root": 0})
    arrays = {**solve(question, "auto", 20).certificate.arrays, "reward": np.array([1.2])}
    assert question.problem.certify(question.model, Certificate(TREE, arrays)) <= 9 / 8


def test_a_tree_past_the_cap_leaves_the_bound_of_the_root(monkeypatch):
    monkeypatch.setattr(proof_tree, "MOST_NUMBERS", 10)
    result = run(network(PETERSEN), "survivable-network", k=2)
    assert (result.status, result.objective, result.verified_bound) == ("optimal", 11, 10)
    assert TOO_LARGE in result.notes and not result.proof_checked


@pytest.mark.parametrize("algorithm", ["primal-dual", "iterated-rounding", "auto"])
def test_a_design_of_existing_and_required_links_is_checked(algorithm):
    links = network([(0, 1, 4), (0, 1, 7)])
    instance = replace(links, edges=Table(links.edges, existing=[1, 0], required=[0, 1]))
    result = run(instance, "survivable-network", algorithm, k=1)
    assert result.objective == result.verified_bound == 7
