"""The default: the primal-dual answer, then the exact model where that is small enough."""

from solvers.search import Search
from solvers.steiner.algorithms import exact, primal_dual
from solvers.steiner.model import Charges, Groups


def connect_groups(model: Groups, search: Search) -> None:
    (primal_dual if exact.declines(model) else exact).connect_groups(model, search)


def balance_charges(model: Charges, search: Search) -> None:
    (primal_dual if exact.declines(model) else exact).balance_charges(model, search)
