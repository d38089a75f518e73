"""What each published algorithm promises, and when it does not apply."""

from collections.abc import Callable

import numpy as np

from solvers.model.problem import Claim, Guarantee, Withdrawn
from solvers.packing.algorithms.paths.published import greedy
from solvers.packing.algorithms.trees.reporting import connectivity_of
from solvers.packing.model.data import ForestPacking, Pairs


def greedy_claim(pairs: Pairs) -> Claim:
    factor = np.ceil(10 * greedy.factor(pairs)) / 10
    return Claim(f"At least 1/{factor:g} of the optimum.", factor, of_bound=True)


def by_connectivity(
    statement: str, promised: Callable[[ForestPacking, int], int]
) -> Guarantee[ForestPacking]:
    def on(groups: ForestPacking) -> Claim | Withdrawn:
        if groups.share_sites:
            return Withdrawn("The theorem is about packings that share no relay site.")
        most = connectivity_of(groups).weakest(groups.members)[0]
        least = promised(groups, most)
        text = f"At least {least}, where the element connectivity is {most}."
        return Claim(text, max(1, most) / max(1, least), of_bound=True)

    return Guarantee(statement, on, "Relay sites may not be shared.")
