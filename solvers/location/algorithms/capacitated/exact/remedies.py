"""For an instance that only a search shows to have no plan: the least change that would help."""

from collections.abc import Callable

import numpy as np

from solvers.errors import InfeasibleError
from solvers.location.algorithms.capacitated.costs import Costs
from solvers.location.algorithms.capacitated.exact.mip import Formulation, Remainder
from solvers.location.model.capacitated import Capacitated
from solvers.model.naming import joined
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.search import Search


def no_plan(
    model: Capacitated, costs: Costs, search: Search, refute: Callable[[], Certificate | None]
) -> InfeasibleError:
    """`refute` looks for a proof that the checker can repeat, in the time that remedies leave."""
    limits = ["the capacities"] * model.limited
    limits += [f"k = {model.k}"] * (costs.most < costs.kept.size)
    limits += ["the sites' reach"] * bool((costs.cost >= costs.barred).any())
    limits += ["one site per client"] * (costs.single_source and model.limited)
    every = np.ones(costs.kept.size, np.bool_)
    left = Remainder(costs.kept, every, *np.nonzero(costs.cost < costs.barred))
    more, short = _more_capacity(model, costs, left, search)
    remedies = " or ".join(filter(None, [_larger_k(costs, left, search), more]))
    helps = f" There is one with {remedies}." if remedies else ""
    message = f"No plan keeps to {joined(limits)}.{helps}"
    return InfeasibleError(message, model.depots.sites[short], certificate=refute())


def _larger_k(costs: Costs, left: Remainder, search: Search) -> str | None:
    if costs.most >= costs.kept.size:
        return None
    mip = Formulation(costs, left, search.seed)
    mip.add_columns(np.ones(costs.kept.size), np.zeros(left.site.size))
    mip.add_rows(costs.kept.size)
    with search.deadline.share(0.5) as deadline:
        values = mip.program.solve(deadline).values
    return None if values is None else f"k = {round(values[mip.opens].sum())}"


def _more_capacity(
    model: Capacitated, costs: Costs, left: Remainder, search: Search
) -> tuple[str | None, Ints]:
    mip = Formulation(costs, left, search.seed)
    mip.add_columns(np.zeros(costs.kept.size), np.zeros(left.site.size))
    extra = mip.program.add_columns(np.ones(costs.kept.size), upper=np.inf)
    mip.add_rows(costs.most, extra)
    with search.deadline.share(0.5) as deadline:
        values = mip.program.solve(deadline).values
    if values is None:
        return None, ints([])
    added = values[extra] * mip.unit
    short = np.flatnonzero(added > 1e-6 * added.max())
    names = [model.instance.label(site) for site in model.depots.sites[short]]
    each = [f"{amount:,.7g} at {name}" for amount, name in zip(added[short], names)]
    return f"more capacity: {joined(each)}" if each else None, short
