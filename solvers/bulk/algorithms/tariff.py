"""Link costs in the form that kernels evaluate.

The cheapest cables for a load are a covering knapsack. Dynamic programming lists its solutions once
per link, as a staircase, so a link's cost takes one binary search.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solvers.bulk.model.costs import OVERLOAD, Costs, linear_costs
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.jit import kernel, leaf_kernel

SETUP, PER_UNIT, WEIGHT, INSTALLED, BULK_CAPACITY, BULK_PRICE, CUT_SHORT = range(7)
# All staircases together list at most this many steps.
MOST_STEPS = 2_000_000
# A link has room for this many steps, however many links there are.
_LEAST_STEPS = 8


class Tariff(NamedTuple):
    """Link e has the row `terms[e]`, and the rows of `steps` from `first[e]` to `first[e + 1]`.

    With cables a step is (capacity, price): the cheapest sets of cables, from none upwards. Past
    the last step, the link adds its cable with the best price per unit. Otherwise a step is a
    plan, (fixed, rate). Overloading a link that has no cable on offer costs `penalty` or more.

    A staircase that was cut short may miss cheaper sets. What its link's bulk cables leave over
    is then filled with the best one type of `cables`, a capacity and a price for each.

    A `ramp` above 0 is for searching only: each step then rises over that share of its width.
    `firm` exempts the first cable of a link.
    """

    terms: Floats
    first: Ints
    steps: Floats
    cables: Floats
    cabled: bool
    exponent: float
    slack: float
    penalty: float
    ramp: float = 0.0
    firm: bool = False


class Recipes(NamedTuple):
    """Step s is step `before[s]` and one cable of type `added[s]`. `bulk` is a type per link."""

    before: Ints
    added: Ints
    bulk: Ints


def unit_prices(costs: Costs) -> Floats:
    """Each cable's price per unit of capacity; inf pads a row."""
    sold = costs.capacity > 0
    return np.where(sold, costs.price / np.where(sold, costs.capacity, 1.0), np.inf)


def best_rates(costs: Costs) -> Floats:
    """The least price per unit of new capacity on each link, and 0 where none is sold."""
    return np.nan_to_num(unit_prices(costs).min(axis=1, initial=np.inf), posinf=0.0)


def tariff_of(costs: Costs, total: float) -> tuple[Tariff, Recipes]:
    links = np.arange(costs.setup.size)
    terms = np.zeros((links.size, 7))
    terms[:, :4] = np.column_stack([costs.setup, costs.routing, costs.weight, costs.installed])
    if costs.cabled and links.size:
        bulk = ints(unit_prices(costs).argmin(axis=1))
        terms[:, BULK_CAPACITY] = costs.capacity[links, bulk]
        terms[:, BULK_PRICE] = costs.price[links, bulk]
        cables = floats(costs.capacity), floats(costs.price)
        first, steps, before, added, terms[:, CUT_SHORT] = _staircases(*cables, bulk, total)
    else:
        first = np.arange(links.size + 1) * costs.fixed.shape[1]
        steps = floats(np.column_stack([costs.fixed.ravel(), costs.rate.ravel()]))
        before = added = bulk = ints([])
    dearest = costs.setup + costs.price.sum(axis=1) + (costs.routing + best_rates(costs)) * total
    penalty, slack = 2 * float(dearest.sum()) or 1.0, OVERLOAD * total / 2
    offers = floats(np.stack([costs.capacity, costs.price], axis=2))
    tariff = Tariff(
        terms, first, steps, offers, costs.cabled, float(costs.exponent), slack, penalty
    )
    return tariff, Recipes(before, added, bulk)


def cheapest_cables(costs: Costs, tariff: Tariff, recipes: Recipes, load: Floats) -> Ints:
    """The cables for each link. Those in use whose staircases were cut short get longer ones."""
    types = costs.price.shape[1]
    counts = cable_counts(tariff, recipes, load, types)
    beyond = load - costs.installed > tariff.steps[tariff.first[1:] - 1, 0]
    if (again := np.flatnonzero(beyond & (tariff.terms[:, CUT_SHORT] > 0))).size:
        figures = ("setup", "routing", "installed", "capacity", "price", "weight")
        few: dict[str, Any] = {name: getattr(costs, name)[again] for name in figures}
        longer, own = tariff_of(replace(costs, **few), float(load[again].max()))
        found = cable_counts(longer._replace(slack=tariff.slack), own, load[again], types)
        cheaper = ((found - counts[again]) * costs.price[again]).sum(axis=1) < 0
        counts[again[cheaper]] = found[cheaper]
    return counts


def concave_surrogate(costs: Costs) -> Costs:
    """Each cable as a plan: its price, plus its price per unit. This is at most twice the cost.

    Installed capacity is ignored, and links with no cable on offer are free.
    """
    if not costs.cabled:
        return costs
    rate, capped = unit_prices(costs), costs.capped[:, None]
    fixed = np.where(np.isfinite(rate), costs.price, costs.price.max(axis=1, keepdims=True))
    highest = np.where(np.isfinite(rate), rate, 0.0).max(axis=1, keepdims=True)
    plain = linear_costs(costs.setup, costs.routing)
    plans = {"fixed": fixed * ~capped, "rate": np.minimum(rate, highest)}
    return Costs(**{**vars(plain), **plans})


@kernel
def _staircases(
    capacity: Floats, price: Floats, bulk: Ints, total: float
) -> tuple[Ints, Floats, Ints, Ints, Floats]:
    links, types = capacity.shape
    each = max(_LEAST_STEPS, MOST_STEPS // links)
    first = np.zeros(links + 1, np.int64)
    steps = np.empty((links * each, 2))
    before, added = np.empty(links * each, np.int64), np.empty(links * each, np.int64)
    base, cut_short = np.empty(types, np.int64), np.zeros(links)
    for e in range(links):
        last = first[e]
        steps[last, 0], steps[last, 1], before[last], added[last] = 0.0, 0.0, -1, -1
        base[:] = last
        widest = mixed_up_to = 0.0
        for j in range(types):
            widest = max(widest, capacity[e, j])
        # Once the bulk cable has ended every step over the widest cable's span, it always will.
        while steps[last, 0] < min(total, mixed_up_to + widest) and last + 1 < first[e] + each:
            pick, size, cost = -1, 0.0, np.inf
            for turn in range(types):
                j = (bulk[e] + turn) % types
                if capacity[e, j] > 0:
                    while steps[base[j], 0] + capacity[e, j] <= steps[last, 0] * (1 + 1e-14):
                        base[j] += 1
                    wide, dear = steps[base[j], 0] + capacity[e, j], steps[base[j], 1] + price[e, j]
                    tied = dear <= cost * (1 + 1e-15) and wide > size * (1 + 1e-13)
                    if dear < cost * (1 - 1e-15) or tied:
                        pick, size, cost = j, wide, dear
            last += 1
            steps[last, 0], steps[last, 1], before[last], added[last] = size, cost, base[pick], pick
            if pick != bulk[e]:
                mixed_up_to = size
        first[e + 1], cut_short[e] = last + 1, steps[last, 0] < min(total, mixed_up_to + widest)
    count = first[links]
    return first, steps[:count].copy(), before[:count].copy(), added[:count].copy(), cut_short


@leaf_kernel
def _cover(tariff: Tariff, e: int, need: float) -> tuple[float, int]:
    """How many bulk cables, and which step, cover a need of more than 0."""
    low, high = tariff.first[e] + 1, tariff.first[e + 1] - 1
    repeats = 0.0
    if need > tariff.steps[high, 0]:
        repeats = np.ceil((need - tariff.steps[high, 0]) / tariff.terms[e, BULK_CAPACITY])
        need -= repeats * tariff.terms[e, BULK_CAPACITY]
    while low < high:
        middle = (low + high) >> 1
        if tariff.steps[middle, 0] < need:
            low = middle + 1
        else:
            high = middle
    return repeats, low


@leaf_kernel
def _fill(tariff: Tariff, e: int, need: float) -> tuple[float, float, int, float]:
    """The price, the bulk cables, and the type and number of those that cover the rest."""
    repeats = np.floor(need / tariff.terms[e, BULK_CAPACITY])
    need -= repeats * tariff.terms[e, BULK_CAPACITY]
    least, filler, count = np.inf, 0, 0.0
    for j in range(tariff.cables.shape[1]):
        if tariff.cables[e, j, 0] > 0:
            own = np.ceil(need / tariff.cables[e, j, 0])
            if own * tariff.cables[e, j, 1] < least:
                least, filler, count = own * tariff.cables[e, j, 1], j, own
    return least + repeats * tariff.terms[e, BULK_PRICE], repeats, filler, count


@leaf_kernel
def link_cost(tariff: Tariff, e: int, load: float) -> float:
    if load <= 0:
        return 0.0
    terms, steps = tariff.terms, tariff.steps
    cost = terms[e, SETUP] + terms[e, PER_UNIT] * load
    if not tariff.cabled:
        plan = np.inf
        for row in range(tariff.first[e], tariff.first[e + 1]):
            plan = min(plan, steps[row, 0] + steps[row, 1] * load)
        if terms[e, WEIGHT] > 0:
            cost += terms[e, WEIGHT] * load**tariff.exponent
        return cost + plan
    need = load - terms[e, INSTALLED] - tariff.slack
    if need <= 0 and terms[e, INSTALLED] > 0:
        return cost
    if terms[e, BULK_CAPACITY] == 0:
        return cost + tariff.penalty * (1 + need / (terms[e, INSTALLED] + load))
    if terms[e, CUT_SHORT] and need > steps[tariff.first[e + 1] - 1, 0]:
        return cost + _fill(tariff, e, need)[0]
    repeats, step = _cover(tariff, e, need)
    cost += repeats * terms[e, BULK_PRICE] + steps[step, 1]
    opening = repeats == 0 and step == tariff.first[e] + 1 and terms[e, INSTALLED] == 0
    if tariff.ramp > 0 and not (tariff.firm and opening):
        into = need - repeats * terms[e, BULK_CAPACITY] - steps[step - 1, 0]
        risen = into / (tariff.ramp * (steps[step, 0] - steps[step - 1, 0]))
        cost -= (1 - min(max(risen, 0.0), 1.0)) * (steps[step, 1] - steps[step - 1, 1])
    return cost


@kernel
def link_costs(tariff: Tariff, load: Floats) -> Floats:
    cost = np.empty(load.size)
    for e in range(load.size):
        cost[e] = link_cost(tariff, e, load[e])
    return cost


@kernel
def cable_counts(tariff: Tariff, recipes: Recipes, load: Floats, types: int) -> Ints:
    """The cheapest cables for each link's load."""
    counts = np.zeros((load.size, types), np.int64)
    for e in range(load.size):
        installed = tariff.terms[e, INSTALLED]
        need = load[e] - installed - tariff.slack
        if load[e] > 0 and (need > 0 or installed == 0) and tariff.terms[e, BULK_CAPACITY] > 0:
            if tariff.terms[e, CUT_SHORT] and need > tariff.steps[tariff.first[e + 1] - 1, 0]:
                _, repeats, filler, count = _fill(tariff, e, need)
                counts[e, recipes.bulk[e]] = int(repeats)
                counts[e, filler] += int(count)
                continue
            repeats, step = _cover(tariff, e, need)
            counts[e, recipes.bulk[e]] = int(repeats)
            while recipes.before[step] >= 0:
                counts[e, recipes.added[step]] += 1
                step = recipes.before[step]
    return counts
