"""What each published algorithm promises, and when it does not apply."""

from collections.abc import Callable

from solvers.covers.algorithms.trees.published import khani_salavatipour
from solvers.covers.model.data import MinMax, Partition
from solvers.model.declared.declarations import if_metric
from solvers.model.problem import Claim, Withdrawn, within
from solvers.runtime.arrays import all_integral


def for_min_max(cover: MinMax) -> Claim:
    integral = all_integral(cover.network.cost) and cover.network.cost.sum() < 2**52
    return within(3 if integral else 3 * (1 + khani_salavatipour.PRECISION))


def factor_if_metric(
    factor: Callable[[Partition], float],
) -> Callable[[Partition], Claim | Withdrawn]:
    return if_metric(lambda partition: within(factor(partition), of_bound=True))


def paths_pay_double(partition: Partition) -> int:
    return 2 if partition.shape == "path" else 1
