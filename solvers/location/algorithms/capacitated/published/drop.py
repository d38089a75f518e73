"""Opens every site, and closes the one that saves most, for as long as that saves anything.

Jacobsen, "Heuristics for the capacitated plant location model" (1983). Each saving is found by a
transportation problem, where he estimates it. With k set, closing goes on until k are left.
"""

import numpy as np

from solvers.location.algorithms.capacitated.costs import costs_of
from solvers.location.algorithms.capacitated.plans import offer_plan, ship_from, split_plan
from solvers.location.model.capacitated import Capacitated
from solvers.runtime.search import Search


def run(model: Capacitated, search: Search) -> None:
    costs, alarm = costs_of(model), search.deadline.alarm
    price, total = np.zeros(costs.kept.size), np.inf
    choices = [np.arange(price.size)]
    while not search.deadline.expired():
        best = None
        for sites in choices:
            opening = costs.opening[sites].sum()
            flow = ship_from(costs, sites, price, alarm, total - opening)
            if opening + flow.total < total:
                best, total = (sites, flow), opening + flow.total
            if search.deadline.expired():
                break
        if best is None:
            return
        sites, plan = best[0], split_plan(costs, *best)
        if plan.is_open.sum() <= costs.most:
            offer_plan(search, model, costs, plan)
        price, total = plan.price, total if sites.size <= costs.most else np.inf
        closable = sites[~costs.kept[sites]] if sites.size > costs.fewest else sites[:0]
        choices = [sites[sites != site] for site in closable]
