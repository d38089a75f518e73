"""Buy-at-bulk, with or without protection: which traffic the instance and parameters describe."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.bulk.model.costs import link_costs
from solvers.bulk.model.traffic import Demands, Traffic
from solvers.errors import InputError
from solvers.model.caveat import Caveat
from solvers.model.instance import Instance
from solvers.model.links import amounts
from solvers.runtime.arrays import Floats, Ints, floats, ints


def link_ends(instance: Instance) -> tuple[Ints, Ints]:
    return ints(instance.edges.get("source", [])), ints(instance.edges.get("target", []))


def root_and_terminals(
    instance: Instance, parameters: Mapping[str, Any], column: str = "demand"
) -> tuple[int, Ints, tuple[str, ...]]:
    """The root, the other terminals, and notes on what was assumed.

    Unless terminals are set, they are the sites with a figure above 0 in `column`.
    """
    root, terminals = parameters["root"], parameters["terminals"]
    notes = []
    if terminals is None and column in instance.nodes:
        terminals = np.flatnonzero(amounts(instance, "nodes", column, blank=0.0))
        notes.append(f"The terminals are the sites with a {column} above 0.")
    if terminals is None:
        if root is None:
            raise InputError("Set root: the site that all traffic goes to.")
        terminals = np.arange(instance.size)
        notes.append("No terminals are set, so every site is one.")
    if terminals.size == 0:
        raise InputError("Choose at least one terminal.")
    if root is None:
        root = int(terminals[0])
        text = f"No root is set, so it is the first terminal, {instance.label(root)}."
        notes.append(Caveat(f"{text} Choose one (--set root=SITE).", "root"))
    return root, ints(terminals[terminals != root]), tuple(notes)


def site_demands(instance: Instance, terminals: Ints) -> tuple[Floats, tuple[str, ...]]:
    demand = amounts(instance, "nodes", "demand", blank=1.0)[terminals]
    blank = "demand" not in instance.nodes or np.isnan(instance.nodes["demand"][terminals]).any()
    note = "A terminal with no demand figure sends 1 unit."
    return demand, (Caveat(note) if "demand" in instance.nodes else note,) * bool(blank)


def buy_at_bulk(instance: Instance, parameters: Mapping[str, Any]) -> Traffic:
    pairs, to_root = parameters["pairs"], (parameters["root"], parameters["terminals"])
    if pairs is not None and pairs.size:
        demands = Demands(pairs[:, 0], pairs[:, 1], np.ones(len(pairs)))
        return _traffic(instance, parameters, demands, 1, ())
    if instance.demands.rows and to_root[0] is None:
        return _traffic(instance, parameters, _listed(instance), 1, _unapplied(instance))
    if to_root[0] is None and to_root[1] is None and "demand" not in instance.nodes:
        raise InputError("Add a table of demands, set pairs such as A:B,C:D, or set a root.")
    return _to_one_site(instance, parameters, 1)


def protected(instance: Instance, parameters: Mapping[str, Any]) -> Traffic:
    return _to_one_site(instance, parameters, parameters["k"])


def _listed(instance: Instance) -> Demands:
    blank = None if "amount" in instance.demands else 1.0
    amount = amounts(instance, "demands", "amount", blank)
    return Demands(instance.demands["source"], instance.demands["target"], amount)


def _to_one_site(instance: Instance, parameters: Mapping[str, Any], k: int) -> Traffic:
    root, named = parameters["root"], parameters["terminals"] is not None
    if instance.demands.rows and not named and "demand" not in instance.nodes:
        origin, destination, amount = _listed(instance)
        if root is None and (root := _listed(instance).hub) is None:
            raise InputError("Set root: the site that all traffic goes to.")
        own = (origin == root) | (destination == root)
        if not own.any():
            raise InputError(f"No demand starts or ends at the root, {instance.label(root)}.")
        notes = _unapplied(instance)
        if not own.all():
            routed = f"Only the {own.sum():,} demands to or from the root are routed."
            notes += (Caveat(f"{routed} The other {(~own).sum():,} are left out."),)
        terminals, amount = (origin + destination - root)[own], amount[own]
    else:
        root, terminals, notes = root_and_terminals(instance, parameters)
        amount, assumed = site_demands(instance, terminals)
        notes += assumed
        if instance.demands.rows:
            notes += ("The terminals send to the root, so the table of demands is not used.",)
    demands = Demands(terminals, np.full(terminals.size, root), amount)
    return _traffic(instance, parameters, demands, k, notes)


def _traffic(
    instance: Instance,
    parameters: Mapping[str, Any],
    demands: Demands,
    k: int,
    notes: tuple[str, ...],
) -> Traffic:
    costs = link_costs(instance, parameters)
    origin, destination, amount = demands
    real = (origin != destination) & (amount > 0)
    if idle := int((~real).sum()):
        notes += (f"Demands of 0, or from a site to itself ({idle:,}), need no route.",)
    if costs.cabled and "modules" in instance.tables and k == 1:
        notes += (
            "In SNDlib's terms the model has undirected demands and links, modular capacities, "
            "fixed-charge costs, single-path routing over all paths, and no survivability.",
        )
    demands = Demands(ints(origin[real]), ints(destination[real]), floats(amount[real]))
    notes += unapplied_columns(instance)
    return Traffic(instance, *link_ends(instance), costs, demands, k, (*costs.notes, *notes))


def unapplied_columns(instance: Instance) -> tuple[str, ...]:
    """Advice for each column of the links that other questions would honour."""
    advice = {
        "capacity": "With cables, name it installed_capacity to use it.",
        "existing": "Give such links a cost of 0, or with cables an installed_capacity.",
    }
    return tuple(
        f"Not applied: the links' {column} column. {text}"
        for column, text in advice.items()
        if column in instance.edges
    )


def _unapplied(instance: Instance) -> tuple[str, ...]:
    """A warning for each constraint in the file that a route may break."""
    warnings = []
    hops = instance.demands.get("max_hops")
    if hops is not None and hops.dtype != object and (limited := int(np.isfinite(hops).sum())):
        warnings.append(Caveat(f"Not applied: the hop limits of {limited:,} demands."))
    if "admissible_paths" in instance.tables:
        text = "Not applied: the file's admissible paths. A demand may take any path."
        warnings.append(Caveat(text))
    return tuple(warnings)
