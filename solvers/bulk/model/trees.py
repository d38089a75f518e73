"""The three problems that ask for a tree from a root to k terminals."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.bulk.model.costs import CABLES, FIXED, LENGTH, first_column, linear_costs, link_costs
from solvers.bulk.model.demands import (
    link_ends,
    root_and_terminals,
    site_demands,
    unapplied_columns,
)
from solvers.bulk.model.traffic import Demands, Traffic, TreeRules
from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.model.links import amounts
from solvers.runtime.arrays import Ints

MULTICAST, PIPES = "multicast", "pipes"


def shallow_light(instance: Instance, parameters: Mapping[str, Any]) -> Traffic:
    root, terminals, notes = root_and_terminals(instance, parameters)
    column, length = first_column(instance, *LENGTH)
    if column == "cost":
        notes += ("The links have no length column, so their costs are their lengths too.",)
    rules = _rules(instance, root, terminals, parameters["k"])
    rules = replace(rules, measure="depth", length=length, limit=float(parameters["limit"]))
    return _at_link_cost(instance, terminals, rules, notes)


def priority(instance: Instance, parameters: Mapping[str, Any]) -> Traffic:
    root, terminals, notes = root_and_terminals(instance, parameters, "priority")
    of_site = amounts(instance, "nodes", "priority", blank=0.0)[terminals]
    if (blank := terminals[np.isnan(instance.nodes["priority"][terminals])]).size:
        raise InputError(f"The terminal {instance.label(blank[0])} has no priority.")
    rules = replace(
        _rules(instance, root, terminals, parameters["k"]),
        measure="priority",
        link_priority=first_column(instance, "priority")[1],
        priority=of_site,
    )
    return _at_link_cost(instance, terminals, rules, notes)


def k_steiner(instance: Instance, parameters: Mapping[str, Any]) -> Traffic:
    root, terminals, notes = root_and_terminals(instance, parameters)
    chosen = parameters["cost_model"]
    costs = link_costs(instance, with_link_model(parameters))
    amount, assumed = site_demands(instance, terminals)
    if chosen == MULTICAST:
        amount, assumed = np.ones(terminals.size), ("Each receiver counts as 1 unit of load.",)
    if (idle := terminals[amount == 0]).size:
        raise InputError(
            f"The terminal {instance.label(idle[0])} has a demand of 0. Give it one, or leave "
            "it out of the terminals."
        )
    return Traffic(
        instance,
        *link_ends(instance),
        costs,
        Demands(terminals, np.full(terminals.size, root), amount),
        notes=(*costs.notes, *notes, *assumed, *unapplied_columns(instance)),
        tree=_rules(instance, root, terminals, parameters["k"]),
    )


def with_link_model(settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """Multicast and pipes price a link as two of the general cost models do."""
    chosen = settings["cost_model"]
    return {**settings, "cost_model": {MULTICAST: FIXED, PIPES: CABLES}.get(chosen, chosen)}


def _rules(instance: Instance, root: int, terminals: Ints, k: int | None) -> TreeRules:
    if k is not None and k > terminals.size + 1:
        raise InputError(
            f"k is {k}, but there are only {terminals.size + 1} terminals, counting the root."
        )
    quota, none = terminals.size if k is None else k - 1, np.zeros(instance.edges.rows)
    return TreeRules("load", root, quota, none, math.inf, none, np.zeros(terminals.size))


def _at_link_cost(
    instance: Instance, terminals: Ints, rules: TreeRules, notes: tuple[str, ...]
) -> Traffic:
    cost = first_column(instance, "cost")[1]
    demands = Demands(terminals, np.full(terminals.size, rules.root), np.ones(terminals.size))
    costs, notes = linear_costs(cost, np.zeros(cost.size)), notes + unapplied_columns(instance)
    return Traffic(instance, *link_ends(instance), costs, demands, notes=notes, tree=rules)
