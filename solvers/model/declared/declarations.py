"""What several families say alike when they declare their algorithms."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from solvers.model.problem import Algorithm, Claim, Withdrawn
from solvers.runtime.search import Search

WILLIAMSON = (
    "Williamson, On the design of approximation algorithms for a class of graph problems, 1993"
)
KORULA = "Korula, Approximation algorithms for network design and orienteering, 2010"
LI = "Li, Approximation algorithms for network routing and facility location problems, 2014"
KHANI = (
    "Khani, Improved approximation algorithms for min-max tree cover, bounded tree cover, "
    "shallow-light and buy-at-bulk k-Steiner tree, and (k,2)-subgraph, 2011"
)

Run = Callable[[Any, Search], None]


class _MaybeMetric(Protocol):
    @property
    def not_metric(self) -> str | None: ...


Measured = TypeVar("Measured", bound=_MaybeMetric)


def auto_algorithm(run: Run, summary: str) -> Algorithm[Any]:
    return Algorithm("auto", "Automatic", "heuristic", summary, run)


def exact_algorithm(run: Run, summary: str, title: str = "Exact", **more: Any) -> Algorithm[Any]:
    return Algorithm("exact", title, "exact", summary, run, **more)


def if_metric(claim: Callable[[Measured], Claim]) -> Callable[[Measured], Claim | Withdrawn]:
    """The claim, unless the model has a reason to doubt the triangle inequality."""
    return lambda model: Withdrawn(model.not_metric) if model.not_metric else claim(model)
