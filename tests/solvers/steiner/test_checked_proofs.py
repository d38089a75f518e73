"""Each way to prove an optimum again, on instances where one dual ascent falls short."""

from functools import cache

import numpy as np
import pytest

from solvers import catalogue
from solvers.errors import CheckError
from solvers.model.instance import Table
from solvers.model.solution import Certificate
from solvers.solve import solve
from solvers.steiner.algorithms.forests import auto as forest_auto
from solvers.steiner.algorithms.trees.exact import checked_proof
from tests.solvers.test_properties import tampered
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("steiner")
EVEN = [v for v in range(16) if v.bit_count() % 2 == 0]
QUESTIONS = {
    "steiner-tree": {"terminals": EVEN},
    "prize-collecting-steiner-tree": {},
    "steiner-forest": {"pairs": [[0, 15], [3, 12], [5, 10]]},
    "point-to-point": {"sources": [0, 3, 5], "destinations": [15, 14, 12]},
}
METHODS = [(problem, "subsets") for problem in QUESTIONS]
METHODS += [(problem, "cuts") for problem in QUESTIONS]
METHODS += [(problem, "ascents") for problem in list(QUESTIONS)[:2]]


def cube(scale):
    """A hypercube, whose relaxations are weak, with one prohibitive link and one huge prize."""
    rng = np.random.default_rng(3)
    pairs = [(u, u ^ bit) for u in range(16) for bit in (1, 2, 4, 8) if u < u ^ bit]
    links = [(u, v, scale * rng.integers(100, 111)) for u, v in pairs]
    prize = np.zeros(16)
    prize[EVEN], prize[0] = 260 * scale, 1e12
    return network([*links, (0, 15, 1e12)], nodes=Table(prize=prize))


@cache
def proved(problem, method, scale):
    question = catalogue.problem(problem).pose(cube(scale), QUESTIONS[problem])
    with pytest.MonkeyPatch.context() as patch:
        if method != "subsets":
            patch.setattr(checked_proof, "_subsets_work", lambda *_: np.inf)
            patch.setattr(forest_auto, "partition_work", lambda _: np.inf)
        if method == "cuts":
            patch.setattr(checked_proof.AscentTree, "can_go_on", lambda _: False)
        if method == "ascents":
            patch.setattr(checked_proof, "FIRST_TURN", 1e9)
        return question, solve(question, "auto", 20)


@pytest.mark.parametrize(
    ("problem", "method", "scale"),
    [(*each, 1) for each in METHODS] + [(*each, 0.37) for each in METHODS if "tree" in each[0]],
)
def test_the_checker_confirms_the_optimum(problem, method, scale):
    result = proved(problem, method, scale)[1]
    assert result.proof_checked
    assert result.objective == pytest.approx(scale * proved(problem, "subsets", 1)[1].objective)
    names = " ".join([result.certificate.kind, *result.certificate.arrays])
    assert {"subsets": "subsets", "cuts": "cut_arc", "ascents": "radius"}[method] in names
    assert method != "ascents" or result.certificate.arrays["tree_child"].size > 1


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_no_forgery_proves_more(problem, method):
    question, result = proved(problem, method, 1)
    # Under a higher ceiling, only the proof itself keeps the bound down.
    arrays = {**result.certificate.arrays, "ceiling": np.array([1e6])}
    raised = Certificate(result.certificate.kind, arrays)
    assert question.problem.certify(question.model, raised) == result.objective
    for forged in list(tampered(raised, np.random.default_rng(0)))[::3]:
        try:
            assert question.problem.certify(question.model, forged) <= result.objective
        except CheckError:
            continue


def test_a_cut_that_does_not_separate_is_rejected():
    question, result = proved("steiner-forest", "cuts", 1)
    arrays = dict(result.certificate.arrays)
    cut = np.repeat(arrays["cut_pair"], arrays["cut_size"]) == 0
    arrays["cut_arc"] = np.where(cut, 0, arrays["cut_arc"])
    with pytest.raises(CheckError, match="does not part"):
        question.problem.certify(question.model, Certificate("branch-tree", arrays))


def test_prohibitive_links_do_not_blur_a_forest(monkeypatch):
    monkeypatch.setattr(forest_auto, "partition_work", lambda _: np.inf)
    question, plain = proved("steiner-forest", "subsets", 0.37)
    links = list(zip(*(question.instance.edges[name] for name in ("source", "target", "cost"))))
    barred = [(u, v, 1e10) for u in range(16) for v in range(u)]
    result = run(network(links + barred), "steiner-forest", "exact", **QUESTIONS["steiner-forest"])
    assert result.proof_checked and result.objective == pytest.approx(plain.objective, rel=1e-12)


@pytest.mark.parametrize("algorithm", ["auto", "dual-ascent", "strong-pruning"])
def test_huge_prizes_need_no_root(algorithm):
    links = [(0, 1, 0.3), (1, 2, 0.1), (2, 3, 0.7), (0, 3, 0.9), (1, 4, 0.2)]
    instance = network(links, nodes=Table(prize=[1e9, 0, 1e9, 1e9, 0]))
    result = run(instance, "prize-collecting-steiner-tree", algorithm)
    assert result.objective == pytest.approx(1.1) and result.bound <= 1.1 * (1 + 1e-9)
    assert result.proof_checked or algorithm != "auto"


def test_a_small_saving_counts_beside_a_huge_cost():
    links = [(a, b, 198) for a in range(5) for b in range(a)] + [(a, 5, 158) for a in range(5)]
    result = run(network([*links, (0, 6, 10**12)]), "steiner-tree", terminals=[0, 1, 2, 3, 4, 6])
    assert result.objective == result.verified_bound == 10**12 + 5 * 158
