import numpy as np
import pytest

from solvers import catalogue
from solvers.matching.algorithms.stars import TerminalBalls, TerminalRegions
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("matching")


def test_an_odd_ring_of_terminals_is_proved_by_a_tree():
    ring = network([(v, (v + 1) % 5, 10) for v in range(5)])
    result = run(ring, "terminal-backup", terminals=list(range(5)))
    assert result.certificate.kind == "branch-tree"
    assert result.objective == result.verified_bound == 30


def star():
    spokes = np.random.default_rng(0).uniform(1, 2, 1500)
    return network([(1500, v, cost) for v, cost in enumerate(spokes)]), spokes


def test_a_star_is_proved_by_its_spokes():
    instance, spokes = star()
    result = run(instance, "terminal-backup", terminals=list(range(1500)))
    assert result.proof_checked and result.objective == pytest.approx(spokes.sum())


def test_pairs_are_listed_only_as_far_as_time_allows():
    question = catalogue.problem("terminal-backup").pose(star()[0], {"terminals": [*range(1500)]})
    regions = TerminalRegions(question.model, Search("min", 0, Deadline()))
    balls = TerminalBalls(regions, Deadline(0.5))
    assert balls.pairs().cost.size < 100_000 and not balls.complete
