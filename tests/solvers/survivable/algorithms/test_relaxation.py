import math

import networkx as nx
import pytest

from solvers.core.lp.highs import Outcome, Program
from solvers.survivable.algorithms.bounds.proof import CutProof
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("survivable")


def test_a_mip_that_ends_before_its_first_bound_proves_nothing(monkeypatch):
    """The Petersen graph has no Hamiltonian cycle, so its relaxation stays one link short."""
    instance = network([(u, v, 1) for u, v in nx.petersen_graph().edges])
    result = run(instance, "survivable-network", "exact", k=2)
    assert (result.status, result.objective) == ("optimal", 11)
    monkeypatch.setattr(Program, "solve", lambda *_: Outcome(False, False, -math.inf, None, None))
    result = run(instance, "survivable-network", "exact", k=2)
    assert (result.status, result.verified_bound) == ("optimal", 11)
    monkeypatch.setattr(CutProof, "run", lambda *_: False)
    result = run(instance, "survivable-network", "exact", k=2)
    assert (result.status, result.bound) == ("feasible", 10)
