"""Buy-at-bulk, with or without protection: which traffic the instance and parameters describe."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solvers.bulk.model.costs import link_costs
from solvers.bulk.model.routing import LIMITS, SYMMETRIC, is_symmetric, with_routing
from solvers.bulk.model.traffic import Demands, Traffic
from solvers.errors import InputError
from solvers.model.caveat import Caveat
from solvers.model.instance import Instance
from solvers.model.links import amounts
from solvers.model.preparing.preparation import positive
from solvers.model.risks import risks_of
from solvers.runtime.arrays import Floats, Ints, floats, ints

_ASK_OTHERWISE = "Buy-at-bulk protects any demands, with duplex, limits and shared risks."
_MOST_NAMED = 5
# The column that narrows an instance to today's links.
UNBUILT = "not built today"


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


class _Asked(NamedTuple):
    """`rows` says where each demand stands in the table of demands, if it comes from there."""

    demands: Demands
    rows: Ints | None = None
    notes: tuple[str, ...] = ()


def buy_at_bulk(instance: Instance, parameters: Mapping[str, Any]) -> Traffic:
    pairs, root = parameters["pairs"], parameters["root"]
    if pairs is not None and pairs.size:
        asked = _Asked(Demands(pairs[:, 0], pairs[:, 1], np.ones(len(pairs))))
    elif instance.demands.rows and root is None:
        asked = _Asked(_listed(instance), np.arange(instance.demands.rows))
    elif root is None and parameters["terminals"] is None and "demand" not in instance.nodes:
        raise InputError("Add a table of demands, set pairs such as A:B,C:D, or set a root.")
    else:
        asked = _to_one_site(instance, parameters, turned=not parameters["duplex"])
    traffic, rows = _traffic(instance, parameters, asked)
    if UNBUILT in instance.edges:  # As loops they keep their rows, and can carry nothing.
        target = np.where(instance.edges[UNBUILT], traffic.source, traffic.target)
        traffic = replace(traffic, target=target)
    traffic = with_routing(traffic, parameters, rows)
    if parameters["duplex"] is None and _given_symmetric(traffic, rows):
        advice = "Say whether capacity serves each direction (--set duplex=true or false)."
        caveat = Caveat(f"{SYMMETRIC} {advice}", "duplex")
        traffic = replace(traffic, notes=(*traffic.notes, caveat))
    if traffic.costs.cabled and "modules" in instance.tables:
        links = "bidirected" if traffic.duplex else "undirected"
        safety = "dedicated 1+1 protection" if traffic.k > 1 else "no survivability"
        note = (
            f"In SNDlib's terms the model has {links} links, modular capacities, "
            f"fixed-charge costs, single-path routing over all paths, and {safety}."
        )
        return replace(traffic, notes=(*traffic.notes, note))
    return traffic


def protected(instance: Instance, parameters: Mapping[str, Any]) -> Traffic:
    asked = _to_one_site(instance, parameters, turned=True)
    traffic, rows = _traffic(instance, parameters, asked)
    unapplied = ["the shared-risk groups"] * bool(risks_of(instance).names)
    if rows is not None:
        limits = [instance.demands[name] for name in LIMITS if name in instance.demands]
        if any(own.dtype != object and np.isfinite(own[rows]).any() for own in limits):
            unapplied.append("the limits on the demands' routes")
    warnings = [f"Not applied: {what}." for what in unapplied]
    if _given_symmetric(traffic, rows):
        warnings.append(SYMMETRIC)
    notes = (Caveat(f"{text} {_ASK_OTHERWISE}") for text in warnings)
    return replace(traffic, k=parameters["k"], notes=(*traffic.notes, *notes))


def _given_symmetric(traffic: Traffic, rows: Ints | None) -> bool:
    """By the table's own directions, since the model may have turned demands towards a root."""
    if rows is None:
        return is_symmetric(traffic.demands)
    return is_symmetric(Demands._make(column[rows] for column in _listed(traffic.instance)))


def _listed(instance: Instance) -> Demands:
    blank = None if "amount" in instance.demands else 1.0
    amount = amounts(instance, "demands", "amount", blank)
    return Demands(instance.demands["source"], instance.demands["target"], amount)


def _to_one_site(instance: Instance, parameters: Mapping[str, Any], turned: bool) -> _Asked:
    """If `turned`, demands from the root are listed as going to it."""
    root, named = parameters["root"], parameters["terminals"] is not None
    if not instance.demands.rows or named or "demand" in instance.nodes:
        root, terminals, notes = root_and_terminals(instance, parameters)
        amount, assumed = site_demands(instance, terminals)
        if instance.demands.rows:
            unused = f"the table's {instance.demands.rows:,} demands are left out"
            notes += (Caveat(f"The terminals send to the root, so {unused}."),)
        demands = Demands(terminals, np.full(terminals.size, root), amount)
        return _Asked(demands, None, notes + assumed)
    origin, destination, amount = _listed(instance)
    if root is None and (root := _listed(instance).hub) is None:
        raise InputError(f"Set root: the site that all traffic goes to. {_ASK_OTHERWISE}")
    own, notes = (origin == root) | (destination == root), ()
    if not own.any():
        raise InputError(f"No demand starts or ends at the root, {instance.label(root)}.")
    if not own.all():
        ends = np.column_stack([origin, destination])[~own]
        names = [" – ".join(map(instance.label, pair)) for pair in ends[:_MOST_NAMED]]
        left = ", ".join(names) + " and more" * (len(ends) > len(names))
        routed = f"Only the {own.sum():,} demands to or from the root are routed."
        advice = "To route them all, ask buy-at-bulk without a root; it has a protection setting."
        notes = (Caveat(f"{routed} The other {len(ends):,} are left out: {left}. {advice}"),)
    if turned:
        origin, destination = origin + destination - root, np.full(origin.size, root)
    return _Asked(Demands(origin[own], destination[own], amount[own]), np.flatnonzero(own), notes)


def _traffic(
    instance: Instance, parameters: Mapping[str, Any], asked: _Asked
) -> tuple[Traffic, Ints | None]:
    """The demands that need a route, and their rows."""
    costs = link_costs(instance, parameters)
    (origin, destination, amount), rows, notes = asked
    real = (origin != destination) & (amount > 0)
    if idle := int((~real).sum()):
        notes += (f"Demands of 0, or from a site to itself ({idle:,}), need no route.",)
    if (growth := positive("growth", parameters.get("growth", 1))) != 1:
        notes += (f"Every demand is multiplied by {growth:g}, for growth.",)
    if rows is not None and "admissible_paths" in instance.tables:
        notes += (Caveat("Not applied: the file's admissible paths. A demand may take any path."),)
    demands = Demands(ints(origin[real]), ints(destination[real]), floats(amount[real]) * growth)
    notes = (*costs.notes, *notes, *unapplied_columns(instance))
    traffic = Traffic(instance, *link_ends(instance), costs, demands, notes=notes)
    return traffic, None if rows is None else rows[real]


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
