"""What each published algorithm promises, and when it does not apply."""

from typing import Any

from solvers.matching.model.hypergraph import Hypergraph
from solvers.model.problem import Claim, Guarantee, Withdrawn, within

SIMPLEX_CONDITION = (
    "The Simplex Condition: a triple costs at least half of its three pairs together."
)
WITHIN_TWO: Guarantee[Any] = Guarantee(
    "At most 2 times the optimum.", lambda _: within(2, of_bound=True)
)


def for_pair_cover(model: Hypergraph) -> Claim | Withdrawn:
    return Withdrawn(model.broken_condition) if model.broken_condition else within(4 / 3)
